"""A cohort that has been audited, and whose features are fetched on demand."""

from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from eegdep._types import Array, Eyes
from eegdep.cohort.acquisition import Acquisition
from eegdep.cohort.contrast import Contrast
from eegdep.cohort.entries import Cohort, Entry
from eegdep.cohort.gathering import Gathered, gather
from eegdep.compute.runner import Runner
from eegdep.errors import CohortError
from eegdep.features.band_powers import BandPowers
from eegdep.features.table import FeatureTable
from eegdep.io.electrodes import is_electrode
from eegdep.methods.recipe import Learning, Recipe
from eegdep.preprocess.epochs import Preprocessing
from eegdep.preprocess.prepared import Prepared
from eegdep.study.confounds import audit_cohort
from eegdep.study.dataset import FEWEST_PEOPLE, Dataset, Extract, cached_table, smaller_group, stack
from eegdep.study.design import Design, settle_design, taking_part

_Value = TypeVar("_Value")
Rows = Callable[[FeatureTable], Array]
_SHARE_WITH_A_CHANNEL = 0.8  # so that a few odd recordings are left out, and do not take channels from all


class AuditedCohort:
    """The readable recordings of a cohort without their copies, in `entries`, and the cohort's `audit`.

    People who lack a fact that `design` needs are in `lacking`, and not in `entries`. Feature tables stay in the
    workers and on disk. Only what is made of them comes back, so memory does not grow with the recordings' length.
    """

    def __init__(
        self, cohort: Cohort, *, seed: int = 0, runner: Runner | None = None, design: Design | None = None
    ) -> None:
        if not isinstance(cohort, Cohort):
            raise TypeError(f"Expected a cohort, not {type(cohort).__name__}. Use eegdep.load_cohort.")
        self.seed, self.contrast = seed, cohort.contrast
        self.runner = runner or Runner()
        self.audit, acquisitions = audit_cohort(cohort, self.runner)
        design = design or Design()
        entries = _with_devices(acquisitions) if "device" in design.dividing else acquisitions.entries
        self.design = settle_design(design, entries)
        self.entries, self.lacking = taking_part(self.design, entries)
        self.others, self._others_lacking = taking_part(self.design, acquisitions.others)
        # Only recordings are cut down to common channels, so the rows of a table beside them have no say.
        described = [one for one in acquisitions.values if not one.from_table] or acquisitions.values
        self.channels = common_channels([one.channels for one in described])

    @property
    def eye_states(self) -> tuple[Eyes, ...]:
        """The eye states in which each group has enough people."""
        states: tuple[Eyes, ...] = ("closed", "open")
        return tuple(eyes for eyes in states if smaller_group(self.with_eyes(eyes)) >= FEWEST_PEOPLE)

    def named(self, name: str) -> "AuditedCohort":
        """Return the same cohort, with `name` before each stage that it reports."""
        report = self.runner.progress
        audited = copy(self)
        if report is not None:
            audited.runner = replace(self.runner, progress=lambda stage, *steps: report(f"{name}: {stage}", *steps))
        return audited

    def only_others(self, recipe: Recipe) -> "AuditedCohort":
        """Return those people with other diagnoses whom a recipe can describe, and who are in no group besides."""
        audited = copy(self)
        trained_on = {entry.individual for entry in self.entries}
        unseen = (entry for entry in self.others if entry.individual not in trained_on)
        audited.entries = tuple(entry for entry in unseen if entry.powers is None or recipe.from_bands)
        audited.lacking = self._others_lacking
        return audited

    def uncorrected(self) -> "AuditedCohort":
        """Return the same people, with nothing adjusted for or harmonised."""
        audited = copy(self)
        audited.design = replace(self.design, adjust=(), harmonise=None)
        return audited

    def settle(self, preprocessing: Preprocessing) -> Preprocessing:
        """Name the channels where a method takes any: those that four in five recordings have."""
        if not (preprocessing.channels or self.channels):
            raise CohortError("The recordings have no channel in common. Map their channels to electrodes.")
        return replace(preprocessing, channels=preprocessing.channels or self.channels)

    def with_eyes(self, eyes: Eyes | None) -> tuple[Entry, ...]:
        """Return the recordings of one eye state. Those whose state is not given count for either."""
        return tuple(entry for entry in self.entries if eyes is None or entry.eyes in (eyes, None))

    def reduce(self, recipe: Recipe, function: Callable[[FeatureTable], _Value]) -> Gathered[_Value]:
        """Return `function` of the feature table of each recording, or row of band powers, that `recipe` uses."""
        entries = self.with_eyes(recipe.eyes)
        refuse_tables(recipe, entries)
        task = partial(_reduce, self.settle(recipe.preprocessing), recipe.extract, self.runner.cache, function)
        from_powers = partial(_reduce_powers, recipe, function)
        found = gather("Computing features", entries, task, self.runner, from_powers=from_powers)
        return replace(found, skipped=found.skipped + self.lacking)

    def datasets(self, recipe: Recipe, rows: Sequence[Rows], *, one_each: bool = False) -> list[Dataset]:
        """Return a dataset for each way to make rows. `one_each` keeps one recording a person."""
        gathered = self.reduce(recipe, lambda table: {number: make(table) for number, make in enumerate(rows)})
        if one_each:
            gathered = _one_each(gathered)
        return [_stack_of(gathered, number, self.contrast) for number in range(len(rows))]

    def channel_datasets(self, recipe: Recipe, learning: Learning, *, one_each: bool = False) -> dict[str, Dataset]:
        """Return a dataset for each channel alone, of the channels that enough of both groups have."""
        gathered = self.reduce(
            recipe,
            lambda table: {name: learning.rows(table.select(channels=[name])) for name in present_channels(table)},
        )
        if one_each:
            gathered = _one_each(gathered)
        having: dict[str, list[Entry]] = {}
        for entry, by_channel in zip(gathered.entries, gathered.values, strict=True):
            for name in by_channel:
                having.setdefault(name, []).append(entry)
        channels = [name for name, entries in having.items() if smaller_group(entries) >= FEWEST_PEOPLE]
        if not channels:
            raise CohortError(f"No channel is there in {FEWEST_PEOPLE} people of each group. Add recordings.")
        return {name: _stack_of(gathered, name, self.contrast) for name in channels}


