"""Two classifiers by class density that scikit-learn lacks. They take checked arrays and labels 0 and 1."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from eegdep._types import Array
from eegdep.learn._votes import gaussian_log_density, kernel_log_density

_SHRINKAGE = 0.5


class ShrunkQuadraticDiscriminant(ClassifierMixin, BaseEstimator):
    """QDA with each class's covariance moved halfway to the identity times its mean variance.

    It works from a thin SVD, so hundreds of columns cost little when there are few rows.
    """

    def fit(self, X: Array, y: Array) -> Self:
        self.densities_, self.offsets_ = [], []
        for rows in (X[y == 0], X[y == 1]):
            mean = rows.mean(axis=0)
            _, singular, axes = np.linalg.svd(rows - mean, full_matrices=False)
            variances = singular**2 / len(rows)
            floor = _SHRINKAGE * max(variances.sum() / X.shape[1], 1e-6 * X.var(axis=0).mean(), 1e-30)
            excess = (1 - _SHRINKAGE) * variances / floor
            basis = axes * np.sqrt(excess / (1 + excess) / floor)[:, None]
            log_determinant = X.shape[1] * np.log(floor) + np.log1p(excess).sum()
            self.densities_.append((mean, np.full(X.shape[1], 1 / floor), basis))
            self.offsets_.append(np.log(len(rows)) - log_determinant / 2)
        return self

    def decision_function(self, X: Array) -> Array:
        first, second = (gaussian_log_density(X, *density) for density in self.densities_)
        return second - first + self.offsets_[1] - self.offsets_[0]


class KernelNaiveBayes(ClassifierMixin, BaseEstimator):
    """Naive Bayes with Gaussian kernel densities of width sd · (4/3n)^⅕, for each class and column."""

    def fit(self, X: Array, y: Array) -> Self:
        spread = X.std(axis=0)
        floor = np.where(spread > 1e-12 * np.abs(X[0]), 0.01 * spread, 1.0)
        self.densities_ = [
            (rows, np.maximum(rows.std(axis=0) * (4 / (3 * len(rows))) ** 0.2, floor))
            for rows in (X[y == 0], X[y == 1])
        ]
        self.log_prior_ratio_ = float(np.log(np.sum(y == 1) / np.sum(y == 0)))
        return self

    def decision_function(self, X: Array) -> Array:
        first, second = (kernel_log_density(X, *density) for density in self.densities_)
        return second - first + self.log_prior_ratio_
