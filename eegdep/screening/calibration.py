"""Adapting a model to a site, from that site's healthy recordings or rows of band powers."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist, squareform

from eegdep._types import Array, Eyes
from eegdep.cohort.acquisition import sketch_of
from eegdep.cohort.copies import are_copies
from eegdep.cohort.entries import Cohort, Entry
from eegdep.cohort.listing import load_cohort
from eegdep.cohort.person import age_and_sex
from eegdep.errors import CohortError, EegdepError, ModelError, OptionError, SignalError
from eegdep.features.covariance import log_covariance
from eegdep.io import ReadOptions, Recording, read_isolated
from eegdep.io.age import age_of
from eegdep.preprocess.prepared import Prepared, prepare
from eegdep.screening.bundle import load_model
from eegdep.screening.cross_site.montages import band_covariances
from eegdep.screening.evidence import Dropped, SiteReport
from eegdep.screening.judgement import YOUNGEST, Conditions, eye_refusals
from eegdep.screening.model import Model
from eegdep.screening.profiles import Profile, Subject, profiles, stack_profiles
from eegdep.screening.site_equipment import SiteEquipment, strangers, traits_of
from eegdep.screening.training_overlap import Trace, digest_of, pattern_of

FEWEST_RECORDINGS = 10

# Of the median distance between a site's people. At three sites, nine in ten recordings had their two halves closer
# than this, and no two people were. With the eyes changed, a person is seldom known again.
_SAME_PERSON = 0.48
_FEWEST = 5  # to know how far apart a site's people are

Likeness = tuple[Array, Array, Array]

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_LARGEST_TABLE = 50_000_000  # bytes; a larger text file holds samples


class TooFewError(ModelError):
    """Too few recordings are left to calibrate on. `dropped` says why the others were left out."""

    def __init__(self, count: int, dropped: Sequence[Dropped]) -> None:
        self.summary = (
            f"Calibration needs {FEWEST_RECORDINGS} usable healthy recordings and has {count}. Add more, one a person."
        )
        self.dropped = tuple(dropped)
        super().__init__(" ".join([self.summary, *map(str, dropped[:3])]))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Signal:
    """What a recording tells of its equipment and its person. A table's row tells neither."""

    eyes: Eyes | None
    sfreq: float
    channels: tuple[str, ...]
    traits: Array
    likeness: Likeness
    sketch: Array
    profiles: dict[str, Profile]
    simulated: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class _Control:
    """One healthy person: their place among those given, and what the model has `measured`."""

    number: int
    measured: Any
    trace: Trace
    signal: _Signal | None = None


def calibrate(
    recordings: Iterable[Recording | Prepared] | Cohort,
    model: Model | str | Path = "default",
    *,
    eyes: Eyes | None = None,
    name: str | None = None,
) -> Model:
    """Return the model adapted to the site of ten or more healthy people.

    Parameters
    ----------
    recordings : iterable of Recording or Prepared, or Cohort
        One recording a person; a generator will do. Of a cohort the controls count, and those may be rows of band
        powers if the model reads tables. Its ages and sexes are used.
    model : Model, str or Path
        A model that is not calibrated yet, a shipped model's id, or the path of a bundle.
    eyes : {"closed", "open"}, optional
        The eye state of the recordings that state none.
    name : str, optional
        The new model's id and title.

    Returns
    -------
    Model
        Its ``card.site`` gives the false-alarm rate, with each person left out in turn. It also lists, by their
        place, the recordings that were unusable, repeated a person or came from other equipment.

    Raises
    ------
    ModelError
        If fewer than ten recordings remain.
    """
    model = model if isinstance(model, Model) else load_model(model)
    if isinstance(recordings, Recording | Prepared | str | Path) or hasattr(recordings, "ch_names"):  # MNE's have that
        raise TypeError(
            f"Expected the recordings of {FEWEST_RECORDINGS} or more people, not one {type(recordings).__name__}. "
            "Give a list of them, or use eegdep.load_cohort."
        )
    if not isinstance(recordings, Cohort):
        return calibrate_on(recordings, model, eyes, name)
    if not recordings.contrast.is_depression and recordings.contrast != model.card.contrast:
        raise CohortError(
            f"The cohort's controls are {recordings.contrast.controls}, which model {model.card.id} was not trained "
            "on. Load the cohort with the model's own groups."
        )
    return calibrate_on(recordings.entries, model, eyes, name)


