"""Tests of a difference between the two groups."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from eegdep._types import Array


@dataclass(frozen=True, kw_only=True)
class GroupTest:
    """Mann-Whitney's U of the depressed group, its Z and two-sided p, and the rank-biserial correlation.

    Z and `effect` (−1 to 1) are positive where the depressed group has the larger values.
    """

    u: float
    z: float
    p: float
    effect: float


def z_of(u: float, first: int, second: int) -> float:
    """Return the normal deviate of U for two samples' sizes, corrected for continuity and not for ties."""
    excess = u - first * second / 2
    spread = np.sqrt(first * second * (first + second + 1) / 12)
    return float(np.sign(excess) * max(abs(excess) - 0.5, 0.0) / spread)


def mann_whitney(controls: Array, depressed: Array) -> GroupTest:
    """Compare two samples, leaving out NaN. p is exact for a sample of eight or fewer without ties.

    Without values or without spread there is no difference.
    """
    controls, depressed = controls[~np.isnan(controls)], depressed[~np.isnan(depressed)]
    pairs = len(controls) * len(depressed)
    if not pairs or np.ptp(np.concatenate([controls, depressed])) == 0:
        return GroupTest(u=pairs / 2, z=0.0, p=1.0, effect=0.0)
    u, p = map(float, stats.mannwhitneyu(depressed, controls))
    return GroupTest(u=u, z=z_of(u, len(controls), len(depressed)), p=p, effect=2 * u / pairs - 1)


def kruskal_wallis(controls: Array, depressed: Array) -> float:
    """Return the p-value of the Kruskal-Wallis test; 1 where all values are equal."""
    return float(stats.kruskal(controls, depressed).pvalue) if np.ptp(np.r_[controls, depressed]) else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    """Return p-values corrected for their number by Holm's step-down method."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0).tolist()
