"""Who is tested in which fold. A plan has shape (repeats, rows): the fold that tests a row, or -1 for none."""

import numpy as np
from sklearn.model_selection import StratifiedKFold, StratifiedShuffleSplit

from eegdep._types import Array
from eegdep.errors import OptionError


def stratified_folds(labels: Array, folds: int, repeats: int, seed: int) -> Array:
    """Deal items into folds that keep the groups' shares, with at most as many as the smaller group allows."""
    if folds < 2 or repeats < 1:
        raise OptionError(f"{folds} fold(s) and {repeats} repeat(s) validate nothing. Use 2 or more and 1 or more.")
    random = np.random.RandomState(seed)
    splitter = StratifiedKFold(min(folds, np.bincount(labels).min()), shuffle=True, random_state=random)
    plan = np.empty((repeats, len(labels)), dtype=int)
    for row in plan:
        for fold, (_, test) in enumerate(splitter.split(labels, labels)):
            row[test] = fold
    return plan


def leave_one_out(count: int) -> Array:
    """Give every item a fold of its own."""
    return np.arange(count)[None]


def holdout(labels: Array, draws: int, seed: int) -> Array:
    """Test a stratified 30% of the items, drawn anew for each repeat."""
    plan = np.full((draws, len(labels)), -1)
    splits = StratifiedShuffleSplit(draws, test_size=0.3, random_state=seed).split(labels, labels)
    for row, (_, test) in zip(plan, splits, strict=True):
        row[test] = 0
    return plan
