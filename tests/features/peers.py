"""The features of one segment, written plainly or through other libraries, for tests and benchmarks."""

import warnings
from functools import cache
from importlib import import_module
from types import ModuleType
from unittest.mock import patch

import numpy as np
import pywt
from scipy import stats

from eegdep._types import Array


@cache
def antropy() -> ModuleType:
    """Importing it would take ten seconds to compile functions that are not used here."""
    with patch("numba.config.DISABLE_JIT", True):
        return import_module("antropy")


def sodp_features(signal: Array) -> Array:
    x, y = signal[1:-1] - signal[:-2], signal[2:] - signal[1:-1]
    dx, dy = np.diff(x), np.diff(y)
    lengths, radii = np.sqrt(dx**2 + dy**2), np.sort(np.sqrt(x**2 + y**2))
    dot, cross = dx[:-1] * dx[1:] + dy[:-1] * dy[1:], np.abs(dx[:-1] * dy[1:] - dy[:-1] * dx[1:])
    angles = np.arctan2(cross, dot)[(lengths[:-1] > 0) & (lengths[1:] > 0)]
    centroid_x, centroid_y = (x[:-2] + x[1:-1] + x[2:]) / 3, (y[:-2] + y[1:-1] + y[2:]) / 3
    held = np.ceil(np.arange(5, 100, 5) * len(radii) / 100).astype(int)
    return np.array(
        [
            np.pi * np.std((x - y) / np.sqrt(2), ddof=1) * np.std((x + y) / np.sqrt(2), ddof=1),
            np.degrees(angles.sum()),
            radii.sum(),
            cross.sum() / 2,
            np.abs(x - y).sum() / np.sqrt(2),
            np.sqrt(np.diff(centroid_x) ** 2 + np.diff(centroid_y) ** 2).sum(),
            *np.pi * radii[held - 1] ** 2,
            lengths.sum(),
        ]
    )


def lyapunov_exponent(signal: Array) -> float:
    """NeuroKit2's, given the mean period of the whole spectrum: its own leaves out the four lowest bins."""
    with warnings.catch_warnings(action="ignore"):
        import neurokit2

    power = np.abs(np.fft.rfft(signal - signal.mean())) ** 2
    period = int(np.ceil(1 / np.average(np.fft.rfftfreq(len(signal)), weights=power)))
    return neurokit2.complexity_lyapunov(signal, separation=min(period, (len(signal) - 22) // 2))[0]


def wavelet_features(signal: Array, wavelet: str, depth: int) -> Array:
    levels = pywt.wavedec(signal / np.sqrt(np.mean(signal**2)), wavelet, level=depth)[:5]
    energies = [c[np.abs(c) > 1e-10] ** 2 for c in levels]  # Mirrored edges give some wavelets exact zeros.
    return np.array(
        [
            [
                np.sum(c > np.sqrt(np.mean(c**2))),
                np.std(c, ddof=1),
                stats.skew(c),
                stats.kurtosis(c, fisher=False),
                np.mean(c**2),
                np.var(c),
                *antropy().hjorth_params(c),
                lyapunov_exponent(c),
                -np.sum(energy * np.log(energy)),
                np.sum(np.log(energy)),
                antropy().app_entropy(c),
            ]
            for c, energy in zip(levels, energies, strict=True)
        ]
    )
