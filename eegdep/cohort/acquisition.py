"""What the audit needs to know of one recording, none of which should depend on the diagnosis."""

import datetime
import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from eegdep._types import Array, Eyes
from eegdep.compute.cache import cached
from eegdep.features.band_powers import BandPowers
from eegdep.features.spectral import welch_psd
from eegdep.io import Recording
from eegdep.preprocess.filtering import band_pass, cut, resample
from eegdep.preprocess.montage import core_channels, pick
from eegdep.preprocess.prepared import Prepared, prepare
from eegdep.preprocess.selection import LEAST_CLEAN_S

_SKETCH_HZ = 32.0
_LONGEST_SKETCH_S = 600


@dataclass(frozen=True, eq=False, kw_only=True)
class Acquisition:
    """Header facts and signal measures of one recording.

    Attributes
    ----------
    samples
        A hash of the samples alone, whatever the channels' order and names.
    sketch, shape
        A short 2–12 Hz signal and the spectrum's shape, by which near copies are found.
    low_edge_db, high_edge_db
        Power at 0.5–1 Hz over 2–4 Hz and at 35–45 Hz over 20–30 Hz. Recording filters and noise set these.
    line_db
        How far the sharpest line between 2 and 45 Hz stands out, the alpha band apart.
    eye_states
        Those that the marks give for long enough to analyse.
    alerts
        On marks of seizures or spikes, large rhythmic events and gross slowing.
    from_table
        Whether it is a row of band powers. Then `shape` holds their logarithms, and what needs samples is NaN.
    """

    channels: tuple[str, ...]
    channel_count: int
    sfreq: float
    duration_s: float
    date: datetime.date | None
    device: str
    samples: str
    problem: str
    sketch: Array
    shape: Array
    size_uv: float
    mains_uv: float
    low_edge_db: float
    high_edge_db: float
    line_db: float
    eye_states: tuple[Eyes, ...] = ()
    alerts: tuple[str, ...] = ()
    from_table: bool = False


def acquisition_of(prepared: Prepared, cache: Path) -> Acquisition:
    """Return how a recording was made, measuring its signal once."""
    recording = prepared.recording
    measured = cached(cache / "acquisition", recording.fingerprint, lambda: _measure(prepared))
    fields: dict[str, Any] = {name: value if value.ndim else value.item() for name, value in measured.items()}
    return Acquisition(
        channels=recording.channels,
        channel_count=len(recording.channels) + len(recording.other_channels),
        sfreq=recording.sfreq,
        duration_s=recording.duration_s,
        date=recording.date,
        device=recording.device,
        eye_states=_eye_states(prepared),
        alerts=prepared.selection.alerts,
        **fields,
    )


def acquisition_of_row(powers: BandPowers) -> Acquisition:
    """Return what a row of a table shows of that."""
    values = np.array(powers.values)
    logs = np.log(values).ravel()
    return Acquisition(
        channels=powers.channels,
        channel_count=len(powers.channels),
        sfreq=np.nan,
        duration_s=np.nan,
        date=None,
        device="",
        samples=hashlib.sha256(repr(powers).encode()).hexdigest(),
        problem="",
        sketch=np.empty(0),
        shape=logs - np.nanmean(logs),
        size_uv=np.nan if powers.relative else float(np.sqrt(np.median(np.nansum(values, axis=1)))),
        mains_uv=np.nan,
        low_edge_db=np.nan,
        high_edge_db=np.nan,
        line_db=np.nan,
        from_table=True,
    )


def _eye_states(prepared: Prepared) -> tuple[Eyes, ...]:
    """A brief eye opening in a routine recording is no second recording."""
    selections = {eyes: prepare(prepared, eyes=eyes).marked for eyes in prepared.marked.available}
    return tuple(eyes for eyes, one in selections.items() if one.eyes == eyes and one.used_s >= LEAST_CLEAN_S)


def _measure(prepared: Prepared) -> dict[str, Array]:
    recording, quality = prepared.recording, prepared.quality
    digests = sorted(hashlib.sha256(np.ascontiguousarray(row).data).digest() for row in recording.data)
    core = resample(pick(recording, sorted(core_channels(recording))), 128.0)
    stretches, _ = cut(core, 4.0)
    freqs, psd = welch_psd(stretches if len(stretches) else np.zeros((1, 1, 512)), core.sfreq, window_s=4.0)
    decibels = 10 * np.log10(np.median(psd, axis=(0, 1)) + 1e-12)

    def level(low: float, high: float) -> float:
        return float(np.median(decibels[(freqs >= low) & (freqs < high)]))

    peaks = decibels - ndimage.median_filter(decibels, 11)
    values = {
        "samples": hashlib.sha256(b"".join(digests)).hexdigest(),
        "problem": " ".join(quality.problems),
        "sketch": sketch_of(core),
        "shape": decibels[(freqs >= 4) & (freqs < 25)] - level(4, 25),
        "size_uv": np.median(_rms(freqs, psd)),
        "mains_uv": quality.mains_uv,
        "low_edge_db": level(0.5, 1) - level(2, 4),
        "high_edge_db": level(35, 45) - level(20, 30),
        "line_db": peaks[((freqs >= 2) & (freqs < 7.5)) | ((freqs >= 13.5) & (freqs < 45))].max(),
    }
    return {name: np.asarray(value) for name, value in values.items()}


def sketch_of(recording: Recording) -> Array:
    """Return the difference of two channels in 2–12 Hz, by which copies are known."""
    core = pick(recording, sorted(core_channels(recording)))
    contrast = core.data[:1] - (core.data[-1] if len(core.data) > 1 else 0.0)
    one = Recording(data=contrast, sfreq=core.sfreq, channels=("sketch",), gaps=core.gaps)
    sketch = resample(band_pass(one, (2.0, 12.0)), _SKETCH_HZ).data[0, : int(_LONGEST_SKETCH_S * _SKETCH_HZ)]
    limit = 2 * np.median(np.abs(sketch))  # or one large spike in each of two recordings would line them up
    return np.clip(sketch, -limit, limit).astype(np.float32)


def _rms(freqs: Array, psd: Array) -> Array:
    """Return each channel's RMS in 1–40 Hz over the whole recording, artefacts included."""
    return np.sqrt(psd[..., (freqs >= 1) & (freqs < 40)].sum(axis=-1).mean(axis=0) * freqs[1])
