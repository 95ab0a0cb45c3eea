"""Training a classifier on a cohort, with the evidence for its card."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from eegdep._format import format_interval
from eegdep._types import Array, Eyes
from eegdep._version import __version__
from eegdep.cohort.gathering import gather
from eegdep.compute.cache import cached
from eegdep.errors import CohortError
from eegdep.features.table import FeatureTable
from eegdep.io.electrodes import TEN_TWENTY, can_derive
from eegdep.learn.base import fit_by_person
from eegdep.learn.freeze import freeze
from eegdep.learn.portable import Predictor
from eegdep.methods.recipe import Method, Options, Recipe
from eegdep.preprocess.prepared import Prepared
from eegdep.screening.card import ModelCard
from eegdep.screening.checks import PERMUTATIONS, batch_check, chance_check, confound_limits
from eegdep.screening.classifier.model import (
    EYE_STATES,
    ClassifierModel,
    FeatureSpace,
    mean_of_known,
    never_negative,
    on_own_scale,
)
from eegdep.screening.classifier.scale import Scale, fit_scale, log_odds, verdict
from eegdep.screening.classifier.training_range import TrainingRange, signature
from eegdep.screening.evidence import HeldOutResult, Verdicts
from eegdep.screening.profiles import FAMILIES, GroupProfiles, Profile, Subject, profiles, stack_profiles
from eegdep.screening.storage import CheckedPredictor
from eegdep.screening.tally import Result, tally
from eegdep.screening.training_overlap import TrainingOverlap, pattern_of
from eegdep.study.audited_cohort import AuditedCohort
from eegdep.study.dataset import FEWEST_PEOPLE, Dataset
from eegdep.study.evaluation import channel_map
from eegdep.study.hold_out import unseen_batches
from eegdep.study.permutation import permutation_p
from eegdep.study.protocols import by_person, run
from eegdep.study.results import Evaluation, UnseenBatch

_CHECK_ROWS = 4
_FOLDS = 10


def train_classifier(audited: AuditedCohort, method: Method, options: Options, recipe: Recipe) -> ClassifierModel:
    """Return the model with all its evidence but the equipment test."""
    seed, recipe = audited.seed, replace(recipe, preprocessing=audited.settle(recipe.preprocessing))
    (data,) = audited.datasets(recipe, [recipe.learning.rows])
    # First of all, so that a learner that cannot be stored is refused before the long validation.
    (predictor,) = audited.runner.map("Fitting on everybody", partial(_fit, recipe, seed), [data])
    planned = by_person(data, recipe.learning.learner(seed), folds=recipe.folds, repeats=recipe.repeats, seed=seed)
    (scored,) = run(audited, "Validating by person", [planned])
    evaluation = replace(
        scored.as_evaluation(method.id, options, seed),
        p_value=permutation_p(audited, scored, PERMUTATIONS),
        permutations=PERMUTATIONS,
        audit=audited.audit,
    )
    votes = len(data.X) > len(data.entries)
    odds = log_odds(data.by_recording(scored.scores), votes=votes)
    scale = fit_scale(odds, data.owners, data.labels, seed=seed)
    controls, patients = _verdicts(odds, data, scale)
    batches = tuple(_batch(batch, data, scale, votes) for batch in unseen_batches(audited, recipe))
    model_range, reference, seen = _describe_recordings(audited, recipe, data)
    sites = data.fact("site").tolist()
    check_rows = data.X[np.linspace(0, len(data.X) - 1, _CHECK_ROWS).astype(int)]
    card = ModelCard(
        id=method.id,
        title=method.title,
        summary=method.summary,
        method=method.id,
        options=dict(options),
        training_data=f"{len(data.entries)} recordings of {audited.contrast.sizes(controls.people, patients.people)}.",
        software=f"eegdep {__version__}",
        eyes=recipe.eyes or _only_state(data),
        preprocessing=recipe.preprocessing,
        evaluation=evaluation,
        channel_map=channel_map(audited, recipe),
        controls=controls,
        patients=patients,
        limits=_limits(evaluation, audited),
        checks=(chance_check(evaluation), batch_check(batches, audited.contrast)),
        batches=batches,
        sites=tuple(dict.fromkeys(sites)) if all(sites) else (),
    )
    return ClassifierModel(
        card=card,
        predictor=CheckedPredictor.of(predictor, check_rows),
        scale=scale,
        space=_space(audited, recipe, float(odds[:, data.labels[data.owners] == 0].mean())),
        range=model_range,
        reference=reference,
        seen=seen,
    )


def _limits(evaluation: Evaluation, audited: AuditedCohort) -> tuple[str, ...]:
    """Return the limits, the gravest first."""
    accuracy = format_interval(evaluation.intervals["balanced_accuracy"])
    return (
        *confound_limits(evaluation, audited.audit),
        f"It was validated on {evaluation.people} people, so its balanced accuracy may lie anywhere from {accuracy}.",
        "It has seen only its two groups. Other illnesses, medication, age and drowsiness also change the EEG, and it "
        "cannot tell them from what it was trained to find.",
    )


def _batch(batch: UnseenBatch, data: Dataset, scale: Scale, votes: bool) -> HeldOutResult:
    """Give verdicts to a period's controls, and to the patients left out with them. No refusal is counted on."""
    entries = {entry.person: entry for entry in data.entries}
    results = []
    for one in batch.scores:
        score, interval = scale.score(float(log_odds(one.score, votes=votes)))
        results.append(Result(entry=entries[one.person], outcome=verdict(score, interval), score=one.score))
    return tally(batch.batch, results)


