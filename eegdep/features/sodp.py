"""Geometry of the second-order difference plot (doi:10.18280/ts.380102)."""

import numpy as np

from eegdep._types import Array
from eegdep.errors import SignalError

_PERCENTAGES = tuple(range(5, 100, 5))
_ROWS_AT_ONCE = 16  # Keeps the working arrays in the processor's cache.

SODP_FEATURES = ("STD", "SAV", "SDC", "STA", "SSHD", "SCC", *(f"CTM{p}" for p in _PERCENTAGES), "SSVL")


def sodp_points(signal: Array) -> tuple[Array, Array]:
    """Return x(n) = s(n+1) − s(n) and y(n) = s(n+2) − s(n+1), each of shape (..., samples − 2)."""
    difference = np.diff(np.asarray(signal, dtype=np.float64))
    return difference[..., :-1], difference[..., 1:]


def sodp_features(signals: Array) -> Array:
    """Return the features of signals (..., samples) in µV as (..., 26), in the order of `SODP_FEATURES`.

    STD
        π · sd((x − y)/√2) · sd((x + y)/√2), with sample standard deviations, in µV².
    SAV
        Sum of the angles between consecutive steps, in degrees. A step of no length adds 0.
    SDC, SSHD
        Sums of the points' distances from the origin and from the line y = x, in µV.
    STA, SCC
        For triangles of three consecutive points, the sum of their areas (µV²) and of the distances
        between consecutive centroids (µV).
    CTM5 … CTM95
        Area of the smallest circle around the origin that holds that percentage of the points, in µV².
    SSVL
        Sum of the step lengths, in µV.
    """
    from eegdep.features._compile import as_rows

    *leading, samples = np.shape(signals)
    if samples < 6:
        raise SignalError(f"SODP features need 6 samples or more, not {samples}. Use longer segments.")
    rows = as_rows(signals)
    features = np.empty((len(rows), len(SODP_FEATURES)))
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        block = slice(start, start + _ROWS_AT_ONCE)
        features[block] = _block_features(rows[block])
    return features.reshape(*leading, len(SODP_FEATURES))


def _block_features(rows: Array) -> Array:
    from eegdep.features._sodp_kernel import order_statistics, trace_plots

    sums, squared_radii, cosines = trace_plots(rows)
    std, sdc, sta, sshd, scc, ssvl = sums.T
    sav = np.degrees(np.arccos(cosines, out=cosines).sum(axis=1))
    points_held = -(-np.array(_PERCENTAGES) * squared_radii.shape[1] // 100)
    circles = np.pi * order_statistics(squared_radii, points_held - 1)
    return np.column_stack([std, sav, sdc, sta, sshd, scc, circles, ssvl])
