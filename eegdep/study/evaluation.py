"""Evaluating a method on a cohort."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegdep.errors import OptionError
from eegdep.methods.recipe import Method, Options, Recipe
from eegdep.methods.registry import get_method
from eegdep.study.bench import Bench
from eegdep.study.cohort import Cohort
from eegdep.study.protocols import Folds, Outcome, as_published, by_person, run, select_on_everybody
from eegdep.study.results import ChannelMap, Evaluation, Protocol
from eegdep.study.runner import Runner


def evaluate(
    cohort: Cohort,
    method: str | Method = "default",
    *,
    options: Options | None = None,
    protocol: Protocol = "person",
    folds: Folds | None = None,
    repeats: int | None = None,
    permutations: int = 0,
    seed: int = 0,
    runner: Runner | None = None,
) -> Evaluation:
    """Audit a cohort, drop its copies and cross-validate a method on it.

    `folds` (a number, or `"person"` to leave one person out), `repeats` and `permutations` size the person
    protocol. Under `protocol="paper"` that result is in `by_person`.
    """
    method = get_method(method) if isinstance(method, str) else method
    settled, recipe = method.settle(options), method.recipe(options)
    if protocol not in ("person", "paper") or (protocol == "paper" and recipe.paper is None):
        raise OptionError(f"Method {method.id} has no protocol {protocol!r}. Use the protocol 'person'.")
    bench = Bench(cohort, seed=seed, runner=runner)
    (outcome,) = person_outcomes(bench, [recipe], folds=folds, repeats=repeats)
    evaluation = replace(
        outcome.as_evaluation(method.id, settled, seed),
        p_value=permutation_p(bench, outcome, permutations),
        permutations=permutations,
    )
    if protocol == "paper":
        (published,) = paper_outcomes(bench, [recipe])
        evaluation = replace(published.as_evaluation(method.id, settled, seed), by_person=evaluation)
    return replace(evaluation, audit=bench.audit)


def person_outcomes(
    bench: Bench, recipes: Sequence[Recipe], *, folds: Folds | None = None, repeats: int | None = None
) -> list[Outcome]:
    """Run recipes that share their features and eye state with people kept apart."""
    datasets = bench.datasets(recipes[0], [recipe.learning.rows for recipe in recipes])
    experiments = [
        by_person(
            data,
            recipe.learning.learner(bench.seed),
            folds=recipe.folds if folds is None else folds,
            repeats=recipe.repeats if repeats is None else repeats,
            seed=bench.seed,
        )
        for recipe, data in zip(recipes, datasets, strict=True)
    ]
    return run(bench, "Validating by person", experiments)


def paper_outcomes(bench: Bench, recipes: Sequence[Recipe]) -> list[Outcome]:
    """Run recipes that share their features and eye state as their paper did."""
    papers = [recipe.paper for recipe in recipes if recipe.paper]
    rows = [paper.learning.rows for paper in papers]
    datasets = bench.datasets(recipes[0], rows, one_each=papers[0].unit == "person")
    experiments = [
        as_published(select_on_everybody(data, paper, bench.seed), paper, bench.seed)
        for paper, data in zip(papers, datasets, strict=True)
    ]
    return run(bench, "Validating as the paper did", experiments)


def permutation_p(bench: Bench, outcome: Outcome, permutations: int) -> float | None:
    """Refit everything with the labels shuffled between people, and return how often that does as well.

    Each shuffle gets one repeat. That widens the null distribution, so the p-value errs on the large side.
    """
    if permutations < 0:
        raise OptionError(f"permutations cannot be {permutations}. Give 0 or more.")
    if not permutations:
        return None
    data, trial = outcome.experiment.data, outcome.experiment.trial
    random = np.random.default_rng(bench.seed)
    count = int(trial.plan.max()) + 1
    folds: Folds = "person" if count == len(data.people) else count
    shuffled = [replace(data, labels=random.permutation(data.labels)) for _ in range(permutations)]
    nulls = [by_person(null, trial.learner, folds=folds, repeats=1, seed=bench.seed) for null in shuffled]
    observed = outcome.metrics.balanced_accuracy - 1e-9
    as_good = sum(null.metrics.balanced_accuracy >= observed for null in run(bench, "Shuffling labels", nulls))
    return (1 + as_good) / (1 + permutations)


def channel_map(bench: Bench, recipe: Recipe) -> ChannelMap:
    """Validate by person on each channel alone: on all 19 where a two-channel method's cohort has them."""
    wide = recipe.channel_map
    if wide is not None and set(wide.channels or ()) <= set(bench.channels):
        recipe = replace(recipe, preprocessing=wide)
    datasets = bench.channel_datasets(recipe, recipe.per_channel)
    learner = recipe.per_channel.learner(bench.seed)
    experiments = [
        by_person(data, learner, folds=recipe.folds, repeats=min(recipe.repeats, 3), seed=bench.seed)
        for data in datasets.values()
    ]
    outcomes = run(bench, "Validating each channel", experiments)
    scores = tuple(outcome.as_channel(name) for name, outcome in zip(datasets, outcomes, strict=True))
    return ChannelMap(classifier=recipe.channel_classifier, protocol="person", channels=scores)
