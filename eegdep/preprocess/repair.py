"""Acting on what the quality check found, and on what the user excluded by hand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from eegdep.errors import SignalError
from eegdep.io.recording import Annotation, Recording
from eegdep.preprocess.ica import find_eye_components
from eegdep.preprocess.montage import can_interpolate, interpolate, pick
from eegdep.preprocess.quality import WINDOW_S, Quality, assess
from eegdep.preprocess.resampled import hand_over


@dataclass(frozen=True, kw_only=True)
class Edits:
    """A user's corrections: stretches (start, stop in s) and channels to leave out, and ICA."""

    stretches: tuple[tuple[float, float], ...] = ()
    channels: tuple[str, ...] = ()
    ica: bool = False


# Models that get the same repaired recording also share what is kept for it, such as its ICA.
_repaired: WeakKeyDictionary[Recording, dict[Quality, Recording]] = WeakKeyDictionary()


def repair(recording: Recording, *, also: Sequence[str] | None = ()) -> tuple[Recording, Quality]:
    """Interpolate a few bad channels and mark rejected windows. Every model trains on and scores this.

    `also` names channels to check beyond the usual ones; None checks all.
    """
    if not isinstance(recording, Recording):
        raise TypeError(f"Expected a Recording, not {type(recording).__name__}. Use eegdep.read or eegdep.from_mne.")
    quality = assess(recording, also=recording.channels if also is None else also)
    known = _repaired.setdefault(recording, {})
    if quality not in known:
        known[quality] = _repair(recording, quality)
    return known[quality], quality


def _repair(recording: Recording, quality: Quality) -> Recording:
    if quality.repaired:
        checked = pick(recording, [channel.name for channel in quality.channels])
        note = f"Bad channels were interpolated from their neighbours: {', '.join(quality.repaired)}."
        recording = replace(interpolate(checked, quality.repaired), notes=(*recording.notes, note))
    marks = (Annotation(float(onset), WINDOW_S, "BAD artefact") for onset in quality.onsets_s[quality.rejected])
    marked = replace(recording, annotations=(*recording.annotations, *marks))
    hand_over(recording, marked)
    return marked


def apply_edits(recording: Recording, edits: Edits) -> Recording:
    """Return the recording with a user's corrections, each of them noted."""
    for start, stop in edits.stretches:
        recording = replace(
            recording,
            annotations=(*recording.annotations, Annotation(start, stop - start, "BAD excluded by hand")),
            notes=(*recording.notes, f"{start:g} to {stop:g} s was excluded by hand."),
        )
    if edits.channels:
        recording = _exclude(recording, edits.channels)
    if edits.ica:
        recording = find_eye_components(repair(recording, also=None)[0]).remove(recording)
    return recording


def _exclude(recording: Recording, channels: tuple[str, ...]) -> Recording:
    kept = [name for name in recording.channels if name not in channels]
    if not kept:
        raise SignalError("Every channel is excluded. Keep at least one.")
    if can_interpolate(recording, channels):
        edited = replace(interpolate(recording, channels), estimated=(*recording.estimated, *channels))
        fate = "interpolated from their neighbours"
    else:
        edited, fate = pick(recording, kept), "dropped, being too many to interpolate"
    return replace(edited, notes=(*recording.notes, f"Excluded by hand and {fate}: {', '.join(channels)}."))
