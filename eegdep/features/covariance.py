"""How electrodes vary together within frequency bands."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegdep._types import Array


def fourier_windows(epochs: Array, sfreq: float, *, window_s: float = 2.0) -> tuple[Array, Array]:
    """Return frequencies and the Hann-windowed transforms (..., channels, windows, frequencies).

    Windows overlap by half. The mean of a transform's squared size over windows is Welch's density in µV²/Hz.
    """
    size = round(window_s * sfreq)
    frames = sliding_window_view(epochs, size, axis=-1)[..., :: size // 2, :]
    taper = np.hanning(size + 1)[:-1]
    taper *= np.sqrt(2 / (sfreq * np.sum(taper**2)))
    return np.fft.rfftfreq(size, 1 / sfreq), np.fft.rfft((frames - frames.mean(axis=-1, keepdims=True)) * taper)


def band_cross_spectra(epochs: Array, sfreq: float, bands: Mapping[str, tuple[float, float]]) -> Array:
    """Return the complex cross-spectra (..., bands, channels, channels) in µV², summed within each band.

    The real part is the covariance of the band-passed signals.
    """
    freqs, transforms = fourier_windows(epochs, sfreq)
    matrices = []
    for low, high in bands.values():
        inside = transforms[..., (freqs >= low) & (freqs < high)].reshape(*transforms.shape[:-2], -1)
        matrices.append(inside @ inside.conj().swapaxes(-1, -2))
    return np.stack(matrices, axis=-3) * freqs[1] / transforms.shape[-2]


def log_covariance(covariances: Array, *, shrinkage: float) -> Array:
    """Return logm(C / mean(diag C) + shrinkage · I) for matrices (..., n, n).

    These are log-Euclidean coordinates (Arsigny et al. 2006). The division makes them blind to gain, and
    `shrinkage` keeps the directions without signal, such as the average reference's, from dominating.
    """
    values, vectors = np.linalg.eigh(covariances)
    values = np.maximum(values, 0.0)
    values /= np.maximum(values.mean(axis=-1, keepdims=True), np.finfo(float).tiny)
    return (vectors * np.log(values + shrinkage)[..., None, :]) @ vectors.swapaxes(-1, -2)