def calibrate_on(
    sources: Iterable[Recording | Prepared | Entry], model: Model | str | Path, eyes: Eyes | None, name: str | None
) -> Model:
    """Calibrate on any mixture of recordings and a cohort's entries."""
    model = model if isinstance(model, Model) else load_model(model)
    if model.card.site is not None:
        raise ModelError(f"Model {model.card.id} is calibrated already. Start from the model that it was made from.")
    controls, dropped = _measure_all(model, sources, eyes)
    for find in (_from_other_equipment, _repeated_people):
        unfit = dict(find([control for control in controls if control.signal]))
        dropped += [Dropped(number, reason) for number, reason in unfit.items()]
        controls = [control for control in controls if control.number not in unfit]
    dropped.sort(key=lambda one: one.number)
    if len(controls) < FEWEST_RECORDINGS:
        raise TooFewError(len(controls), dropped)

    measured, card = [control.measured for control in controls], model.card
    verdicts = Counter(model.left_out_verdicts(measured) if card.gives_verdicts else ())
    signals = [control.signal for control in controls if control.signal]
    report = SiteReport(
        recordings=len(controls),
        false_alarms=verdicts["depression-like"],
        control_like=verdicts["control-like"] if card.calibration_was_tried else 0,
        left_out=tuple(map(str, dropped)),
        dropped=tuple(dropped),
        simulated=any(signal.simulated for signal in signals),
        elsewhere=card.calibration_elsewhere(len(controls)),
        contrast=card.contrast,
    )
    title, moved = name or f"{card.title} (calibrated)", model.at_site(measured)
    calibrated = replace(
        moved,
        card=replace(moved.card, id=name or f"{card.id}-site", title=title, site=report),
        seen=model.seen.plus(control.trace for control in controls),
    )
    return _with_site_of(calibrated, signals) if len(signals) >= FEWEST_RECORDINGS else calibrated


def _with_site_of(model: Model, signals: Sequence[_Signal]) -> Model:
    subjects = [Subject(person=-1 - number, group="control", eyes=one.eyes) for number, one in enumerate(signals)]
    return replace(
        model,
        site_equipment=SiteEquipment.of(np.array([one.traits for one in signals]), [one.sfreq for one in signals]),
        reference=replace(stack_profiles(subjects, [one.profiles for one in signals]), adapted=True),
    )


def _measure_all(
    model: Model,
    sources: Iterable[Recording | Prepared | Entry],
    eyes: Eyes | None,
) -> tuple[list[_Control], list[Dropped]]:
    controls: list[_Control] = []
    dropped, people = [], set()
    for number, source in enumerate(sources, start=1):
        if isinstance(source, Entry) and source.group != "control":
            continue
        try:
            if isinstance(source, Entry) and source.person in people:
                raise SignalError("An earlier one is of the same person.")
            control = _measure(model, number, source, eyes, [earlier.measured for earlier in controls])
            if any(_is_copy(control, earlier) for earlier in controls):
                raise SignalError("It is a copy of an earlier one, or overlaps with it.")
        except OptionError:
            raise
        except EegdepError as error:
            dropped.append(Dropped(number, str(error)))
            continue
        controls.append(control)
        if isinstance(source, Entry):
            people.add(source.person)
    return controls, dropped


def _measure(
    model: Model, number: int, source: Recording | Prepared | Entry, eyes: Eyes | None, earlier: Sequence[Any]
) -> _Control:
    age, sex = None, None
    if isinstance(source, Entry):
        eyes, (age, sex) = source.eyes or eyes, age_and_sex(source)
        if source.powers:
            measured = model.measure_control_row(source.powers, _covered(model, Conditions(eyes, age, sex)))
            return _Control(number=number, measured=measured, trace=digest_of(source.powers))
        source = read_isolated(source.path, source.read_options)
    prepared = prepare(source, eyes=eyes)
    recording, quality, eyes = prepared.recording, prepared.quality, prepared.eyes
    if not quality.usable:
        raise SignalError(" ".join(quality.problems))
    age = age_of(prepared.original, age)
    measured = model.measure_control(prepared, _covered(model, Conditions(eyes, age, sex)), earlier)
    signal = _Signal(
        eyes=eyes,
        sfreq=recording.sfreq,
        channels=prepared.spectra.channels,
        traits=traits_of(prepared),
        likeness=likeness_of(prepared),
        sketch=sketch_of(recording),
        profiles=profiles(prepared),
        simulated=recording.simulated,
    )
    return _Control(number=number, measured=measured, trace=pattern_of(prepared), signal=signal)


