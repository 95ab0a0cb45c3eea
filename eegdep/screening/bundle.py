"""Models as files: a zip of `manifest.json` and plain `.npy` arrays. Opening one runs no code from it."""

import io
import zipfile
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from eegdep._files import write_atomically
from eegdep._paths import shipped
from eegdep._types import Array
from eegdep.errors import ModelError, OptionError
from eegdep.learn.portable import Predictor
from eegdep.screening.applicability import SIGNATURE_BANDS, Range
from eegdep.screening.card import ModelCard
from eegdep.screening.model import EYE_STATES, FeatureSpace, Model, Site
from eegdep.screening.profile import Profile
from eegdep.screening.reference import Reference, Subject
from eegdep.screening.scale import Scale

SUFFIX = ".eegdep"
_FORMAT = "eegdep-model"
_VERSION = 1
_LARGEST = 500_000_000
_TOLERANCE = 1e-3  # networks sum in another order on another processor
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


class _Names(msgspec.Struct):
    channels: tuple[str, ...]
    features: tuple[str, ...]


class _Manifest(_Header):
    card: ModelCard
    predictor: dict[str, Any]
    scale: Scale
    table: _Names
    control_odds: float
    range_channels: tuple[str, ...]
    subjects: tuple[Subject, ...]
    families: dict[str, _Names]
    site_offset: float | None


def encode_model(model: Model) -> bytes:
    """Return the content of a model's file. The same model gives the same bytes."""
    spec, weights = model.predictor.to_parts()
    space, limits = model.space, model.range
    families = model.reference.families if model.reference else {}
    manifest = _Manifest(
        format=_FORMAT,
        version=_VERSION,
        card=model.card,
        predictor=spec,
        scale=model.scale,
        table=_Names(space.channels, space.features),
        control_odds=space.control_odds,
        range_channels=limits.channels,
        subjects=model.reference.subjects if model.reference else (),
        families={name: _Names(family.channels, family.features) for name, family in families.items()},
        site_offset=model.site.offset if model.site else None,
    )
    arrays = {
        **{f"predictor/{name}": values for name, values in weights.items()},
        **{f"space/{name}": getattr(space, name) for name in ("positive", "controls", "patients")},
        **{f"range/{name}": getattr(limits, name) for name in ("signatures", "people", "labels")},
        **{f"reference/{name}": family.values for name, family in families.items()},
        **({"site/step": model.site.step, "site/signatures": limits.site} if model.site else {}),
        "check/rows": model.check_rows,
        "check/scores": model.check_scores,
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        text = msgspec.json.format(msgspec.json.encode(manifest), indent=1)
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
        model = _assemble(msgspec.json.decode(text, type=_Manifest), arrays)
        _check(model)
    except OptionError as error:
        raise ModelError(f"This eegdep cannot run the model. {error} Upgrade, or train it again.") from None
    except _DAMAGE as error:
        raise ModelError(f"This is not an eegdep model, or it is damaged ({error}). Get a fresh copy.") from None
    return model


def _assemble(manifest: _Manifest, arrays: dict[str, Array]) -> Model:
    def array(name: str, *shape: int) -> Array:
        found = arrays[name]
        fits = found.ndim == len(shape) and all(want in (-1, got) for want, got in zip(shape, found.shape, strict=True))
        if not fits or not found.size or found.dtype.kind not in "fib":
            raise ValueError(f"{name} holds {found.dtype} of shape {found.shape}")
        return found

    table = len(manifest.table.channels), len(manifest.table.features)
    square = (len(manifest.range_channels),) * 2
    signatures = array("range/signatures", -1, len(SIGNATURE_BANDS), *square)
    weights = {name.removeprefix("predictor/"): a for name, a in arrays.items() if name.startswith("predictor/")}
    families = {
        name: Profile(
            channels=names.channels,
            features=names.features,
            values=array(f"reference/{name}", len(manifest.subjects), len(names.channels), len(names.features)),
        )
        for name, names in manifest.families.items()
    }
    offset = manifest.site_offset
    site = None if offset is None else Site(step=array("site/step", *table), offset=offset)
    return Model(
        card=manifest.card,
        predictor=Predictor.from_parts(manifest.predictor, weights),
        scale=manifest.scale,
        space=FeatureSpace(
            channels=manifest.table.channels,
            features=manifest.table.features,
            positive=array("space/positive", table[1]),
            controls=array("space/controls", len(EYE_STATES), *table),
            patients=array("space/patients", *table),
            control_odds=manifest.control_odds,
        ),
        range=Range(
            channels=manifest.range_channels,
            signatures=signatures,
            people=array("range/people", len(signatures)),
            labels=array("range/labels", len(signatures)),
            site=array("site/signatures", -1, *signatures.shape[1:]) if site else None,
        ),
        check_rows=array("check/rows", -1, -1),
        check_scores=array("check/scores", len(arrays["check/rows"])),
        reference=Reference(subjects=manifest.subjects, families=families, adapted=bool(site)) if families else None,
        site=site,
    )


def _check(model: Model) -> None:
    if not model.recipe.preprocessing.channels or "auc" not in model.card.evaluation.intervals:
        raise ValueError("its card lacks its channels or its validation")
    if not np.allclose(model.predictor.score(model.check_rows), model.check_scores, rtol=0, atol=_TOLERANCE):
        raise ModelError(
            f"Model {model.card.id} fails its own check, so its scores cannot be trusted. Get a fresh copy."
        )


def save_model(model: Model, path: str | Path) -> None:
    """Write a model. An earlier file stays whole until the new one is complete."""
    write_atomically(Path(path), encode_model(model))


def shipped_models() -> tuple[str, ...]:
    """Return the ids of the models that come with eegdep, the default one first."""
    ids = (path.stem for path in shipped("models").glob(f"*{SUFFIX}"))
    return tuple(sorted(ids, key=lambda name: (name != "default", name)))


def load_model(source: str | Path = "default") -> Model:
    """Return a shipped model by its id, or a model from its file."""
    if isinstance(source, str) and source in shipped_models():
        return _shipped(source)
    try:
        return decode_model(Path(source).read_bytes())
    except OSError as error:
        raise ModelError(
            f"There is no model {str(source)!r} ({error.strerror}). Give a model's file, or one of: "
            f"{', '.join(shipped_models())}."
        ) from None


@cache
def _shipped(model_id: str) -> Model:
    return load_model(shipped("models") / f"{model_id}{SUFFIX}")


def reference_of(model: Model) -> Reference:
    """Return a model's reference sample. The shipped models share the default one's."""
    reference = model.reference or load_model().reference
    assert reference is not None
    return reference
