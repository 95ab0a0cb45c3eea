"""The features of one recording."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from eegdep._types import Array

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class FeatureTable:
    """Named feature values of shape (epochs, channels, features). NaN stands for "none", as in no peak."""

    values: Array
    channels: tuple[str, ...]
    features: tuple[str, ...]
    onsets_s: Array

    def to_frame(self) -> "pd.DataFrame":
        """Return one row an epoch and channel."""
        import pandas as pd

        epochs, channels, features = self.values.shape
        frame = pd.DataFrame(self.values.reshape(-1, features), columns=list(self.features))
        frame.insert(0, "channel", np.tile(self.channels, epochs))
        frame.insert(0, "onset_s", np.repeat(self.onsets_s, channels))
        frame.insert(0, "epoch", np.repeat(np.arange(epochs), channels))
        return frame