def common_channels(of_recordings: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Return the electrodes that four in five recordings have, or if there are none, any such channels."""
    counts = Counter(name for channels in of_recordings for name in channels)
    shared = [name for name, count in counts.items() if count >= _SHARE_WITH_A_CHANNEL * len(of_recordings)]
    return tuple([name for name in shared if is_electrode(name)] or shared)


def refuse_tables(recipe: Recipe, entries: Sequence[Entry]) -> None:
    """Raise a `CohortError` if a recipe needs samples, and there are rows of band powers."""
    table = next((entry.path.name for entry in entries if entry.powers is not None), None)
    if table and recipe.from_bands is None:
        raise CohortError(
            f"This method needs the recordings' samples, and {table} holds only band powers. "
            "Use the method spectral, or leave the table out."
        )


def present_channels(table: FeatureTable) -> list[str]:
    """Return the channels that have any value. A method may keep a place for an electrode that is absent."""
    return [name for row, name in enumerate(table.channels) if not np.isnan(table.values[:, row]).all()]


def _reduce(
    preprocessing: Preprocessing,
    extract: Extract,
    cache: Path,
    function: Callable[[FeatureTable], _Value],
    prepared: Prepared,
) -> _Value:
    return function(cached_table(prepared, preprocessing, extract, cache))


def _reduce_powers(recipe: Recipe, function: Callable[[FeatureTable], _Value], powers: BandPowers) -> _Value:
    assert recipe.from_bands is not None
    return function(recipe.from_bands(powers))


def _with_devices(acquisitions: Gathered[Acquisition]) -> tuple[Entry, ...]:
    """Give a recording the device that its header names, unless the list names one."""
    return tuple(
        replace(entry, facts={"device": acquisition.device} | entry.facts) if acquisition.device else entry
        for entry, acquisition in zip(acquisitions.entries, acquisitions.values, strict=True)
    )


def _one_each(gathered: Gathered[_Value]) -> Gathered[_Value]:
    """Keep each person's first recording with eyes closed, or else their first."""
    by_person: dict[str, list[int]] = {}
    for index, entry in enumerate(gathered.entries):
        by_person.setdefault(entry.person, []).append(index)
    kept = []
    for indices in by_person.values():
        closed = [index for index in indices if gathered.entries[index].eyes == "closed"]
        kept.append((closed or indices)[0])
    kept.sort()
    entries, values = tuple(gathered.entries[i] for i in kept), tuple(gathered.values[i] for i in kept)
    return Gathered(entries, values, gathered.skipped)


def _stack_of(gathered: Gathered[dict[_Value, Array]], key: _Value, contrast: Contrast) -> Dataset:
    """Return the dataset of the rows under one key, from the recordings that have it."""
    having = [(entry, rows[key]) for entry, rows in zip(gathered.entries, gathered.values, strict=True) if key in rows]
    entries, blocks = tuple(entry for entry, _ in having), tuple(rows for _, rows in having)
    return stack(Gathered(entries, blocks, gathered.skipped), contrast)
