"""Models as files: a zip of `manifest.json` and plain `.npy` arrays. Opening one runs no code from it."""

import io
import zipfile
import zlib
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from eegdep._files import write_atomically
from eegdep._paths import shipped
from eegdep._types import Array
from eegdep.errors import ModelError, OptionError
from eegdep.screening.card import ModelCard
from eegdep.screening.classifier.model import ClassifierModel
from eegdep.screening.cross_site.model import CrossSiteModel
from eegdep.screening.model import Model
from eegdep.screening.profiles import GroupProfiles, Profile, Subject
from eegdep.screening.site_equipment import SiteEquipment
from eegdep.screening.storage import TableNames, stored
from eegdep.screening.training_overlap import PATTERN_SIZE, TrainingOverlap

SUFFIX = ".eegdep"
RECOMMENDED = "spectral"
"""The shipped model that the id `default` stands for."""
_UNLISTED = "covariance"
"""It ships, and opens by its id, but reads HUSM's equipment. Its bundle keeps the groups' profiles for all."""
_FORMAT = "eegdep-model"
_VERSION = 3
_LARGEST = 500_000_000
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    msgspec.DecodeError,
    KeyError,
    ValueError,
    EOFError,
    RuntimeError,
    MemoryError,
)


class _Header(msgspec.Struct):
    format: str
    version: int


class _Manifest(_Header):
    """What both kinds of model store. Their own fields lie beside these, and `levels` marks a cross-site model."""

    card: ModelCard
    subjects: tuple[Subject, ...]
    families: dict[str, TableNames]
    seen_rows: tuple[str, ...] = ()
    site_equipment: SiteEquipment | None = None
    levels: dict[str, Any] | None = None


def encode_model(model: Model) -> bytes:
    """Return the content of a model's file. The same model gives the same bytes."""
    families = model.reference.families if model.reference else {}
    manifest = _Manifest(
        format=_FORMAT,
        version=_VERSION,
        card=model.card,
        subjects=model.reference.subjects if model.reference else (),
        families={name: TableNames(family.channels, family.features) for name, family in families.items()},
        seen_rows=model.seen.digests,
        site_equipment=model.site_equipment,
    )
    fields, arrays = model.to_parts()
    arrays |= {f"reference/{name}": family.values for name, family in families.items()}
    if len(model.seen.patterns):
        arrays["seen/patterns"] = model.seen.patterns
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        text = msgspec.json.format(msgspec.json.encode(msgspec.to_builtins(manifest) | fields), indent=1)
        archive.writestr(zipfile.ZipInfo("manifest.json"), text, zipfile.ZIP_DEFLATED)
        for name, values in arrays.items():
            member = io.BytesIO()
            np.save(member, np.asarray(values), allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def decode_model(content: bytes) -> Model:
    """Return the model that a file's content holds, once it has given the scores that it carries."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST:
                raise ValueError(f"it unpacks to more than {_LARGEST // 10**6} MB")
            text = archive.read("manifest.json")
            header = msgspec.json.decode(text, type=_Header)
            if header.format != _FORMAT:
                raise ValueError(f"its format is {header.format!r}")
            if header.version > _VERSION:
                raise ModelError(f"This model has format {header.version}, from a newer eegdep. Upgrade to open it.")
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            arrays = {name[:-4]: np.lib.format.read_array(io.BytesIO(archive.read(name))) for name in names}
        model = _assemble(text, arrays)
    except OptionError as error:
        raise ModelError(f"This eegdep cannot run the model. {error} Upgrade, or train it again.") from None
    except _DAMAGE as error:
        raise ModelError(f"This is not an eegdep model, or it is damaged ({error}). Get a fresh copy.") from None
    return model


def _assemble(text: bytes, arrays: dict[str, Array]) -> Model:
    manifest = msgspec.json.decode(text, type=_Manifest)
    if "auc" not in manifest.card.evaluation.intervals:
        raise ValueError("its card lacks its validation")
    families = {
        name: Profile(
            channels=names.channels,
            features=names.features,
            values=stored(
                arrays, f"reference/{name}", len(manifest.subjects), len(names.channels), len(names.features)
            ),
        )
        for name, names in manifest.families.items()
    }
    reference = GroupProfiles(subjects=manifest.subjects, families=families, adapted=manifest.card.site is not None)
    seen = TrainingOverlap(digests=manifest.seen_rows)
    if "seen/patterns" in arrays:
        seen = replace(seen, patterns=stored(arrays, "seen/patterns", -1, PATTERN_SIZE))
    kind = ClassifierModel if manifest.levels is None else CrossSiteModel
    common = {"card": manifest.card, "reference": reference if families else None, "seen": seen}
    return kind.from_parts(text, arrays, site_equipment=manifest.site_equipment, **common)


def save_model(model: Model, path: str | Path) -> None:
    """Write a model to a file, which holds JSON and plain arrays and no code.

    Parameters
    ----------
    model : Model
        From `train`, `calibrate`, `load_model` or a validation's ``attached()``.
    path : str or Path
        The file, by custom ending in ``.eegdep``. An earlier one stays whole until the new one is complete.

    Notes
    -----
    A model that you trained may hold features of its training people: a nearest-neighbour learner or an SVM keeps
    their rows, and the card their ids and scores. Share it as you would that data.
    """
    write_atomically(Path(path), encode_model(model))


def shipped_models(*, unlisted: bool = False) -> tuple[str, ...]:
    """Return the ids of the six models for any clinic, the default first. With `unlisted`, `covariance` too."""
    ids = (path.stem for path in shipped("models").glob(f"*{SUFFIX}") if unlisted or path.stem != _UNLISTED)
    return tuple(sorted(ids, key=lambda name: (name != RECOMMENDED, name == _UNLISTED, name)))


def load_model(source: str | Path = "default") -> Model:
    """Return a shipped model by its id, or a model from its file.

    Parameters
    ----------
    source : str or Path
        ``"default"``, an id that ``eegdep models`` lists, or the path of a bundle of format 1, 2 or 3.

    Returns
    -------
    Model
        Its ``card`` gives its origin, needs, evidence, grade and limits.

    Raises
    ------
    ModelError
        If there is no such model, the file is damaged or from a newer eegdep, or its learner does not give the
        scores that were stored with it.
    """
    source, ids = RECOMMENDED if source == "default" else source, shipped_models(unlisted=True)
    if isinstance(source, str) and source in ids:
        return _shipped(source)
    try:
        return decode_model(Path(source).read_bytes())
    except OSError as error:
        raise ModelError(
            f"There is no model {str(source)!r} ({error.strerror}). Give a model's file, or one of: default, "
            f"{', '.join(ids)}."
        ) from None


@cache
def _shipped(model_id: str) -> Model:
    return load_model(shipped("models") / f"{model_id}{SUFFIX}")


def group_profiles_of(model: Model) -> GroupProfiles:
    """Return the profiles of a model's people. The shipped models share those of HUSM."""
    reference = model.reference or load_model(_UNLISTED).reference
    assert reference is not None
    return reference