def _fit(recipe: Recipe, seed: int, data: Dataset) -> Predictor:
    return freeze(fit_by_person(recipe.learning.learner(seed), data.X, data.y, data.individuals[data.person]))


def _only_state(data: Dataset) -> Eyes | None:
    """A model that has seen one eye state covers only that one."""
    states = {entry.eyes for entry in data.entries}
    return states.pop() if len(states) == 1 else None


def _verdicts(odds: Array, data: Dataset, scale: Scale) -> tuple[Verdicts, Verdicts]:
    """Give each recording a verdict from a scale that was fitted without its person."""
    owners = data.owners
    by_group = np.argsort(data.labels, kind="stable")
    folds = np.empty(len(by_group), dtype=int)
    folds[by_group] = np.arange(len(by_group)) % _FOLDS
    given = np.empty(odds.shape, dtype=object)
    for fold in np.unique(folds):
        test = folds[owners] == fold
        fitted = fit_scale(odds[:, ~test], owners[~test], data.labels, resamples=0)
        fitted = replace(fitted, covariance=scale.covariance)
        given[:, test] = [[verdict(*fitted.score(value)) for value in row] for row in odds[:, test]]

    def of_group(label: int) -> Verdicts:
        theirs = given[:, data.labels[owners] == label]
        return Verdicts(
            people=int((data.labels == label).sum()),
            depression_like=float((theirs == "depression-like").mean()),
            control_like=float((theirs == "control-like").mean()),
        )

    return of_group(0), of_group(1)


@dataclass(frozen=True, eq=False)
class _Summary:
    names: tuple[tuple[str, ...], tuple[str, ...]]
    typical: Array
    positive: Array


def _summarise(table: FeatureTable) -> _Summary:
    return _Summary((table.channels, table.features), table.typical(), never_negative(table.values))


def _space(audited: AuditedCohort, recipe: Recipe, control_odds: float) -> FeatureSpace:
    found = audited.reduce(recipe, _summarise)
    positive = np.logical_and.reduce([summary.positive for summary in found.values])
    values = on_own_scale(np.array([summary.typical for summary in found.values]), positive)
    control = np.array([entry.group == "control" for entry in found.entries])
    states = [control & np.array([eyes in (None, entry.eyes) for entry in found.entries]) for eyes in EYE_STATES]
    channels, features = found.values[0].names
    return FeatureSpace(
        channels=channels,
        features=features,
        positive=positive,
        controls=np.array([mean_of_known(values[rows if rows.sum() >= FEWEST_PEOPLE else control]) for rows in states]),
        patients=mean_of_known(values[~control]),
        control_odds=control_odds,
    )


@dataclass(frozen=True, eq=False)
class _Look:
    signature: Array
    profiles: dict[str, Profile]
    pattern: Array


def _look(channels: tuple[str, ...], needed: tuple[str, ...], cache: Path, prepared: Prepared) -> _Look | None:
    """Return a recording's signature, profiles and pattern, or None if it is unusable."""
    checked = prepared.checking(needed)
    if not checked.quality.usable:
        return None

    def compute() -> dict[str, Array]:
        found = profiles(prepared)
        names = {f"{family} channels": np.array(profile.channels) for family, profile in found.items()}
        return names | {family: profile.values for family, profile in found.items()}

    stored = cached(cache / "profiles", prepared.recording.fingerprint, compute)
    described = {
        name: Profile(
            channels=tuple(stored[f"{name} channels"].tolist()), features=tuple(family.units), values=stored[name]
        )
        for name, family in FAMILIES.items()
        if name in stored
    }
    return _Look(signature(checked.repaired, channels), described, pattern_of(prepared))


def _describe_recordings(
    audited: AuditedCohort, recipe: Recipe, data: Dataset
) -> tuple[TrainingRange, GroupProfiles, TrainingOverlap]:
    """Only usable recordings count, so that a broken one does not widen what passes for normal."""
    needed = recipe.preprocessing.channels or ()
    channels = tuple(name for name in TEN_TWENTY if name in audited.channels)
    if len(channels) < 2 or not any(can_derive(channels, name) for name in needed):
        channels = needed[: len(TEN_TWENTY)]
    found = gather(
        "Describing the training recordings",
        data.entries,
        partial(_look, channels, needed, audited.runner.cache),
        audited.runner,
    )
    usable = [(entry, look) for entry, look in zip(found.entries, found.values, strict=True) if look]
    subjects = [Subject(person=data.people.index(e.person), group=e.group, eyes=e.eyes) for e, _ in usable]
    for group in ("control", "depressed"):
        if len({subject.person for subject in subjects if subject.group == group}) < FEWEST_PEOPLE:
            raise CohortError(
                f"Fewer than {FEWEST_PEOPLE} people of the {group} group have a recording that passes the quality "
                "check, so the model would have no range. The audit gives each one's reason; add better recordings."
            )
    model_range = TrainingRange(
        channels=channels,
        signatures=np.array([look.signature for _, look in usable], dtype=np.float32),
        people=np.array([subject.person for subject in subjects]),
        labels=np.array([subject.group == "depressed" for subject in subjects], dtype=int),
    )
    reference = stack_profiles(subjects, [look.profiles for _, look in usable])
    return model_range, reference, TrainingOverlap().plus(look.pattern for _, look in usable)
