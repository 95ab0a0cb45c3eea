"""The script that builds the norms, on made-up people."""

import numpy as np
import pytest

from eegdep.findings.norms import Norm, kind_of
from scripts.norms.checks import beyond_two, placed
from scripts.norms.fitting import closed_norms, open_norms
from scripts.norms.people import Person, values_of_powers
from scripts.norms.planting import slowing
from tests.findings.made import healthy


def people(site, seed, *, gain=1.0):
    powers = gain * np.random.default_rng(seed).lognormal(sigma=0.3, size=(12, 19, 4))
    return [Person(site=site, group="control", age=30, values={"closed": values_of_powers(row)}) for row in powers]


def test_a_table_stands_only_behind_the_measures_that_its_way_of_measuring_moves_little():
    table = people("table", 2, gain=100)
    moved = {"table": {kind_of(key): 2.0 * key.startswith("absolute") for key in table[0].values["closed"]}}
    norms = closed_norms([*people("a", 0), *people("b", 1), *table], moved)
    assert (norms["absolute:alpha:O1"].people, norms["relative:alpha:O1"].people) == (24, 36)
    assert norms["absolute:alpha:O1"].mean == pytest.approx(0, abs=0.2)
    found = placed(table, norms)
    assert beyond_two(found, "absolute").percent == 100
    assert beyond_two(found, "relative").percent < 10


def test_open_eyes_move_a_norm_by_the_peoples_own_step():
    both = [
        Person(site="a", group="control", age=30, values={"closed": {"beta": value}, "open": {"beta": value - 2}})
        for value in range(6)
    ]
    closed = {"beta": Norm(mean=1, sd=1, centre=30, slope=0, slope_error=0, people=50, sites=3)}
    assert open_norms(closed, both, {})["beta"] == closed["beta"]._replace(mean=-1, people=6, sites=1)


def test_planted_slowing_has_its_size_at_the_focus_and_none_on_the_other_side():
    added = slowing(healthy(), size_uv=10, focus=("F7", "T7")).data - healthy().data
    sizes = dict(zip(healthy().channels, added.std(axis=1), strict=True))
    assert (sizes["T7"], sizes["P7"], sizes["T8"]) == pytest.approx((10, 4, 0))
