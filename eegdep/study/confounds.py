"""How well the group is predicted by things that are not brain activity."""

from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np

from eegdep._types import Array
from eegdep.cohort import facts
from eegdep.cohort.acquisition import Acquisition
from eegdep.cohort.audit import Acquisitions, Audit, Confound, read_acquisitions, write_audit
from eegdep.cohort.contrast import DEPRESSION, Contrast
from eegdep.cohort.entries import Cohort
from eegdep.cohort.gathering import Gathered
from eegdep.cohort.periods import PERIOD
from eegdep.compute.runner import Runner
from eegdep.study.dataset import FEWEST_PEOPLE, Dataset, as_numbers, smaller_group, stack

_DATE = "recording date"
_OF_A_RECORDING: dict[str, Callable[[Acquisition], float | str]] = {
    "channel count": lambda one: one.channel_count,
    "sampling rate": lambda one: one.sfreq,
    _DATE: lambda one: one.date.toordinal() if one.date else 0,
    "device": lambda one: one.device,
    "length": lambda one: one.duration_s,
    "mains hum": lambda one: one.mains_uv,
    "high-frequency noise (35–45 Hz)": lambda one: one.high_edge_db,
    "low-frequency filtering (below 1 Hz)": lambda one: one.low_edge_db,
    "interference lines": lambda one: one.line_db,
}
ALL_FACTS = "the combination of all facts"
_FOLDS, _REPEATS = 10, 2
_TREE_DEPTH = 2  # enough to find a range of values, and too little to learn people


def audit_cohort(cohort: Cohort, runner: Runner) -> tuple[Audit, Acquisitions]:
    """Return the audit, and the readable recordings without their copies."""
    acquisitions, copies = read_acquisitions(cohort, runner)
    confounds = measure_confounds(acquisitions, runner, cohort.contrast)
    return write_audit(cohort, acquisitions, copies, confounds), acquisitions


def measure_confounds(
    acquisitions: Gathered[Acquisition], runner: Runner, contrast: Contrast = DEPRESSION
) -> tuple[Confound, ...]:
    """Validate by person a small tree on each fact, and last a random forest on them all.

    A fact is tested on the people who have it. The intervals are not widened as a method's are, so that the
    audit rather warns once too often.
    """
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.tree import DecisionTreeClassifier

    columns = _recording_columns(acquisitions)
    people_columns, unordered = _people_columns(acquisitions)
    tests: dict[str, tuple[Dataset, Any]] = {}
    filled = []
    for name, column in (columns | people_columns).items():
        known = np.isfinite(column)
        entries = tuple(compress(acquisitions.entries, known))
        if smaller_group(entries) >= FEWEST_PEOPLE:
            depth = None if name in unordered else _TREE_DEPTH
            tree = DecisionTreeClassifier(max_depth=depth, min_samples_leaf=2, class_weight="balanced", random_state=0)
            tests[name] = stack(Gathered(entries, tuple(column[known, None, None]))), tree
            filled.append(np.where(known, column, np.median(column[known])))
    together = np.column_stack(filled or [np.zeros(len(acquisitions.entries))])
    forest = RandomForestClassifier(40, class_weight="balanced", random_state=0)
    tests[ALL_FACTS] = stack(Gathered(acquisitions.entries, tuple(together[:, None])), contrast), forest
    return _validate(tests, runner)


def _recording_columns(acquisitions: Gathered[Acquisition]) -> dict[str, Array]:
    """Return each fact's value for every entry. A row of a table has none but, at times, a date."""
    from_table = np.array([entry.powers is not None for entry in acquisitions.entries])
    undated = np.array([acquisition.date is None for acquisition in acquisitions.values])
    columns = {}
    for name, fact in _OF_A_RECORDING.items():
        values = [fact(acquisition) for acquisition in acquisitions.values]
        column = np.unique(values, return_inverse=True)[1] if isinstance(values[0], str) else np.array(values)
        unknown = from_table & undated if name == _DATE else from_table
        columns[name] = np.where(unknown, np.nan, column)
    return columns


def _people_columns(acquisitions: Gathered[Acquisition]) -> tuple[dict[str, Array], set[str]]:
    """Return each fact of the list for every entry, and the names of those whose values only number levels."""
    names = facts.possible_confounds(acquisitions.entries)
    if PERIOD in facts.names(acquisitions.entries) and not any(acquisition.date for acquisition in acquisitions.values):
        names.append(PERIOD)
    columns, unordered = {}, set()
    for name in names:
        values = facts.by_recording(acquisitions.entries, name, lasting=True)
        numbers = as_numbers(name, values)
        if numbers is None:
            numbers = np.where(np.array(values) == "", np.nan, np.unique(values, return_inverse=True)[1])
            unordered.add(name)
        columns[name] = numbers
    return columns, unordered


def _validate(tests: dict[str, tuple[Dataset, Any]], runner: Runner) -> tuple[Confound, ...]:
    from eegdep.study.cross_validation import CrossValidation, cross_validate, person_folds
    from eegdep.study.metrics import intervals, measure

    validations = {}
    for name, (data, learner) in tests.items():
        if np.ptp(data.X, axis=0).any():
            plan = person_folds(data.labels, data.individuals, _FOLDS, _REPEATS, 0)[:, data.person]
            validations[name] = CrossValidation(X=data.X, y=data.y, groups=None, learner=learner, plan=plan)
    found = cross_validate("Looking for confounds", list(validations.values()), runner)
    row_scores = dict(zip(validations, found, strict=True))
    confounds = []
    for name, (data, _) in tests.items():
        if name not in row_scores:  # the same for everybody
            confounds.append(Confound(fact=name, balanced_accuracy=0.5, interval=(0.5, 0.5), auc=0.5))
            continue
        scores = data.by_person(row_scores[name]).round(9)  # a tree with no split gives 0.5, give or take rounding
        metrics, bounds = measure(data.labels, scores), intervals(data.labels, scores)["balanced_accuracy"]
        confounds.append(
            Confound(fact=name, balanced_accuracy=metrics.balanced_accuracy, interval=bounds, auc=metrics.auc)
        )
    return tuple(confounds)
