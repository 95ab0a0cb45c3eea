"""Going through a cohort's recordings one at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from eegdep._types import Array
from eegdep.errors import EegdepError
from eegdep.features.table import FeatureTable
from eegdep.io import Recording, read_isolated
from eegdep.methods.recipe import Options
from eegdep.methods.registry import get_method
from eegdep.preprocess.pipeline import prepare
from eegdep.preprocess.repair import repair
from eegdep.preprocess.settings import Epochs, Preprocessing
from eegdep.study.cache import cached, name_of
from eegdep.study.cohort import Entry
from eegdep.study.runner import Runner

if TYPE_CHECKING:
    import pandas as pd

_Value = TypeVar("_Value")
Extract = Callable[[Epochs], FeatureTable]


@dataclass(frozen=True)
class Skipped:
    """A recording that was left out, and why."""

    file: str
    reason: str


@dataclass(frozen=True)
class Gathered(Generic[_Value]):
    """One value for each of `entries`; the recordings that gave none are in `skipped`."""

    entries: tuple[Entry, ...]
    values: tuple[_Value, ...]
    skipped: tuple[Skipped, ...] = ()


def gather(
    stage: str, entries: Sequence[Entry], function: Callable[[Recording], _Value], runner: Runner
) -> Gathered[_Value]:
    """Apply `function` to every recording. A file that fails is skipped and never ends the run."""
    results = runner.map(stage, partial(_attempt, function), entries)
    kept = [(e, result) for e, result in zip(entries, results, strict=True) if not isinstance(result, Skipped)]
    return Gathered(
        tuple(entry for entry, _ in kept),
        tuple(value for _, value in kept),
        tuple(result for result in results if isinstance(result, Skipped)),
    )


def _attempt(function: Callable[[Recording], _Value], entry: Entry) -> _Value | Skipped:
    try:
        return function(read_isolated(entry.path, entry.read_options))
    except EegdepError as error:
        return Skipped(entry.path.name, str(error))
    except Exception as error:
        return Skipped(entry.path.name, f"It could not be processed ({type(error).__name__}: {error}).")


def feature_table(recording: Recording, preprocessing: Preprocessing, extract: Extract) -> FeatureTable:
    """Repair, preprocess and describe a recording: the one path of both training and screening."""
    repaired, _ = repair(recording, also=preprocessing.channels)
    return extract(prepare(repaired, preprocessing))


def extract_features(recording: Recording, method: str, *, options: Options | None = None) -> "pd.DataFrame":
    """Return a method's features of a recording, one row an epoch and channel."""
    recipe = get_method(method).recipe(options)
    return feature_table(recording, recipe.preprocessing, recipe.extract).to_frame()


def cached_table(recording: Recording, preprocessing: Preprocessing, extract: Extract, cache: Path) -> FeatureTable:
    """Return `feature_table`, computed once for these samples and settings."""

    def compute() -> dict[str, Array]:
        table = feature_table(recording, preprocessing, extract)
        return {name: np.asarray(value) for name, value in vars(table).items()}

    stored = cached(cache / "features", f"{recording.fingerprint}{preprocessing}{name_of(extract)}", compute)
    return FeatureTable(
        values=stored["values"],
        channels=tuple(stored["channels"].tolist()),
        features=tuple(stored["features"].tolist()),
        onsets_s=stored["onsets_s"],
    )
