"""Columns that count or tell the time, and the sampling rate and pauses that a time column shows."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegdep._types import Array
from eegdep.errors import ReadError
from eegdep.io import _limits
from eegdep.io._source import Source
from eegdep.io.electrodes import canonical
from eegdep.io.options import MissingFactError, Preview, ReadOptions

TIME_LABEL = re.compile(
    r"(?:(?:unix|lsl|elapsed|rel\w*|date|sample)[ _]?)?(?:time|zeit|temps|tiempo|tempo|tijd|czas|время|时间)"
    r"|(?:t|ts|date|datum|elapsed|latency|m?s|m?secs?|(?:milli|micro)?seconds?)(?![^\W_])",
    re.IGNORECASE,
)
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "days": 86400.0}
_STATED = {
    "ms": r"ms|msecs?|millis\w*",
    "us": r"[uµμ]s|[uµμ]secs?|micros\w*",
    "s": r"s|secs?|seconds?|sek\w*",
}
_USUAL_RATES = np.array([100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 2000, 2048])


def from_columns(source: Source, options: ReadOptions, *, named: bool) -> Source:
    """Set aside the channels that only count or tell the time, and use the first that tells it."""
    if source.samples < 3:
        return source
    rows = [row for row, label in enumerate(source.labels) if not canonical(label)]
    head = source.load(rows, 0, min(source.samples, 1000))
    ramps = [row for row, values in zip(rows, head, strict=True) if is_ramp(values)]
    clocks = [row for row in rows if TIME_LABEL.match(source.labels[row])]
    source = replace(source, not_eeg=source.not_eeg | {*ramps, *clocks})
    if not clocks:
        # A column without a name is taken for the time only if it rises in fractions, as no counter does.
        unnamed = [row for row in ramps if not named or not source.labels[row].strip() or row == 0]
        clocks = [row for row in unnamed if np.nanmax(head[rows.index(row)] % 1) > 0 or options.time_unit]
    timed = source
    for row in clocks:
        timed = with_clock(source, source.load([row], 0, source.samples)[0], source.labels[row], options)
        if timed is not source:
            break
    return timed


def is_ramp(values: Array) -> bool:
    """Tell whether values rise steadily, as a counter or a clock does and no signal can."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 8:
        return False
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) <= 0.51 * usual) > 0.97)


