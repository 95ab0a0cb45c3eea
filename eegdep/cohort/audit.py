"""What is wrong with a cohort, found by rules that hold for any cohort."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from eegdep.cohort import facts
from eegdep.cohort.acquisition import Acquisition, acquisition_of, acquisition_of_row
from eegdep.cohort.contrast import DEPRESSION, Contrast
from eegdep.cohort.copies import Copy, drop_copies
from eegdep.cohort.entries import Cohort, Entry, Exclusion
from eegdep.cohort.gathering import Gathered, Skipped, gather
from eegdep.cohort.group_table import compare_groups
from eegdep.cohort.periods import Period, batch_findings, count_periods, date_of, with_periods
from eegdep.compute.runner import Runner
from eegdep.errors import CohortError
from eegdep.preprocess.artefacts import robust_z

_UNUSABLE = "would be unusable in screening, yet it counts in these figures. Remove it if it is not EEG."
_SORTS_WELL, _SURELY_ABOVE = 0.7, 0.55
"""A confound does as well as a useful model would, with an interval clear of chance although a dozen are tried."""
_SIGNIFICANT = 0.05
"""For a difference between the groups, after Bonferroni's correction for the number of facts."""
_NOISY_Z, _NOISY_TIMES = 3, 3
"""A noisy recording is an outlier in size, and by more than people's own EEG differs."""


@dataclass(frozen=True, kw_only=True)
class Confound:
    """The balanced accuracy, with its 95% interval, and the AUC by person that `fact` alone reaches."""

    fact: str
    balanced_accuracy: float
    interval: tuple[float, float]
    auc: float

    @property
    def follows_diagnosis(self) -> bool:
        """Whether the fact sorts people clearly better than chance."""
        return self.balanced_accuracy >= _SORTS_WELL and self.interval[0] > _SURELY_ABOVE


@dataclass(frozen=True, kw_only=True)
class Audit:
    """A cohort's flaws, as data and in `findings` as sentences.

    Attributes
    ----------
    confounds
        One a fact; the last is all facts together.
    same_period
        Where the date follows the diagnosis, the controls who were recorded in the patients' months.
    periods
        The batches in which people were recorded, if there are several.
    left_out
        The people who were in the sources and take no part. None in what release 0.1.0 stored.
    grouping
        The rules that made the groups and chose the recordings, such as a score's cut-offs.
    contrast
        The groups' names.
    """

    people: int
    recordings: int
    copies: tuple[Copy, ...]
    confounds: tuple[Confound, ...]
    same_period: tuple[str, ...]
    noisy: tuple[str, ...]
    unreadable: tuple[Skipped, ...]
    findings: tuple[str, ...]
    periods: tuple[Period, ...] = ()
    left_out: tuple[Exclusion, ...] | None = None
    grouping: tuple[str, ...] = ()
    contrast: Contrast = DEPRESSION

    @property
    def baseline(self) -> Confound:
        """The best that is reached without brain activity: what a model has to be read against."""
        return max(self.confounds, key=lambda confound: confound.balanced_accuracy)


@dataclass(frozen=True)
class Acquisitions(Gathered[Acquisition]):
    """The readable recordings of the two groups, and in `others` those of people with other diagnoses."""

    others: tuple[Entry, ...] = ()
    left_out: tuple[Exclusion, ...] = ()


