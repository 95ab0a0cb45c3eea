"""How Numba kernels are compiled, cached and fed."""

import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from eegdep._paths import cache_dir
from eegdep._types import Array

# Sums may be reordered, which lets them vectorise. NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "fastmath": {"reassoc", "nsz"}, "error_model": "numpy"}
_SETTING_CACHE = threading.Lock()


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, caching beside the source or, where that is read-only, in the user's cache."""
    beside = Path(function.__code__.co_filename).parent / "__pycache__"
    with _SETTING_CACHE:
        chosen = numba.config.CACHE_DIR
        if not chosen and not _writable(beside):
            numba.config.CACHE_DIR = str(cache_dir() / "kernels")
        try:
            return numba.njit(cache=True, **_OPTIONS)(function)
        except RuntimeError:  # No folder at all can be written.
            return numba.njit(**_OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = chosen


def as_rows(signals: Array) -> Array:
    """Return (rows, samples) in the one array type that kernels are compiled for."""
    return np.require(signals, np.float64, ["C", "W", "E"]).reshape(-1, np.shape(signals)[-1])


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
