"""A recording that a visitor has open, with their corrections and whatever has been worked out for it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

from eegdep._types import Eyes, Sex
from eegdep.cohort.husm import is_husm
from eegdep.errors import EegdepError, MissingChannelsError
from eegdep.findings.description import Description, describe
from eegdep.io import MissingFactError, Preview, ReadOptions, Recording, find_recordings, read_isolated, staged
from eegdep.preprocess.edits import BeforeIca, Edits, apply_edits, before_ica
from eegdep.preprocess.prepared import Prepared, prepare
from eegdep.preprocess.selection import Selection
from eegdep.screening.comparison import Comparison, compare
from eegdep.screening.model import Model
from eegdep.screening.outcome import screen
from eegdep.screening.result import Screening
from eegdep.screening.simulation import DEMOS, demo_file

_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """Files held in memory, and how to read them. `chosen` is one of the `recordings` that they were found to hold."""

    name: str
    files: Mapping[str, bytes]
    options: ReadOptions = field(default_factory=ReadOptions)
    recordings: tuple[str, ...] = ()
    chosen: str | None = None
    from_husm: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Unread:
    """Files that could not be read yet: the reason, and the `facts` that would help."""

    source: Source
    reason: str
    facts: tuple[str, ...] = ()
    preview: Preview = field(default_factory=Preview)


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """`original` is the recording as read, and `corrected` has the `edits`, if any. Every change gives a new case."""

    source: Source
    original: Recording
    corrected: Recording | None = None
    before_ica: BeforeIca | None = None
    edits: Edits = field(default_factory=Edits)
    eyes: Eyes | None = None
    age: float | None = None
    sex: Sex | None = None
    _known: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @cached_property
    def prepared(self) -> Prepared:
        """What every page reads: the corrected recording, in the stated eye state."""
        return prepare(self.corrected or self.original, eyes=self.eyes)

    @property
    def selection(self) -> Selection:
        """What the marks leave for analysis."""
        return self.prepared.selection

    @property
    def recording(self) -> Recording:
        """The corrected recording, with all but the selected stretches marked bad."""
        return self.prepared.recording

    def edited(self, edits: Edits) -> "Case":
        """Return the case with other corrections. Other exclusions give other components, so that choice lapses."""
        same_exclusions = (edits.stretches, edits.channels) == (self.edits.stretches, self.edits.channels)
        if not same_exclusions or not edits.ica:
            edits = replace(edits, components=None)
        before = self.before_ica if same_exclusions and self.before_ica else before_ica(self.original, edits)
        return replace(self, edits=edits, before_ica=before, corrected=apply_edits(self.original, edits, before))

    def once(self, key: Hashable, work: Callable[[], _Value]) -> _Value:
        """Return what `work` gives, which runs only the first time. So is its refusal kept."""
        if key not in self._known:
            try:
                self._known[key] = work()
            except EegdepError as error:
                kind = MissingChannelsError if isinstance(error, MissingChannelsError) else EegdepError
                self._known[key] = kind(str(error))  # without the traceback, which holds the arrays
        if isinstance(known := self._known[key], EegdepError):
            raise type(known)(str(known))
        return known

    def screening(self, model: Model) -> Screening:
        """Return a model's result."""
        return self.once(model, lambda: self._screen(self.prepared, model))

    def _screen(self, recording: Recording | Prepared, model: Model) -> Screening:
        return screen(recording, model, eyes=self.eyes, age=self.age, sex=self.sex)

    def description(self) -> Description:
        """Return what the recording shows with no model."""
        return self.once("description", lambda: describe(self.prepared, age=self.age, sex=self.sex))

    def is_put_out_of_range(self, model: Model) -> bool:
        """Tell whether the model covers the recording as it was read, and not with the edits."""
        if self.edits == Edits() or self.screening(model).outcome != "not-applicable":
            return False
        return self.once((model, "unedited"), lambda: self._screen(self.original, model).applies)

    def comparison(self, model: Model, family: str) -> Comparison:
        """Return a family of features beside those of a model's groups."""
        return self.once((model, family), lambda: compare(self.prepared, family, model=model))


def read_source(source: Source) -> Case | Unread:
    """Read files, through a temporary folder that is gone on return."""
    try:
        with staged(source.files) as folder:
            found = tuple(path.relative_to(folder).as_posix() for path in find_recordings(folder))
            source = replace(source, recordings=found)
            if len(found) > 1 and source.chosen not in found:
                return Unread(source=source, reason=f"These files hold {len(found)} recordings.", facts=("chosen",))
            if main := source.chosen or (len(source.files) > 1 and next(iter(found), None)):
                source = replace(source, name=main.rpartition("/")[2])
            recording = read_isolated(folder / (source.chosen or ""), source.options)
            opened = [source.chosen] if source.chosen else found
            source = replace(source, from_husm=any(is_husm(folder / name) for name in opened))
    except MissingFactError as error:
        return Unread(source=source, reason=str(error), facts=error.facts, preview=error.preview)
    except EegdepError as error:
        return Unread(source=source, reason=str(error))
    return Case(source=source, original=recording)


def demo_source(demo: str) -> Source:
    """Return a simulated recording as a file, to be read like any upload."""
    return Source(name=DEMOS[demo], files=dict([demo_file(demo)]))
