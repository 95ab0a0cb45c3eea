"""Pieces that several recipes share."""

from collections.abc import Sequence
from typing import Any

from eegdep._types import Array, Eyes
from eegdep.features.table import FeatureTable
from eegdep.methods.recipe import Options
from eegdep.preprocess.montage import FRONTOTEMPORAL
from eegdep.preprocess.settings import Epochs

HEMISPHERES = {
    **{side: (pair,) for side, pair in FRONTOTEMPORAL.items()},
    "both": tuple(FRONTOTEMPORAL.values()),
}
_EYES: dict[str, Eyes] = {"closed": "closed", "open": "open"}


def eyes_of(options: Options) -> Eyes | None:
    """Return the eye state that the `eyes` option names, or None for `both`."""
    return _EYES.get(options["eyes"])


def table_of(epochs: Epochs, values: Array, features: Sequence[str]) -> FeatureTable:
    """Name values that start with the axes (epochs, channels)."""
    return FeatureTable(
        values=values.reshape(*epochs.data.shape[:2], len(features)),
        channels=epochs.channels,
        features=tuple(features),
        onsets_s=epochs.onsets_s,
    )


def each_epoch(table: FeatureTable) -> Array:
    """Return one row an epoch."""
    return table.values.reshape(len(table.values), -1)


def whole_recording(table: FeatureTable) -> Array:
    """Return one row: the median over epochs."""
    return table.typical().reshape(1, -1)


def standardised(*steps: Any) -> Any:
    """Return a pipeline that fills in missing values and standardises before `steps`."""
    from sklearn.impute import SimpleImputer
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    return make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(), *steps)


def logistic(seed: int, *, c: float = 1.0) -> Any:
    """Return a standardised ridge logistic regression that weighs both groups alike."""
    from sklearn.linear_model import LogisticRegression

    return standardised(LogisticRegression(C=c, class_weight="balanced", max_iter=1000, random_state=seed))
