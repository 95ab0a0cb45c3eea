"""Fitting on some rows and scoring the others."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from sklearn.base import clone

from eegdep._types import Array
from eegdep.learn.fitting import fit_by_person, positive_score
from eegdep.study.cache import cached
from eegdep.study.runner import Runner

_TRIALS_THAT_FILL_THE_WORKERS = 24


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    """One cross-validation: rows, an unfitted learner and a plan of folds. `groups` go to the inner folds."""

    X: Array
    y: Array
    groups: Array | None
    learner: Any
    plan: Array


def cross_validate(stage: str, trials: Sequence[Trial], runner: Runner) -> list[Array]:
    """Return each trial's out-of-fold scores in the shape of its plan, NaN where a row was not tested."""
    tasks = []
    for number, trial in enumerate(trials):
        folds = [(repeat, int(fold)) for repeat, row in enumerate(trial.plan) for fold in np.unique(row[row >= 0])]
        # A task is the unit of both caching and scheduling, and many small fits would drown in their overhead.
        size = len(folds) if len(trials) >= _TRIALS_THAT_FILL_THE_WORKERS else 1 + len(folds) // 16
        tasks += [(number, folds[start : start + size]) for start in range(0, len(folds), size)]
    parts = runner.map(stage, partial(_run, runner.cache), [(trials[number], folds) for number, folds in tasks])
    scores = [np.full(trial.plan.shape, np.nan) for trial in trials]
    for (number, _), part in zip(tasks, parts, strict=True):
        np.fmax(scores[number], part, out=scores[number])
    return scores


def _run(cache: Path, task: tuple[Trial, list[tuple[int, int]]]) -> Array:
    trial, folds = task

    def compute() -> dict[str, Array]:
        scores = np.full(trial.plan.shape, np.nan)
        for repeat, fold in folds:
            test = trial.plan[repeat] == fold
            groups = None if trial.groups is None else trial.groups[~test]
            fitted = fit_by_person(clone(trial.learner), trial.X[~test], trial.y[~test], groups)
            scores[repeat, test] = positive_score(fitted, trial.X[test])
        return {"scores": scores}

    try:
        arrays = [np.ascontiguousarray(a) for a in (trial.X, trial.y, trial.plan, trial.groups) if a is not None]
        key = joblib.hash([[(a.shape, a.dtype.str, a.tobytes()) for a in arrays], clone(trial.learner), folds])
    except pickle.PicklingError:
        return compute()["scores"]  # a learner that holds a lambda has no stable name
    return cached(cache / "folds", key, compute)["scores"]
