"""Asymmetry between electrodes: the 4 × 2 matrix of Torabi Nikjeh et al. and the 16 × 16 one of Kang et al.

Kang, Kwon, Park, Kang and Lee 2020, Sensors 20(22):6526, call theirs Deep-Asymmetry.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegdep._types import Array
from eegdep.features.samples import as_samples
from eegdep.features.spectral import BANDS, alpha_peak, band_power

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
_SIGNALS_AT_ONCE = 32  # The spectra of one signal's windows take a tenth of a megabyte.
_TOTAL_HZ = (0.5, 30.0)
PIXELS_A_CELL = 4
# The corners (positions, intensities) of red, green and blue in the jet colour map.
_JET_CORNERS = (
    ((0.35, 0.66, 0.89, 1), (0, 1, 1, 0.5)),
    ((0.125, 0.375, 0.64, 0.91), (0, 1, 1, 0)),
    ((0, 0.11, 0.34, 0.65), (0.5, 1, 1, 0)),
)
JET = np.stack([np.interp(np.linspace(0, 1, 256), *c) for c in _JET_CORNERS], axis=-1).astype(np.float32)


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
    measures = {**power_measures(theta, alpha, beta, total), "iaf": alpha_peak(freqs, psd)}
    return np.stack([measures[name] for name in MEASURES], axis=-1)


def power_measures(theta: Array, alpha: Array, beta: Array, total: Array) -> dict[str, Array]:
    """Return those `MEASURES` that follow from band powers: all but `iaf`."""
    return {
        "theta-absolute": theta,
        "theta-relative": _ratio(theta, total),
        "beta-absolute": beta,
        "beta-relative": _ratio(beta, total),
        "theta-alpha-ratio": _ratio(theta, alpha),
        "theta-beta-ratio": _ratio(theta, beta),
        "alpha-absolute": alpha,
    }


def relative_band_power(signals: Array, sfreq: float) -> Array:
    """Return the share (..., 4) of 0.5–30 Hz that each of `MATRIX_BANDS` holds in signals (..., samples).

    Each band has its own Welch spectrum: Hann windows of two periods of its lower edge, overlapping by half,
    each without its mean. The alpha and beta windows have bins 4 and 6.5 Hz apart, which miss the edges of
    the band and of the total. So the spectrum is evaluated every 0.25 Hz, as by padding with zeros, and
    Simpson's rule runs between the exact edges.

    The total comes from the band's own spectrum, so a share lies between 0 and 1. A short window loses most
    of the slow waves with its mean and smears the rest, so the four shares do not add up to 1.
    """
    signals = as_samples(signals)
    signals = signals - signals[..., :1]  # Makes a flat signal exactly zero, which its rounded mean may not.
    rows = signals.reshape(-1, signals.shape[-1])
    shares = np.column_stack([_share(rows, sfreq, BANDS[band]) for band in MATRIX_BANDS])
    return shares.reshape(*signals.shape[:-1], len(MATRIX_BANDS))


def asymmetry_matrix(values: Array) -> Array:
    """Return A[i, j] = (vᵢ − vⱼ)/(vᵢ + vⱼ) as (..., 16, 16) for values (..., 16) of `MATRIX_CHANNELS`."""
    values = np.asarray(values)
    return asymmetry(values[..., :, None], values[..., None, :])


def asymmetry_image(matrix: Array) -> Array:
    """Return matrices (..., 16, 16) as RGB images (..., 64, 64, 3), float32 from 0 to 1.

    A cell is a square of 4 × 4 pixels, in the 256 colours of the jet map fixed from −1 to 1. NaN shows as 0.
    """
    position = (np.clip(np.nan_to_num(matrix), -1, 1) + 1) / 2
    colours = JET[np.minimum(position * len(JET), len(JET) - 1).astype(np.intp)]
    return colours.repeat(PIXELS_A_CELL, axis=-2).repeat(PIXELS_A_CELL, axis=-3)


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom != 0)


def _share(signals: Array, sfreq: float, band: tuple[float, float]) -> Array:
    from scipy.integrate import simpson

    freqs = np.fft.rfftfreq(round(sfreq / _GRID_HZ), 1 / sfreq)
    freqs = freqs[freqs < _TOTAL_HZ[1] + _GRID_HZ / 2]
    psd = _welch_at(freqs / sfreq, signals, min(round(2 / band[0] * sfreq), signals.shape[-1]))

    def power(low: float, high: float) -> Array:
        inside = (freqs > low - _GRID_HZ / 2) & (freqs < high + _GRID_HZ / 2)
        return simpson(psd[..., inside], x=freqs[inside])

    return np.clip(_ratio(power(*band), power(*_TOTAL_HZ)), 0, 1)


def _welch_at(cycles: Array, signals: Array, window: int) -> Array:
    """Return Welch's spectrum of signals (signals, samples) at these cycles a sample, up to a factor.

    Padding each short window to that grid, as SciPy's `welch` does, gives the same and takes many times as long.
    """
    from scipy.signal import get_window

    angles = 2 * np.pi * np.outer(np.arange(window), cycles)
    waves = get_window("hann", window)[:, None] * np.hstack([np.cos(angles), np.sin(angles)])
    waves -= waves.mean(axis=0)  # the same as taking each window's mean out of it
    windows = sliding_window_view(signals, window, axis=-1)[:, :: window - window // 2]
    psd = np.empty((len(signals), len(cycles)))
    for start in range(0, len(signals), _SIGNALS_AT_ONCE):
        block = slice(start, start + _SIGNALS_AT_ONCE)
        psd[block] = sum(np.hsplit((np.tensordot(windows[block], waves, axes=1) ** 2).sum(axis=1), 2))
    return psd