def read_acquisitions(cohort: Cohort, runner: Runner) -> tuple[Acquisitions, tuple[Copy, ...]]:
    """Return the readable recordings without their copies, and the copies.

    A file whose marks give both eye states becomes two entries. People recorded in batches get the fact `period`.
    """
    of_recording = partial(acquisition_of, cache=runner.cache)
    everyone = (*cohort.entries, *cohort.others)
    found = gather("Reading recordings", everyone, of_recording, runner, from_powers=acquisition_of_row)
    if not found.entries:
        first = f" {found.skipped[0].file}: {found.skipped[0].reason}" if found.skipped else ""
        raise CohortError(f"No recording of the cohort could be read.{first}")
    other_people = {entry.person for entry in cohort.others}
    groups = ["other" if entry.person in other_people else entry.group for entry in found.entries]
    kept, copies = drop_copies(found.entries, found.values, groups)
    entries, acquisitions = [], []
    for index, entry in kept.items():
        of_entry = replace(found.values[index], date=date_of(entry, found.values[index].date))
        states = [entry.eyes] if entry.eyes or not of_entry.eye_states else of_entry.eye_states
        entries += [replace(entry, eyes=eyes) for eyes in states]
        acquisitions += [of_entry] * len(states)
    entries = with_periods(entries, [of_entry.date for of_entry in acquisitions])
    main = [index for index, entry in enumerate(entries) if entry.person not in other_people]
    return Acquisitions(
        entries=tuple(entries[index] for index in main),
        values=tuple(acquisitions[index] for index in main),
        skipped=found.skipped,
        others=tuple(entry for entry in entries if entry.person in other_people),
        left_out=_people_lost(everyone, found.entries, entries),
    ), copies


def _people_lost(listed: Sequence[Entry], read: Sequence[Entry], kept: Sequence[Entry]) -> tuple[Exclusion, ...]:
    sizes = [len({entry.individual for entry in entries}) for entries in (listed, read, kept)]
    lost = Exclusion("with no readable recording", sizes[0] - sizes[1]), Exclusion("as copies", sizes[1] - sizes[2])
    return tuple(one for one in lost if one.people)


def write_audit(
    cohort: Cohort, acquisitions: Acquisitions, copies: tuple[Copy, ...], confounds: tuple[Confound, ...]
) -> Audit:
    """Put a cohort's flaws into sentences. Measuring `confounds` takes a validation: see `study.confounds`."""
    dated = any(c.fact == "recording date" and c.follows_diagnosis for c in confounds)
    same_period, period_findings = _period(acquisitions, cohort.contrast) if dated else ((), [])
    periods = count_periods(acquisitions.entries)
    noisy = _noisy(acquisitions)
    findings = [
        *map(_copy_finding, copies),
        *_confound_findings(confounds[:-1], acquisitions.entries, cohort.contrast),
        *period_findings,
        *batch_findings(periods, cohort.contrast),
        *_listed(
            "With marked seizures or spikes, a rhythmic event or gross slowing, for a neurologist to read",
            _alerted(acquisitions),
        ),
        *_listed("Far noisier than the rest", noisy),
        *(f"{e.label} {_UNUSABLE} {s.problem}" for e, s in _pairs(acquisitions) if s.problem),
        *_listed("Irregular file names, with doubled spaces or a number in front", _irregular(cohort.entries)),
        *_listed("People who lack one of the two eye states", _incomplete(acquisitions.entries)),
        *(f"{skipped.file} was left out. {skipped.reason}" for skipped in acquisitions.skipped),
        *cohort.notes,
    ]
    return Audit(
        people=len({entry.individual for entry in acquisitions.entries}),
        recordings=len(acquisitions.entries),
        copies=copies,
        confounds=confounds,
        same_period=same_period,
        noisy=noisy,
        unreadable=acquisitions.skipped,
        findings=tuple(dict.fromkeys(findings)),
        periods=periods,
        left_out=(*cohort.left_out, *acquisitions.left_out),
        grouping=cohort.grouping,
        contrast=cohort.contrast,
    )


def _pairs(acquisitions: Gathered[Acquisition]) -> Iterable[tuple[Entry, Acquisition]]:
    return zip(acquisitions.entries, acquisitions.values, strict=True)


def _listed(title: str, names: Sequence[str]) -> list[str]:
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return [f"{title}: {', '.join(names[:12])}{more}."] if names else []


