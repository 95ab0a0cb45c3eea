"""What the shape of a spectrum gives: its aperiodic slope, its peaks, and coherence."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from eegdep._types import Array

APERIODIC_HZ = (3.0, 30.0)
"""Above an ordinary high-pass, and below an ordinary low-pass."""
PEAK_HZ = (7.0, 13.5)
"""Wide enough for the slow alpha of the old and the quick alpha of the young."""

_RHYTHM_DB = 1.0  # bins this far above the line belong to a rhythm, and leave the fit
_REFITS = 4
_SMOOTHING_HZ = 0.35  # the Gaussian's standard deviation: it joins the ripples on one peak, and keeps two apart
_CLEAR_PEAK_DB = 3.0  # twice the background, which the noise of a minute's spectrum does not reach


def aperiodic_fit(freqs: Array, psd: Array) -> tuple[Array, Array]:
    """Return the offset and exponent (...) of log₁₀ P = offset − exponent · log₁₀ f, for spectra (..., frequencies).

    This is the model of Donoghue et al. 2020 without a knee. The line is fitted outside the alpha range, then again
    without the bins that stand above it.
    """
    inside = (freqs >= APERIODIC_HZ[0]) & (freqs <= APERIODIC_HZ[1])
    hz = freqs[inside]
    x, y = np.log10(hz), np.log10(psd[..., inside])
    outside_alpha = (hz < PEAK_HZ[0]) | (hz > PEAK_HZ[1])
    offset, slope = _line(x, y, np.broadcast_to(outside_alpha, y.shape))
    for _ in range(_REFITS):
        above_db = 10 * (y - offset - slope * x)
        offset, slope = _line(x, y, outside_alpha & (above_db < _RHYTHM_DB))
    return offset[..., 0], -slope[..., 0]


def alpha_peak(freqs: Array, psd: Array) -> Array:
    """Return the frequency (...) of the largest clear peak within `PEAK_HZ`, or NaN for none."""
    return peak_above_background(freqs, psd, PEAK_HZ)


def peak_above_background(freqs: Array, psd: Array, band_hz: tuple[float, float]) -> Array:
    """Return the frequency (...) of the largest peak above the aperiodic line within a band, or NaN for none."""
    offset, exponent = aperiodic_fit(freqs, psd)
    step = freqs[1] - freqs[0]
    near = (freqs >= band_hz[0] - step) & (freqs <= band_hz[1] + step)
    background = 10 ** offset[..., None] / freqs[near] ** exponent[..., None]
    smooth = gaussian_filter1d(psd, _SMOOTHING_HZ / step)[..., near]
    excess = smooth - background

    left, middle, right = excess[..., :-2], excess[..., 1:-1], excess[..., 2:]
    is_clear = (smooth > background * 10 ** (_CLEAR_PEAK_DB / 10))[..., 1:-1]
    is_peak = (middle > left) & (middle >= right) & is_clear
    # The top of the parabola through a peak and its two neighbours.
    curvature = np.where(is_peak, left - 2 * middle + right, np.nan)
    tops_hz = freqs[near][1:-1] + step * (left - right) / (2 * curvature)
    largest = np.where(is_peak, middle, -np.inf).argmax(axis=-1, keepdims=True)
    return np.take_along_axis(tops_hz, largest, axis=-1)[..., 0]


def coherence(cross: Array, left: Array, right: Array) -> Array:
    """Return the magnitude-squared coherence |Sxy|² / (Sxx Syy), from spectra that are means over epochs."""
    return (cross.real**2 + cross.imag**2) / np.maximum(left * right, np.finfo(float).tiny)


def _line(x: Array, y: Array, used: Array) -> tuple[Array, Array]:
    """Return the least-squares intercept and slope (..., 1) through the `used` points."""
    terms = np.vander(x, 3, increasing=True)
    count, sum_x, sum_xx = np.split(used @ terms, 3, axis=-1)
    sum_y, sum_xy = np.split((used * y) @ terms[:, :2], 2, axis=-1)
    slope = (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x**2)
    return (sum_y - slope * sum_x) / count, slope
