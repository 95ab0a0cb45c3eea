import numpy as np
import pytest
from scipy.stats import mannwhitneyu
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import LeaveOneGroupOut, LeaveOneOut, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier, NearestCentroid
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from eegdep.errors import OptionError
from eegdep.learn.pso import BinaryPSOSelector
from eegdep.learn.selectors import FScoreSelector, MannWhitneySelector
from eegdep.learn.xroc import WaveletSelector, XRocClassifier, xroc_accuracies
from tests.learn.samples import planted, signatures


def kept(selector, *data):
    return selector.fit(*data).get_support(indices=True).tolist()


def test_f_scores_worked_out_by_hand():
    X = np.array([[0, 0.1, 0], [2, 0.1, 0], [4, 0.1, 1], [6, 0.1, 1], [8, 0.1, 1]])
    assert FScoreSelector().fit(X, [0, 0, 1, 1, 1]).scores_ == pytest.approx([(9 + 4) / (2 + 4), 0, np.inf])


@pytest.mark.parametrize(
    "selector", [FScoreSelector(), FScoreSelector(3), FScoreSelector(share=0.25), MannWhitneySelector(0.001)]
)
def test_the_planted_columns_are_kept(selector):
    assert kept(selector, *planted(shift=2.5)) == [0, 1, 2]


def test_selection_on_everybody_classifies_noise_and_selection_inside_the_folds_does_not():
    X, y = np.random.default_rng(0).normal(size=(34, 3280)), np.repeat([0, 1], [25, 9])
    selector, svm = FScoreSelector(327), SVC(kernel="linear")
    leaky = cross_val_predict(svm, selector.fit_transform(X, y), y, cv=LeaveOneOut())
    honest = cross_val_predict(make_pipeline(selector, svm), X, y, cv=LeaveOneOut())
    assert (balanced_accuracy_score(y, leaky), balanced_accuracy_score(y, honest)) == (1, 0.5)


def test_the_best_column_is_kept_when_none_is_significant():
    X, y = planted(shift=0)
    best = mannwhitneyu(X[y == 0], X[y == 1]).pvalue.argmin()
    assert kept(MannWhitneySelector(1e-9), np.column_stack([np.ones(60), X]), y) == [best + 1]


def test_mann_whitney_counts_each_person_once():
    X, y = planted()
    repeated = (np.repeat(values, 3, axis=0) for values in (X, y, np.arange(60)))
    assert MannWhitneySelector().fit(*repeated).pvalues_ == pytest.approx(mannwhitneyu(X[y == 0], X[y == 1]).pvalue)


@pytest.mark.parametrize("groups", [None, np.arange(20) // 3])
def test_xroc_accuracies_are_those_of_refitting_the_nearest_mean(groups):
    X, y = planted(20, 4, shift=1)
    splits = list(LeaveOneGroupOut().split(X, y, np.arange(20) if groups is None else groups))
    for model in (NearestCentroid(), XRocClassifier()):
        expected = [np.mean(cross_val_predict(model, column[:, None], y, cv=splits) == y) for column in X.T]
        assert xroc_accuracies(np.tile(X, 300), y, groups) == pytest.approx(np.tile(expected, 300))


def test_xroc_cuts_its_best_column_midway_between_the_means():
    model = XRocClassifier().fit([[5, 9], [1, 7], [4, 1], [2, 3]], [0, 0, 1, 1])
    assert (model.feature_, model.threshold_) == (1, 5)
    assert model.predict([[0, 4.9], [0, 5.1]]).tolist() == [1, 0]


def test_the_wavelet_with_the_most_accurate_columns_wins():
    X, y = planted(shift=4)
    selector = WaveletSelector(3)
    assert kept(selector, np.roll(X, 3, axis=1), y) == [4, 5, 6, 7]
    assert (selector.best_, selector.counts_.tolist()) == (1, [1, 2, 0])


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("knn-cityblock", KNeighborsClassifier(4, p=1)),
        ("knn-euclidean", KNeighborsClassifier(4)),
        ("svm", SVC(gamma=1 / (2 * 1.5**2))),
    ],
)
def test_the_compiled_search_finds_what_cross_val_score_finds(name, peer):
    data = (*planted(150, 8, shift=0.8), np.arange(150) % 25)
    settings = {"particles": 4, "iterations": 5, "cv": 3, "max_rows": 120}
    ours = BinaryPSOSelector(name, n_neighbors=4, sigma=1.5, **settings)
    theirs = BinaryPSOSelector(peer, **settings)
    assert kept(ours, *data) == kept(theirs, *data)
    assert ours.fitness_ == pytest.approx(theirs.fitness_)


def test_the_swarm_finds_columns_that_only_matter_together():
    X = np.random.default_rng(0).normal(size=(200, 14))
    assert kept(BinaryPSOSelector(), X, X[:, 3] * X[:, 8] > 0) == [3, 8]


def test_the_swarm_gains_nothing_from_recognising_people_when_it_is_told_who_they_are():
    X, y, groups = signatures()
    assert BinaryPSOSelector(iterations=5).fit(X, y).fitness_ > 0.95
    assert BinaryPSOSelector(iterations=5).fit(X, y, groups).fitness_ < 0.8


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        (FScoreSelector(2, 0.5), "not both"),
        (FScoreSelector(0), "not 0"),
        (FScoreSelector(share=10), "not 10"),
        (MannWhitneySelector(5), "not 5"),
        (WaveletSelector(5), "5 equal blocks"),
        (BinaryPSOSelector("forest"), "'forest'"),
        (BinaryPSOSelector(cv=1), "not 1"),
    ],
)
def test_settings_that_make_no_sense_are_refused(selector, message):
    with pytest.raises(OptionError, match=message):
        selector.fit(*planted())