def _copy_finding(copy: Copy) -> str:
    fate = "They are in different groups, so both were dropped" if copy.across_groups else "It was dropped"
    return f"{copy.file} is {'a copy' if copy.exact else 'a near copy'} of {copy.original}. {fate}."


def _confound_findings(confounds: Sequence[Confound], entries: Sequence[Entry], contrast: Contrast) -> list[str]:
    """A fact may differ between the groups, and so bias a model, without sorting single people well."""
    tested = facts.possible_confounds(entries)
    rows = {row.fact: row for row in compare_groups(entries, tested)}
    findings = []
    for confound in confounds:
        row = rows.get(confound.fact)
        if confound.follows_diagnosis:
            findings.append(
                f"{contrast.outcome.capitalize()} follows {confound.fact}, which alone sorts people with a balanced "
                f"accuracy of {confound.balanced_accuracy:.2f}. A model may learn that in place of {contrast.effect}."
                + (f" {row.difference(contrast)} {_remedy(row.fact)}" if row else "")
            )
        elif row and row.p_value is not None and row.p_value * len(rows) < _SIGNIFICANT:
            findings.append(f"The groups differ in {row.fact}. {row.difference(contrast)} {_remedy(row.fact)}")
    return findings


def _remedy(fact: str) -> str:
    return "Hold each site out in turn." if fact == "site" else "Adjust for it, and see whether the result holds."


def _alerted(acquisitions: Gathered[Acquisition]) -> list[str]:
    return list(dict.fromkeys(entry.label for entry, found in _pairs(acquisitions) if found.alerts))


def _period(acquisitions: Gathered[Acquisition], contrast: Contrast) -> tuple[tuple[str, ...], list[str]]:
    dated = [(entry, found.date.replace(day=1)) for entry, found in _pairs(acquisitions) if found.date]
    months = [month for entry, month in dated if entry.group == "depressed"]
    if not months:
        return (), []
    first, last = min(months), max(months)
    controls = tuple(dict.fromkeys(e.person for e, month in dated if e.group == "control" and first <= month <= last))
    cases = "Patients were" if contrast.is_depression else f"The {contrast.name('depressed')} group was"
    span = f"{cases} recorded from {first:%Y-%m} to {last:%Y-%m}"
    beside = _listed(f"{span}. The {contrast.controls.removeprefix('the ')} from those months", controls)
    return controls, beside or [f"{span}. {contrast.nobody} was."]


def _noisy(acquisitions: Gathered[Acquisition]) -> tuple[str, ...]:
    """Amplifiers and references differ in scale, so each site and each table is its own standard."""
    sizes: dict[object, list[tuple[str, float]]] = defaultdict(list)
    for entry, found in _pairs(acquisitions):
        if np.isfinite(found.size_uv):
            source = entry.facts.get("site"), entry.path if found.from_table else None
            sizes[source].append((entry.label, found.size_uv))
    noisy = []
    for named in sizes.values():
        logs = np.log([size + 1e-9 for _, size in named])
        outlying = (robust_z(logs) > _NOISY_Z) & (logs > np.median(logs) + np.log(_NOISY_TIMES))
        noisy += [name for (name, _), flag in zip(named, outlying, strict=True) if flag]
    return tuple(dict.fromkeys(noisy))


def _irregular(entries: Sequence[Entry]) -> list[str]:
    names = [entry.path.name for entry in entries if not entry.powers]
    numbered = {name for name in names if re.match(r"\d+[_ -]", name)}
    return [name for name in names if "  " in name or (name in numbered and len(numbered) < len(names) / 4)]


def _incomplete(entries: Sequence[Entry]) -> list[str]:
    """Only where others of the same site have both."""
    states = Counter(person for person, _ in dict.fromkeys((e.person, e.eyes) for e in entries if e.eyes))
    sites = facts.by_person(entries, "site")
    with_both = {sites.get(person) for person, count in states.items() if count == 2}
    return [person for person, count in states.items() if count == 1 and sites.get(person) in with_both]