def with_clock(source: Source, times: Array, label: str, options: ReadOptions) -> Source:
    """Add the rate and the pauses that `times` shows. Return `source` itself if it shows neither."""
    samples = np.flatnonzero(np.isfinite(times))
    if options.time_unit == "none" or len(samples) < 3:
        return source
    times, span = times[samples], max(len(samples) // 8, 1)
    steps = (times[span:] - times[:-span]) / (samples[span:] - samples[:-span])
    step = float(np.median(steps))
    if not step > 0:
        step = float(np.median(np.diff(times)))
    if step < 0 and np.mean(steps < 0) > 0.99:
        raise ReadError("The time column runs backwards. Sort the rows by time, or ignore it (--time-unit none).")
    unit = options.time_unit or _unit(label, times[0], step, options.sfreq or source.sfreq)
    if unit is None or not step > 0:
        return source
    resolution = _resolution(times) * _SECONDS[unit]
    rate, gaps, even = _measure(samples, (times - times[0]) * _SECONDS[unit], resolution)
    source = replace(source, gaps=gaps)
    if rate and even and gaps:
        source = _with_lost_samples(source, samples, (times - times[0]) * _SECONDS[unit], rate, resolution)
    if options.sfreq:
        return source
    if source.sfreq is None and rate:
        how = "the time column" if even else "the time column, which is uneven"
        note = f"The rate of {rate:g} Hz comes from {how}, read in {unit} (--sfreq, --time-unit)."
        return replace(source, sfreq=rate).noting(note)
    if source.sfreq and rate and abs(rate / source.sfreq - 1) > 0.02:
        if even:
            raise MissingFactError(
                f"The file states {source.sfreq:g} Hz but its time column shows {rate:g} Hz. "
                "Give the true rate (--sfreq).",
                ("sfreq",),
                Preview(labels=source.labels),
            )
        return source.noting(f"The stated rate is used, though the time column suggests {rate:g} Hz (--sfreq).")
    return source


def _with_lost_samples(source: Source, samples: Array, seconds: Array, rate: float, resolution: float) -> Source:
    """Turn each short leap of a whole number of samples from a gap into empty samples, which are interpolated."""
    gaps = np.array(source.gaps)
    after = np.searchsorted(samples, gaps)
    leaps = (seconds[after] - seconds[after - 1]) * rate - (samples[after] - samples[after - 1])
    lost = np.round(leaps).astype(int)
    short = (lost > 0) & (lost <= _limits.BRIDGED_S * rate) & (np.abs(leaps - lost) <= max(0.25, resolution * rate))
    if not short.any():
        return source
    steps = np.ones(source.samples, int)
    steps[gaps[short]] += lost[short]
    places = np.cumsum(steps) - 1

    def load(rows: Sequence[int], start: int, stop: int) -> Array:
        data = np.full((len(rows), stop - start), np.nan)
        first, end = np.searchsorted(places, [start, stop]).tolist()
        data[:, places[first:end] - start] = source.load(rows, first, end)
        return data

    filled = replace(source, samples=int(places[-1]) + 1, load=load, gaps=tuple(places[gaps[~short]].tolist()))
    return filled.noting(f"The time column skips {lost[short].sum()} sample(s), which count as missing.")


def _unit(label: str, first: float, step: float, sfreq: float | None) -> str | None:
    for unit, pattern in _STATED.items():
        if re.search(rf"(?<![^\W_])(?:time)?(?:{pattern})(?![^\W_])", label, re.IGNORECASE):
            return unit
    if step == 1 and first < 1e11:
        return None  # milliseconds at 1000 Hz, or just a counter
    low, high = (sfreq / 3, sfreq * 3) if sfreq else (50, 5001)
    units = ["days"] if 2e4 < first < 8e4 and step < 1e-6 else ["s", "ms", "us", "ns"]
    return next((unit for unit in units if step > 0 and low <= 1 / (step * _SECONDS[unit]) <= high), None)


def _resolution(times: Array) -> float:
    """Return the decimal place to which the latest times, which have the fewest digits left, were rounded."""
    last = times[-2000:]
    return next((10.0**-n for n in range(7) if np.abs(last - np.round(last, n)).max() < 10.0**-n / 100), 0.0)


def _measure(samples: Array, seconds: Array, resolution: float) -> tuple[float | None, tuple[int, ...], bool]:
    """Return the rate if it is clear, the samples that follow a pause, and whether the clock is even."""
    steps = np.diff(seconds) / np.diff(samples)
    usual = float(np.median(steps))
    slack = max(0.5 * usual, 1.01 * resolution)
    repeats = np.sum((steps <= 0) & (steps > -0.25))
    even = bool(usual > 0 and repeats <= len(steps) / 2000 and np.mean(np.abs(steps - usual) <= slack) > 0.9)
    if even:
        breaks = np.abs(steps - usual) * np.diff(samples) > slack
        breaks &= ~_is_jitter(steps - usual, breaks, slack)
    else:
        # Stamps given on arrival come in bursts, so only a long silence is a pause.
        breaks = np.abs(steps) > max(0.25, 2.5 * np.percentile(steps[steps > 0], 75))
    edges = np.flatnonzero(breaks) + 1
    runs = zip(np.split(samples, edges), np.split(seconds, edges), strict=True)
    centred = [(x - x.mean(), y - y.mean()) for x, y in runs]
    spread, gaps = sum(x @ y for x, y in centred), tuple(samples[edges].tolist())
    if not spread > 0:
        return None, gaps, even
    rate = float(sum(x @ x for x, _ in centred) / spread)
    longest_s = max(len(x) for x, _ in centred) / rate
    if even:
        return (
            (
                float(round(rate))
                if abs(round(rate) / rate - 1) <= max(2e-4, resolution / longest_s)
                else round(rate, 4)
            ),
            gaps,
            even,
        )
    nearest = float(_USUAL_RATES[np.argmin(np.abs(_USUAL_RATES / rate - 1))])
    return (nearest if abs(nearest / rate - 1) < 0.01 else None), gaps, even


def _is_jitter(lateness: Array, breaks: Array, slack: float) -> Array:
    """Find single wrong stamps: a leap that the next step takes back."""
    undone = breaks[:-1] & breaks[1:] & (np.abs(lateness[:-1] + lateness[1:]) <= slack)
    return np.append(undone, False) | np.insert(undone, 0, False)
