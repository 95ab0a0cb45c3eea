"""Score the candidates for the default model's index: python -m scripts.candidates DATA"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np
from sklearn.metrics import roc_auc_score

from eegdep._types import Array
from eegdep.cohort.audit import read_acquisitions
from eegdep.compute.runner import Runner
from eegdep.features.ratios import CANDIDATES, INNER
from eegdep.features.sodp import roundness_from_bands
from eegdep.features.table import FeatureTable
from eegdep.screening.cross_site.held_out import Case, Fitter, cohorts_of, measure_cases, without
from eegdep.screening.cross_site.indices import Index, LearnedIndex
from eegdep.screening.tally import Result, person_scores
from scripts.models import index_of
from scripts.pages import markdown, publish
from scripts.sites import seven_sites

_LEARNED: dict[str, Callable[[Array], Array]] = {
    "Three relative band powers, logistic regression": np.log,
    "The SODP's roundness, logistic regression": lambda shares: roundness_from_bands(shares)[:, None],
}
"""From the shares (inner electrodes, bands) to the features of each electrode."""


def _table(case: Case) -> FeatureTable:
    assert case.measurement.table is not None
    return case.measurement.table


def _auc(results: Sequence[Result]) -> float:
    return float(roc_auc_score(*person_scores(results)[1:]))


def _as_a_model(index: Index, cases: Sequence[Case]) -> list[float]:
    """Return the AUC in each cohort of a model that was fitted to all the other sites."""
    fitter, aucs = Fitter(index, cases, 0), []
    for own in cohorts_of(cases).values():
        fit = fitter.fit(without(cases, own))
        assert fit is not None
        aucs.append(_auc(fit.results(own)))
    return aucs


def _with_features(case: Case, features: Callable[[Array], Array]) -> Case:
    row = np.median(features(_table(case).select(channels=INNER).typical()), axis=0, keepdims=True)
    return replace(case, measurement=replace(case.measurement, rows=row))


def _bare(name: str, cases: Sequence[Case]) -> list[float]:
    """Return the AUC in each cohort. A higher index is taken to mean depression, so nothing is fitted."""

    def result(case: Case) -> Result:
        value = CANDIDATES[name].of(_table(case).typical(), _table(case).channels)
        return Result(entry=case.entry, outcome="inconclusive", score=float(value))

    return [_auc(list(map(result, own))) for own in cohorts_of(cases).values()]


def _publish(name: str, cohorts: Sequence[str], table: dict[str, Sequence[float]]) -> None:
    rows = [(title, *(f"{auc:.2f}" for auc in aucs), f"{fmean(aucs):.3f}") for title, aucs in table.items()]
    publish("docs/results.md", name, markdown(("Index", *cohorts, "Mean"), rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    runner, ratio = Runner(jobs=arguments.jobs), index_of("spectral")
    cases = measure_cases(ratio, read_acquisitions(seven_sites(arguments.data), runner)[0].entries, runner).values
    cohorts = list(cohorts_of(cases))

    modelled: dict[str, Sequence[float]] = {"The default's ratio": _as_a_model(ratio, cases)}
    for title, features in _LEARNED.items():  # the ratio's recipe has a logistic regression
        modelled[title] = _as_a_model(LearnedIndex(recipe=ratio.recipe), [_with_features(c, features) for c in cases])
    _publish("learned-candidates", cohorts, modelled)

    aucs = np.array([_bare(name, cases) for name in CANDIDATES])
    chosen = [np.delete(aucs, cohort, axis=1).mean(axis=1).argmax() for cohort in range(len(cohorts))]
    bare = {index.title: own for index, own in zip(CANDIDATES.values(), aucs, strict=True)}
    bare["The one that the other two cohorts choose"] = aucs[chosen, range(len(cohorts))]
    _publish("candidates", cohorts, bare)


if __name__ == "__main__":
    main()
