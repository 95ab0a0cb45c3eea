"""Where shipped files and the user's own files live."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent


def shipped(name: str) -> Path:
    """Return the folder `app` or `models`: inside the package in a wheel, beside it in a checkout."""
    bundled = _PACKAGE / "_bundled" / name
    return bundled if bundled.is_dir() else _PACKAGE.parent / name


def cache_dir() -> Path:
    """Return the folder for whatever can be made again: features, kernels, downloads."""
    return Path(os.environ.get("EEGDEP_CACHE") or platformdirs.user_cache_path("eegdep"))


def data_dir() -> Path:
    """Return the folder for what the user saves: studies and models."""
    return Path(os.environ.get("EEGDEP_HOME") or platformdirs.user_data_path("eegdep"))
