"""Large rhythmic or repeated events, such as a burst of spike and wave, that nobody has marked.

An event is a stretch that is much larger than the recording's own background in several channels, and in which one
wave repeats with the field of a source in the brain. Movement does not repeat, blinks stay beside the eyes, chewing
brings muscle, and a loose electrode has no field. This is no seizure detector: single spikes and small or irregular
discharges pass it by.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from eegdep._types import Array
from eegdep.io.electrodes import is_electrode
from eegdep.io.recording import Recording
from eegdep.preprocess.topography import behind_the_forehead, is_cerebral, is_common, largest_at, near_eyes

STEP_S = 0.25
"""Time is counted in steps of this length."""

_WINDOW_STEPS = (6, 8, 12, 24)  # 1.5 s for a quick burst, up to 6 s for a wave each second
_LONGEST_LULL_STEPS = 8  # large stretches that lie closer together are one
_LARGE_RATIO = 3.0  # times the RMS of a channel's quietest quarter, which an event of most of a recording spares
_LARGE_UV = 20.0  # RMS beyond the background, from which twice its size will do
_LEAST_UV = 12.0  # RMS in the largest channel: a wave of 35 µV from peak to peak
_LEAST_FAST_UV = 25.0  # the same for spindles, a sedative's beta and brief theta, which healthy people have in bursts
_BRIEF_S = 3.0
_THETA_HZ = 4.5
_ALPHA_HZ = (7.5, 13.5)
_FASTEST_HZ = 25.0  # above it muscle decides the size
_HUGE_ALPHA_UV = 80.0  # RMS; beyond this it is no alpha rhythm, wherever it lies
_STRAY_ALPHA = 2.0  # times the largest alpha at the central and posterior electrodes

_FEWEST_CYCLES = 4.4
_LEAST_CORRELATION = 0.6  # of the wave with itself one, two and three cycles later
_LEAST_EVIDENCE = 2.6  # artanh(correlation) · √cycles, since few cycles of noise can be alike by chance
_SLOWEST_SMOOTH_HZ = 1.4  # sweat, breathing and swaying repeat more slowly, and have no sharp part
_FASTEST_CHEWING_HZ = 2.3
_GENERAL_SPREAD = 0.6  # channels that differ by less than this share of their median all take part
_SHARP_SHARE = 0.04  # of the wave's power, in 10–25 Hz
_MUSCLE_RATIO = 0.4  # density in 25–40 Hz over that in 12–18 Hz: a spike's falls, and muscle's does not


@dataclass(frozen=True, kw_only=True)
class Event:
    """A stretch in s, the rate in Hz at which its wave repeats, and the channels in which that is largest."""

    start_s: float
    stop_s: float
    hz: float
    channels: tuple[str, ...]
    is_sharp: bool


@dataclass(frozen=True, eq=False)
class _View:
    """One band of the signal (channels, samples) as `recorded`, and against the reference in which it is searched.

    In a view that `is_alpha`, a wave counts only where it is much larger than at the centre and back of the head.
    """

    data: Array
    recorded: Array
    is_alpha: bool = False
    least_uv: float = _LEAST_UV


def find_events(filtered: Recording, searched: Array) -> tuple[Event, ...]:
    """Return the events in a recording's good channels.

    Parameters
    ----------
    filtered
        The signal in 1–40 Hz, in µV, with a whole number of samples in `STEP_S`.
    searched
        One flag for each whole step. The other steps are neither searched nor taken for the background.
    """
    step = round(STEP_S * filtered.sfreq)
    searched = searched & ~np.isin(np.arange(len(searched)), np.array(filtered.gaps, dtype=int) // step)
    if len(filtered.channels) < 2 or not searched.any():
        return ()
    large, waves = np.zeros(len(searched), dtype=bool), []
    for view in _views(filtered, len(searched) * step):
        for steps, starts, rows in _large_windows(view, filtered.channels, searched):
            if steps == _WINDOW_STEPS[0]:
                large[starts[:, None] + np.arange(steps)] = True
            waves += _cerebral_waves(filtered, view, starts * step, rows, steps * step)
    return _joined(waves, large, searched)


def _views(filtered: Recording, samples: int) -> list[_View]:
    """Set alpha apart, since it waxes and wanes by itself and comes abruptly when the eyes close."""
    length = fft.next_fast_len(samples, real=True)
    transform = fft.rfft(filtered.data[:, :samples].astype(np.float32), length)
    freqs = fft.rfftfreq(length, 1 / filtered.sfreq)
    low, high, fastest = (_soft_edge(freqs, hz) for hz in (*_ALPHA_HZ, _FASTEST_HZ))
    alpha, rest = (fft.irfft(transform * gain, length)[:, :samples] for gain in (low - high, 1 - low + high - fastest))
    as_recorded = [_View(rest, rest), _View(alpha, alpha, least_uv=_HUGE_ALPHA_UV)]
    if len(filtered.channels) < 3 or not all(map(is_electrode, filtered.channels)):
        return [*as_recorded, _View(alpha, alpha, is_alpha=True)]
    # A local wave shows best against the mean of the electrodes, and one that all share only as recorded.
    return [
        _View(rest - rest.mean(axis=0), rest),
        _View(alpha - alpha.mean(axis=0), alpha, is_alpha=True),
        *as_recorded,
    ]


def _soft_edge(freqs: Array, hz: float) -> Array:
    """Rise from 0 to 1 within 1.5 Hz of an edge. A sharp edge would make one large pop ring like a rhythm."""
    return ((1 + np.sin(np.clip((freqs - hz) / 1.5, -1, 1) * np.pi / 2)) / 2).astype(np.float32)


def _within(searched: Array, steps: int) -> Array:
    return np.asarray(sliding_window_view(searched, steps).all(axis=1)) if len(searched) >= steps else searched[:0]


def _large_windows(view: _View, channels: tuple[str, ...], searched: Array) -> Iterator[tuple[int, Array, Array]]:
    """Yield each length of window, the steps at which large ones start, and each one's largest channel.

    Only the channels away from the eyes count.
    """
    blocks = view.data.reshape(len(channels), len(searched), -1)
    sums = np.pad(np.einsum("cbs,cbs->cb", blocks, blocks).cumsum(axis=1, dtype=float), ((0, 0), (1, 0)))
    behind = ~near_eyes(channels)[:, None]
    alpha_home = behind_the_forehead(channels)
    for steps in _WINDOW_STEPS:
        whole = _within(searched, steps)
        if not whole.any():
            return
        size = np.sqrt((sums[:, steps:] - sums[:, :-steps]) / (steps * blocks.shape[2]))
        quiet = np.quantile(size[:, whole][:, ::4], 0.25, axis=1, keepdims=True)
        large = (size > _LARGE_RATIO * quiet) | ((size > 2 * quiet) & (size > np.hypot(quiet, _LARGE_UV)))
        size_behind = size * (whole & large & behind)
        is_large = size_behind.max(axis=0) > view.least_uv
        if view.is_alpha:
            is_large &= alpha_home.any() and size_behind.max(axis=0) > _STRAY_ALPHA * size[alpha_home].max(axis=0)
        starts = np.flatnonzero(is_large)
        if not len(starts):  # a longer window is large only if a part of it is
            return
        yield steps, starts, size_behind[:, starts].argmax(axis=0)


def _cerebral_waves(filtered: Recording, view: _View, starts: Array, rows: Array, length: int) -> list[Event]:
    """Return those windows whose largest channel holds a wave that repeats and comes from the brain."""
    waves = sliding_window_view(view.data, length, axis=1)[rows, starts]
    repeats, rates_hz = _repetition(waves, filtered.sfreq)
    is_long = length >= _BRIEF_S * filtered.sfreq
    repeats &= (rates_hz < (_ALPHA_HZ[0] if is_long else _THETA_HZ)) | (waves.std(axis=1) > _LEAST_FAST_UV)
    found = []
    for start, wave, hz in zip(starts[repeats], waves[repeats], rates_hz[repeats].tolist(), strict=True):
        window = slice(start, start + length)
        field = view.recorded[:, window] @ wave / (wave @ wave)
        weights = field if view.data is view.recorded else field - field.mean()
        is_sharp, has_muscle = _fast_parts(weights @ filtered.data[:, window], filtered.sfreq)
        if _is_no_artefact(field, filtered.channels, hz, is_sharp=is_sharp, has_muscle=has_muscle):
            start_s, stop_s = window.start / filtered.sfreq, window.stop / filtered.sfreq
            largest = largest_at(field, filtered.channels)
            found.append(Event(start_s=start_s, stop_s=stop_s, hz=hz, channels=largest, is_sharp=is_sharp))
    return found


def _repetition(waves: Array, sfreq: float) -> tuple[Array, Array]:
    """Tell whether each of waves (windows, samples) repeats, and at what rate in Hz.

    The period is the first lag, beyond the first zero of the autocorrelation, that repeats nearly as well as any.
    """
    length = waves.shape[1]
    lags = np.arange(sfreq / _FASTEST_HZ, length / _FEWEST_CYCLES, 1 / 3)
    cycles = np.round(lags * np.arange(1, 4)[:, None]).astype(int)
    autocorrelation = _autocorrelation(waves, cycles.max() + 1)
    has_turned = np.logical_or.accumulate(autocorrelation[:, : cycles[0, -1] + 1] < 0, axis=1)[:, cycles[0]]
    correlation = autocorrelation[:, cycles].mean(axis=1) * has_turned
    best = correlation.max(axis=1)
    period = lags[(correlation >= 0.9 * best[:, None]).argmax(axis=1)]
    needed = np.maximum(np.tanh(_LEAST_EVIDENCE / np.sqrt(length / period)), _LEAST_CORRELATION)
    return best >= needed, sfreq / period


def _autocorrelation(waves: Array, lags: int) -> Array:
    """Return shape (windows, lags), scaled by the larger of the energies of the two parts that are compared.

    So a wave that only dies away does not count as repeating.
    """
    waves = waves - waves.mean(axis=1, keepdims=True)
    length = fft.next_fast_len(waves.shape[1] + lags, real=True)
    transform = fft.rfft(waves, length)
    products = fft.irfft(transform * transform.conj(), length)[:, :lags]
    energy = np.cumsum(waves**2, axis=1)
    early, late = energy[:, ::-1][:, :lags], energy[:, -1:] - energy[:, :lags] + waves[:, :lags] ** 2
    return products / (np.maximum(early, late) + 1e-9)


def _fast_parts(wave: Array, sfreq: float) -> tuple[bool, bool]:
    """Tell whether a wave has a sharp part, and whether its fast part is muscle."""
    freqs, psd = fft.rfftfreq(len(wave), 1 / sfreq), np.abs(fft.rfft(wave)) ** 2

    def within(low_hz: float, high_hz: float) -> Array:
        return psd[(freqs >= low_hz) & (freqs < high_hz)]

    has_muscle = within(25, 40).mean() > _MUSCLE_RATIO * within(12, 18).mean()
    return bool(within(10, 25).sum() > _SHARP_SHARE * psd.sum() and not has_muscle), bool(has_muscle)


def _is_no_artefact(field: Array, channels: tuple[str, ...], hz: float, *, is_sharp: bool, has_muscle: bool) -> bool:
    if has_muscle and not _FASTEST_CHEWING_HZ < hz < _ALPHA_HZ[1]:
        return False
    if hz < _SLOWEST_SMOOTH_HZ and not is_sharp:
        return False
    if is_common(field, _GENERAL_SPREAD) and hz > _FASTEST_CHEWING_HZ:  # the reference moves slowly with the head
        return True
    return is_cerebral(field, channels)


def _joined(waves: list[Event], large: Array, searched: Array) -> tuple[Event, ...]:
    """Return each large stretch that holds any of the waves, described by the first of them."""
    lull = _LONGEST_LULL_STEPS
    closed = ndimage.binary_closing(np.pad(large, lull), np.ones(lull + 1))[lull:-lull] & searched
    events = []
    for (run,) in ndimage.find_objects(ndimage.label(closed)[0]):
        start_s, stop_s = run.start * STEP_S, run.stop * STEP_S
        if inside := [wave for wave in waves if start_s <= (wave.start_s + wave.stop_s) / 2 < stop_s]:
            first = min(inside, key=lambda wave: wave.start_s)
            is_sharp = 2 * sum(wave.is_sharp for wave in inside) > len(inside)
            events.append(
                Event(start_s=start_s, stop_s=stop_s, hz=first.hz, channels=first.channels, is_sharp=is_sharp)
            )
    return tuple(events)
