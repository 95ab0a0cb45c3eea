"""Signals of a known kind, added to healthy recordings: some that must be found, and some that must raise nothing."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import signal

from eegdep._types import Array
from eegdep.io import Recording
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.preprocess.montage import DOUBLE_BANANA

BURSTS_S = (15.0, 40.0, 65.0)
"""When each of the brief plantings starts."""

_BY_ROW = ("Fp1 Fp2", "F7 F3 Fz F4 F8", "T7 C3 Cz C4 T8", "P7 P3 Pz P4 P8", "O1 O2")
_LEFT_TEMPORAL = {"T7": 1.0, "F7": 0.7, "P7": 0.7, "C3": 0.3}
_JAW = {"T7": 1.0, "T8": 1.0, "F7": 0.7, "F8": 0.7, "P7": 0.5, "P8": 0.5, "C3": 0.3, "C4": 0.3}


def front_to_back(*sizes: float) -> dict[str, float]:
    """Return a field with one size for each of the five rows of electrodes."""
    return {name: size for row, size in zip(_BY_ROW, sizes, strict=True) for name in row.split()}


def added(recording: Recording, field: Mapping[str, float], wave: Array) -> Recording:
    """Add a wave in µV, one for all channels or one for each, at the sizes of `field`."""
    sizes = np.array([field.get(name, 0.0) for name in recording.channels])
    return replace(recording, data=recording.data + sizes[:, None] * wave)


def _time(recording: Recording) -> Array:
    return np.arange(recording.data.shape[1]) / recording.sfreq


def _during(recording: Recording, length_s: float, starts_s: tuple[float, ...] = BURSTS_S) -> Array:
    time = _time(recording)
    return np.any([(time >= start) & (time < start + length_s) for start in starts_s], axis=0)


def _noise(recording: Recording, band_hz: tuple[float, float], seed: int, rows: int = 1) -> Array:
    """Return noise (rows, samples) of unit RMS within a band."""
    freqs = np.fft.rfftfreq(recording.data.shape[1], 1 / recording.sfreq)
    white = np.fft.rfft(np.random.default_rng(seed).normal(size=(rows, recording.data.shape[1])))
    noise = np.fft.irfft(white * ((freqs >= band_hz[0]) & (freqs <= band_hz[1])), recording.data.shape[1])
    return noise / noise.std()


def _pulses(recording: Recording, period_s: float, width_s: float, at: float = 0.5) -> Array:
    return np.exp(-0.5 * ((_time(recording) % period_s - at * period_s) / width_s) ** 2)


def temporal_rhythm(recording: Recording, seed: int = 0, *, length_s: float = np.inf) -> Recording:
    """Add 5 Hz of ±40 µV over the left temporal lobe: throughout, or for so long from 40 s."""
    during = _during(recording, length_s, (0.0 if np.isinf(length_s) else BURSTS_S[1],))
    return added(recording, _LEFT_TEMPORAL, 40 * np.sin(2 * np.pi * 5 * _time(recording)) * during)


def spike_and_wave(recording: Recording, seed: int = 0, *, length_s: float = 3.0) -> Recording:
    """Add three bursts of 3 Hz spike and wave of 200 µV, largest at the front."""
    wave = -200 * _pulses(recording, 1 / 3, 0.012, 0.15) - 150 * _pulses(recording, 1 / 3, 0.05, 0.6)
    field = front_to_back(0.8, 1.0, 0.7, 0.5, 0.3)
    return added(recording, field, (wave - wave.mean()) * _during(recording, length_s))


def frontal_slow_waves(
    recording: Recording, seed: int = 0, *, length_s: float = 4.0, starts_s: tuple[float, ...] = BURSTS_S
) -> Recording:
    """Add runs of 2 Hz of ±70 µV over the frontal lobes."""
    wave = 70 * np.sin(2 * np.pi * 2 * _time(recording)) * _during(recording, length_s, starts_s)
    return added(recording, front_to_back(1.0, 0.85, 0.35, 0.1, 0.0), wave)


def slow_alpha(recording: Recording, seed: int = 0) -> Recording:
    """Replace the alpha rhythm with one of 7.4 Hz."""
    return added(_without_alpha(recording), front_to_back(0, 0, 0.3, 0.8, 1), 15 * _noise(recording, (7.1, 7.7), seed))


def slowing(recording: Recording, seed: int = 0, *, size_uv: float, focus: tuple[str, ...] = ()) -> Recording:
    """Add noise of 2–7 Hz and that RMS: at a `focus`, or else from a source under every electrode."""
    fields = np.array([_around(place) for place in ([focus] if focus else [(name,) for name in TEN_TWENTY])])
    waves = fields.T @ _noise(recording, (2.0, 7.0), seed, len(fields))
    sizes = waves.std(axis=1)
    return replace(recording, data=recording.data + waves * size_uv / (sizes.max() if focus else sizes.mean()))


def _around(centre: tuple[str, ...]) -> Array:
    beside = {name for pair in DOUBLE_BANANA if set(pair.split("-")) & set(centre) for name in pair.split("-")}
    return np.array([1.0 if name in centre else 0.4 * (name in beside) for name in TEN_TWENTY])


def blinks(recording: Recording, seed: int = 0, *, period_s: float = 3.1) -> Recording:
    """Add a blink of 150 µV at each period."""
    return added(recording, front_to_back(1.0, 0.4, 0.15, 0.05, 0.02), 150 * _pulses(recording, period_s, 0.07))


def flutter(recording: Recording, seed: int = 0) -> Recording:
    """Add three runs of blinks at 3 Hz."""
    wave = 120 * _pulses(recording, 1 / 3, 0.06) * _during(recording, 4.0)
    return added(recording, front_to_back(1.0, 0.4, 0.15, 0.05, 0.02), wave)


def chewing(recording: Recording, seed: int = 0) -> Recording:
    """Add three runs of muscle bursts at 1.5 Hz, each with the slow wave of the jaw and tongue."""
    bites = _pulses(recording, 1 / 1.5, 0.1) * _during(recording, 8.0)
    return added(recording, _JAW, bites * (60 + 80 * _noise(recording, (15.0, 100.0), seed, len(recording.channels))))


def movement(recording: Recording, seed: int = 0) -> Recording:
    """Add three irregular swings of 150 µV RMS, which are largest at the back of the head."""
    wave = 150 * _noise(recording, (0.3, 3.0), seed) * _during(recording, 4.0)
    return added(recording, front_to_back(0.3, 0.4, 0.6, 0.8, 1.0), wave)


def loose_electrode(recording: Recording, seed: int = 0) -> Recording:
    """Add three runs of pops of 200 µV at 3 Hz to one electrode."""
    pops = 200 * np.exp(-(_time(recording) % (1 / 3)) / 0.08) * _during(recording, 6.0)
    return added(recording, {TEN_TWENTY[(7 + seed) % len(TEN_TWENTY)]: 1.0}, pops)


def low_voltage(recording: Recording, seed: int = 0) -> Recording:
    """Take out the alpha rhythm, and halve what is left."""
    return replace(recording, data=_without_alpha(recording).data / 2)


def _without_alpha(recording: Recording) -> Recording:
    """Lower the spectrum in 7–13 Hz to the line between its ends."""
    freqs, psd = signal.welch(recording.data, recording.sfreq, nperseg=round(recording.sfreq))
    log_psd = np.log(psd)
    low, high = np.searchsorted(freqs, (6.5, 13.5))
    gains = np.ones_like(psd)
    line = np.linspace(log_psd[:, low - 1], log_psd[:, high], high - low + 2, axis=1)
    gains[:, low - 1 : high + 1] = np.exp(np.minimum(line - log_psd[:, low - 1 : high + 1], 0) / 2)
    fine = np.fft.rfftfreq(recording.data.shape[1], 1 / recording.sfreq)
    spectrum = np.fft.rfft(recording.data) * [np.interp(fine, freqs, row) for row in gains]
    return replace(recording, data=np.fft.irfft(spectrum, recording.data.shape[1]))
