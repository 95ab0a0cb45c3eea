"""An opened file, before anything has been decided about it."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from eegdep._types import Array
from eegdep.io.recording import Annotation


@dataclass(frozen=True, kw_only=True)
class Source:
    """What a format's reader hands on.

    Attributes
    ----------
    load
        Takes rows, a first sample and an end; returns a new float64 array of shape (rows, samples).
    units
        The unit of each channel's values as the file spells it, blank where it says nothing.
    not_eeg
        Rows that the file declares to be something else.
    private
        Names and ids of the person, to be kept out of the recording.
    """

    format: str
    labels: tuple[str, ...]
    units: tuple[str, ...]
    sfreq: float | None
    samples: int
    load: Callable[[Sequence[int], int, int], Array]
    not_eeg: frozenset[int] = frozenset()
    gaps: tuple[int, ...] = ()
    annotations: tuple[Annotation, ...] = ()
    notes: tuple[str, ...] = ()
    date: datetime.date | None = None
    device: str = ""
    simulated: bool = False
    private: tuple[str, ...] = ()

    def noting(self, *notes: str) -> "Source":
        """Return a copy with more notes."""
        return replace(self, notes=(*self.notes, *notes))


def loader(array: Array) -> Callable[[Sequence[int], int, int], Array]:
    """Return `Source.load` for an array of shape (channels, samples)."""
    return lambda rows, start, stop: array[:, start:stop][list(rows)].astype(float, order="C", copy=False)


def numbered(count: int) -> tuple[str, ...]:
    """Return labels for channels that have none."""
    return tuple(f"Ch{number}" for number in range(1, count + 1))


def censor(private: Iterable[str]) -> Callable[[str], str]:
    """Return a function that takes every word of `private` out of a text."""
    words = {word for text in private for word in re.split(r"[\s_,^]+", text) if len(word) > 1}
    words = {word for word in words if len(word) > 2 or word.isalpha()}
    if not words:
        return str
    choices = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![^\W_])(?:{choices})(?![^\W_])", re.IGNORECASE)
    return lambda text: pattern.sub("…", text)


def decode(raw: bytes) -> str:
    """Decode a header's text, which is UTF-8 if it can be and otherwise Latin-1."""
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("latin-1")