def _covered(model: Model, conditions: Conditions) -> Conditions:
    if conditions.age is not None and conditions.age < YOUNGEST:
        raise SignalError(f"The person is under {YOUNGEST}.")
    if eye_refusals(model.card, conditions):
        raise SignalError(f"Its eyes were {conditions.eyes}, and the model is for eyes {model.card.eyes}.")
    return conditions


def _is_copy(one: _Control, other: _Control) -> bool:
    if one.signal and other.signal:
        return are_copies(one.signal.sketch, other.signal.sketch)
    return not one.signal and not other.signal and one.trace == other.trace


def _from_other_equipment(controls: Sequence[_Control]) -> Iterator[tuple[int, str]]:
    signals = [control.signal for control in controls if control.signal]
    found = strangers(np.array([one.traits for one in signals]), [one.sfreq for one in signals])
    for index, differences in found.items():
        yield controls[index].number, f"It seems to be from other equipment than the rest ({', '.join(differences)})."


def _repeated_people(controls: Sequence[_Control]) -> Iterator[tuple[int, str]]:
    """Only recordings of the same channels can be compared."""
    for channels in dict.fromkeys(control.signal.channels for control in controls if control.signal):
        alike = [control for control in controls if control.signal and control.signal.channels == channels]
        for later, earlier in repeats([control.signal.likeness for control in alike if control.signal]).items():
            yield alike[later].number, f"It seems to be of the same person as recording {alike[earlier].number}."


def likeness_of(prepared: Prepared) -> Likeness:
    """Return the log covariance in alpha and in beta, and the shape of the spectrum in 4–30 Hz."""
    spectra = prepared.spectra
    _, alpha, beta = log_covariance(band_covariances(spectra), shrinkage=0.01)
    shape = np.log(spectra.psd.mean(axis=0)[:, (spectra.freqs >= 4) & (spectra.freqs < 30)] + 1e-12).mean(axis=0)
    each_hertz = shape.reshape(26, -1).mean(axis=1)
    return alpha.ravel(), beta.ravel(), each_hertz - each_hertz.mean()


def repeats(likenesses: Sequence[Likeness]) -> dict[int, int]:
    """Return, for each recording that seems to be of an earlier one's person, the index of that one."""
    if len(likenesses) < _FEWEST:
        return {}
    distances = [pdist(np.array(aspect)) for aspect in zip(*likenesses, strict=True)]
    relative = squareform(np.mean([one / max(np.median(one), 1e-12) for one in distances], axis=0))
    found = {}
    for later in range(1, len(likenesses)):
        earlier = int(relative[later, :later].argmin())
        if relative[later, earlier] < _SAME_PERSON:
            found[later] = earlier
    return found


def controls_listed_in(path: Path, options: ReadOptions | None) -> tuple[Entry, ...]:
    """Return the controls of a table of band powers, a list, or a folder with a `participants.tsv`; else none.

    Where no group is stated, everybody is a control.
    """
    is_table = path.suffix.lower() in _TABLES and path.is_file() and path.stat().st_size < _LARGEST_TABLE
    if not is_table and not (path / "participants.tsv").is_file():
        return ()
    try:
        cohort = load_cohort(path, encoding=options.encoding if options else None, assume="control").read_with(options)
    except CohortError:
        if is_table:
            return ()  # it may hold samples, and otherwise the reader will say what it holds
        raise
    controls = tuple(entry for entry in cohort.entries if entry.group == "control")
    if not controls:
        raise CohortError(f"{path.name} lists no control. Calibrate on healthy people.")
    return controls
