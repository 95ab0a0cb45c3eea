"""Asymmetry between electrodes: the 4 × 2 matrix of Torabi Nikjeh et al. and the 16 × 16 one of Kang et al.

Kang, Kwon, Park, Kang and Lee 2020, Sensors 20(22):6526, call theirs Deep-Asymmetry.
"""

import numpy as np

from eegdep._types import Array
from eegdep.features.spectral import BANDS, _frames, _mean_periodogram, alpha_peak, band_power

PAIRS = (
    ("Fp1", "Fp2"),
    ("F3", "F4"),
    ("F7", "F8"),
    ("C3", "C4"),
    ("T7", "T8"),
    ("P7", "P8"),
    ("P3", "P4"),
    ("O1", "O2"),
)
PAIR_LAYOUT = ((0, 4), (1, 5), (2, 6), (3, 7))
"""Indices into `PAIRS`, laid out as in the paper's Table 2."""
REGIONS: dict[str, tuple[int, ...]] = {
    "frontal": (0, 1, 2),
    "central": (3,),
    "temporal": (4, 5),
    "parietal": (6,),
    "occipital": (7,),
}
MEASURES = (
    "theta-absolute",
    "theta-relative",
    "beta-absolute",
    "beta-relative",
    "theta-alpha-ratio",
    "theta-beta-ratio",
    "iaf",
    "alpha-absolute",
)
MATRIX_CHANNELS = (
    *("Fp1", "F3", "C3", "P3", "O1", "F7", "T7", "P7"),
    *("Fp2", "F4", "C4", "P4", "O2", "F8", "T8", "P8"),
)
MATRIX_BANDS = ("delta", "theta", "alpha", "beta")

_GRID_HZ = 0.25  # Gives every band an even number of steps, as Simpson's rule needs.
_PIXELS_A_CELL = 4
# The corners (positions, intensities) of red, green and blue in the jet colour map.
_JET_CORNERS = (
    ((0.35, 0.66, 0.89, 1), (0, 1, 1, 0.5)),
    ((0.125, 0.375, 0.64, 0.91), (0, 1, 1, 0)),
    ((0, 0.11, 0.34, 0.65), (0.5, 1, 1, 0)),
)
_JET = np.stack([np.interp(np.linspace(0, 1, 256), *c) for c in _JET_CORNERS], axis=-1).astype(np.float32)


def asymmetry(left: Array, right: Array) -> Array:
    """Return (left − right)/(left + right): 0 where both are 0, and NaN where either is."""
    return _ratio(np.subtract(left, right), np.add(left, right))


def channel_measures(freqs: Array, psd: Array) -> Array:
    """Return the `MEASURES` (..., 8) of spectra (..., frequencies).

    Absolute power is in µV², relative power is a share of 0.5–50 Hz, and `iaf` is the alpha peak in Hz or
    NaN for no peak. A ratio to no power at all is 0.
    """
    power = band_power(freqs, psd)
    _, theta, alpha, beta, _ = np.moveaxis(power, -1, 0)
    total = power.sum(axis=-1)
    powers = [theta, _ratio(theta, total), beta, _ratio(beta, total)]
    return np.stack([*powers, _ratio(theta, alpha), _ratio(theta, beta), alpha_peak(freqs, psd), alpha], -1)


def relative_band_power(signals: Array, sfreq: float) -> Array:
    """Return the share (..., 4) of 0.5–30 Hz that each of `MATRIX_BANDS` holds in signals (..., samples).

    Each band has its own Welch spectrum: Hann windows of two periods of its lower edge, overlapping by half,
    each without its mean. The alpha and beta windows have bins 4 and 6.5 Hz apart, which miss the edges of
    the band and of the total. So the spectrum is evaluated every 0.25 Hz, as by padding with zeros, and
    Simpson's rule runs between the exact edges.

    The total comes from the band's own spectrum, so a share lies between 0 and 1. A short window loses most
    of the slow waves with its mean and smears the rest, so the four shares do not add up to 1.
    """
    return np.stack([_share(signals, sfreq, *BANDS[band]) for band in MATRIX_BANDS], axis=-1)


def asymmetry_matrix(values: Array) -> Array:
    """Return A[i, j] = (vᵢ − vⱼ)/(vᵢ + vⱼ) as (..., 16, 16) for values (..., 16) of `MATRIX_CHANNELS`."""
    values = np.asarray(values)
    return asymmetry(values[..., :, None], values[..., None, :])


def asymmetry_image(matrix: Array) -> Array:
    """Return matrices (..., 16, 16) as RGB images (..., 64, 64, 3), float32 from 0 to 1.

    A cell is a square of 4 × 4 pixels, in the 256 colours of the jet map fixed from −1 to 1. NaN shows as 0.
    """
    return _cell_colours(matrix).repeat(_PIXELS_A_CELL, axis=-2).repeat(_PIXELS_A_CELL, axis=-3)


def _cell_colours(matrix: Array) -> Array:
    position = (np.clip(np.nan_to_num(matrix), -1, 1) + 1) / 2
    return _JET[np.minimum(position * len(_JET), len(_JET) - 1).astype(np.intp)]


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom != 0)


def _share(signals: Array, sfreq: float, low: float, high: float) -> Array:
    frames = _frames(signals, round(2 / low * sfreq))
    size = frames.shape[-1]
    periodogram = _mean_periodogram(frames * np.hanning(size + 1)[:-1], 2 * size)
    autocorrelation = np.fft.irfft(periodogram)[..., :size]
    band = autocorrelation @ _lag_weights(size, sfreq, low, high)
    total = autocorrelation @ _lag_weights(size, sfreq, BANDS["delta"][0], BANDS["beta"][1])
    return np.clip(_ratio(band, total), 0, 1)


def _lag_weights(lags: int, sfreq: float, low: float, high: float) -> Array:
    """Weights that turn an autocorrelation r into Simpson's integral of r₀ + 2 Σ rₖ cos(2πfk/sfreq)."""
    freqs = np.linspace(low, high, round((high - low) / _GRID_HZ) + 1)
    simpson = np.where(np.arange(len(freqs)) % 2, 4.0, 2.0)
    simpson[[0, -1]] = 1
    weights = np.cos(2 * np.pi / sfreq * np.outer(np.arange(lags), freqs)) @ simpson * _GRID_HZ / 3
    weights[1:] *= 2
    return weights
