"""A row of heads, one for each frequency band."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from eegdep.features.spectral import BANDS
from eegdep.figures.topomap import topomaps
from eegdep.io.electrodes import is_electrode
from eegdep.screening.comparison import Comparison, change_db
from eegdep.screening.profile import Profile

_Bands = Mapping[str, tuple[float, float]]
SUB_BAND_HZ: _Bands = {"delta": (0, 4), "theta": (4, 8), "alpha": (8, 16), "beta": (16, 32), "gamma": (32, 64)}


def power_maps(comparison: Comparison, *, relative: bool, height: int = 230) -> Figure:
    """Draw each band's share of the power in %, or its power in dB above 1 µV²."""

    def power(band: str) -> dict[str, float]:
        if relative:
            return {name: 100 * share for name, share in comparison.values(f"{band}:relative-power").items()}
        return {name: 10 * np.log10(value) for name, value in comparison.values(f"{band}:power").items() if value > 0}

    return _row(power, label="Share of power (%)" if relative else "Power (dB re 1 µV²)", height=height)


def z_maps(comparison: Comparison, *, relative: bool, height: int = 230) -> Figure:
    """Draw each band's z-scores against the reference controls."""
    measure = "relative-power" if relative else "power"
    return _z_row(comparison, measure, BANDS, height)


def sub_band_maps(comparison: Comparison, feature: str, *, height: int = 230) -> Figure:
    """Draw the z-scores of a feature of each wavelet sub-band."""
    return _z_row(comparison, feature, SUB_BAND_HZ, height)


def change_maps(first: Profile, second: Profile, *, height: int = 230) -> Figure:
    """Draw how each band's power changed from one recording to another."""
    return _row(lambda band: change_db(first, second, f"{band}:power"), label="Change (dB)", centre=0.0, height=height)


def _on_scalp(values: Mapping[str, float]) -> dict[str, float]:
    """Drop the bipolar pairs where there are electrodes, since their values are on another scale."""
    return {name: value for name, value in values.items() if is_electrode(name)} or dict(values)


def _z_row(comparison: Comparison, feature: str, bands: _Bands, height: int) -> Figure:
    scale = {"label": "z-score (SD)", "centre": 0.0, "limits": (-3.0, 3.0)}
    return _row(lambda band: comparison.z_scores(f"{band}:{feature}"), bands, height=height, **scale)


def _row(values: Callable[[str], Mapping[str, float]], bands: _Bands = BANDS, **options: Any) -> Figure:
    heads = {f"{band.title()} {low:g}–{high:g} Hz": _on_scalp(values(band)) for band, (low, high) in bands.items()}
    return topomaps(heads, names=False, number=".1f", **options)
