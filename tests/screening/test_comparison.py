import numpy as np
import pytest
from scipy.stats import zmap

from eegdep.screening.comparison import Comparison, change_db
from eegdep.screening.profile import Profile

FEATURES = ("alpha:power", "alpha:median-frequency")


def profile(*values):
    return Profile(channels=("O1", "X"), features=FEATURES, values=np.array([values, values], dtype=float))


def test_z_scores_are_against_the_controls_with_powers_as_logarithms():
    controls = np.random.default_rng(0).lognormal(size=(12, 2, 2))
    controls[:, 1] = np.nan
    found = Comparison(family="bands", own=profile(3, 3), groups={"control": controls, "depressed": 9 * controls})
    power, frequency = controls[:, 0].T
    assert found.z_scores(FEATURES[0]) == pytest.approx({"O1": zmap(np.log([3]), np.log(power), ddof=1)[0]})
    assert found.z_scores(FEATURES[1]) == pytest.approx({"O1": zmap([3], frequency, ddof=1)[0]})
    assert found.above("control", "O1", FEATURES[0]) == ((power < 3).sum(), 12)
    assert found.above("control", "X", FEATURES[0]) == (0, 0)


def test_ten_times_the_power_is_ten_decibels_and_no_power_is_left_out():
    assert change_db(profile(2, 0), profile(20, 0), FEATURES[0]) == pytest.approx({"O1": 10, "X": 10})
    assert change_db(profile(0, 0), profile(20, 0), FEATURES[0]) == {}
