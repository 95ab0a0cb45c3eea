"""A recording's channels at a working rate. Quality, features and applicability all ask for the same, so it is kept."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from eegdep.io.recording import Recording
from eegdep.preprocess.filtering import measure_mains, resample
from eegdep.preprocess.montage import pick

# For each living recording, its last request and the answer. Neither refers to the recording itself.
_last: WeakKeyDictionary[Recording, tuple[Any, ...]] = WeakKeyDictionary()


def at_rate(recording: Recording, channels: tuple[str, ...], sfreq: float) -> tuple[Recording, float | None, float]:
    """Return those channels resampled, and the frequency and RMS of the mains that they had before."""
    known = _last.get(recording)
    if known is None or known[0] != (channels, sfreq):
        picked = pick(recording, channels)
        resampled = resample(picked, sfreq)
        changes = {"data": resampled.data, "sfreq": resampled.sfreq, "gaps": resampled.gaps, "channels": channels}
        known = _last[recording] = (channels, sfreq), changes, *measure_mains(picked)
    return replace(recording, **known[1]), known[2], known[3]


def hand_over(recording: Recording, twin: Recording) -> None:
    """Move what is kept for a recording to a twin that has the same samples."""
    if (known := _last.pop(recording, None)) is not None:
        _last[twin] = known
