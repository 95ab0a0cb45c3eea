from pathlib import Path

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from eegdep.errors import MissingChannelsError, OptionError
from eegdep.findings.description import describe
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.preprocess.montage import DOUBLE_BANANA, pick
from eegdep.preprocess.prepared import prepare
from eegdep.screening.bundle import group_profiles_of, load_model
from eegdep.screening.comparison import SAMPLE, cohorts_for, compare
from eegdep.screening.group_summaries import ALL_ELECTRODES, QUANTILES, profiles_of_powers, shipped_summaries
from scripts.group_summaries import healthy_range, summarise
from tests.findings.made import healthy


@pytest.fixture(scope="module")
def prepared():
    return prepare(healthy(), eyes="closed")


def test_each_family_is_offered_the_cohorts_that_have_it(prepared):
    for recording in (prepared, None):
        assert list(cohorts_for(recording, "bands")) == ["husm", "arizona", "seoul", "kyiv", "thessaloniki", SAMPLE]
        assert list(cohorts_for(recording, "spectrum")) == ["husm", "kyiv", "thessaloniki", SAMPLE]
        assert list(cohorts_for(recording, "standard-sodp")) == ["husm", "kyiv", "thessaloniki"]
        assert list(cohorts_for(recording, "sodp")) == [SAMPLE]
    bipolar = prepare(pick(healthy(), DOUBLE_BANANA))
    assert list(cohorts_for(bipolar, "bands")) == [SAMPLE]
    with pytest.raises(MissingChannelsError, match="Choose the paper's signal"):
        compare(bipolar, "standard-sodp")
    with pytest.raises(OptionError, match="Use one of: husm"):
        compare(prepared, "spectrum", "seoul")


@pytest.mark.parametrize("family", ["bands", "asymmetry", "spectrum", "standard-sodp", "standard-wavelet"])
def test_the_shipped_summaries_have_the_features_that_a_recording_gets(prepared, family):
    found, alone = compare(prepared, family), compare(None, family)
    assert found.own.features == alone.own.features and set(found.own.channels) == set(alone.own.channels)
    assert np.isfinite(found.own.values).all() and np.isnan(alone.own.values).all()
    assert (found.subject, alone.subject) == ("This recording", "")


def test_a_table_gives_quantiles_and_no_person_beside_the_power_that_the_findings_use(prepared):
    found = compare(prepared, "bands", "seoul")
    power = describe(prepared).power["alpha"]
    assert found.values("alpha:power") == pytest.approx({ALL_ELECTRODES: np.median([*power.values()]), **power})
    assert np.all(np.diff(found.quantiles("depressed", "O1", "alpha:power")) > 0)
    assert len(found.people("depressed", "O1", "alpha:power")) == 0
    assert list(compare(prepared, "bands", "kyiv").groups) == ["control"]
    assert compare(prepared, "bands", "kyiv").difference("O1", "alpha:power") is None


def test_a_channel_keeps_its_own_group_values_in_any_order_of_channels():
    backwards = compare(prepare(pick(healthy(), TEN_TWENTY[:1:-1])), "bands", "seoul")
    alone = compare(None, "bands", "seoul")
    for channel in ("O1", "F3"):
        assert backwards.median("control", channel, "alpha:power") == alone.median("control", channel, "alpha:power")
        assert backwards.difference(channel, "beta:power") == alone.difference(channel, "beta:power")


def test_the_cohort_follows_the_eye_state_or_says_that_it_cannot(prepared):
    opened = prepare(prepared, eyes="open")
    closed_alpha, open_alpha = (
        compare(one, "bands", "husm").median("control", "O1", "alpha:power") for one in (prepared, opened)
    )
    assert closed_alpha > 2 * open_alpha
    assert "eyes were open" in compare(opened, "bands", "kyiv").note
    assert compare(opened, "asymmetry").healthy == shipped_summaries().healthy_asymmetry["open"]


def test_the_samples_quantiles_and_test_are_numpys_and_scipys_and_absent_for_a_channel_that_it_lacks():
    found = compare(prepare(pick(healthy(), ("Fp1-T7", "F3-C3"))), "sodp")
    controls, patients = (found.people(group, "Fp1-T7", "STD") for group in ("control", "depressed"))
    np.testing.assert_allclose(found.quantiles("control", "Fp1-T7", "STD"), np.quantile(controls, QUANTILES), rtol=1e-6)
    test, peer = found.difference("Fp1-T7", "STD"), mannwhitneyu(patients, controls)
    assert (test.auc, test.p) == pytest.approx((peer.statistic / len(controls) / len(patients), peer.pvalue))
    assert not found.has("F3-C3", "STD") and found.difference("F3-C3", "STD") is None
    assert "equipment" in found.note and found.confounded


def test_patients_that_a_stored_model_shifted_to_its_site_are_not_shown(prepared):
    model = load_model(Path(__file__).parents[1] / "formats" / "v1" / "calibrated.eegdep")
    assert any(subject.group == "depressed" for subject in group_profiles_of(model).subjects)
    found = compare(prepared, "spectrum", model=model)
    assert list(found.groups) == ["control"]
    assert "this site's own" in found.note


def test_a_summary_finds_a_planted_difference_at_its_channel_and_band_alone():
    powers = np.random.default_rng(0).lognormal(sigma=0.2, size=(30, len(TEN_TWENTY), 4))
    planted = powers.copy()
    planted[:, TEN_TWENTY.index("F3"), 3] *= 10
    people = {"control": powers, "depressed": planted}
    groups = {group: [profiles_of_powers(one, TEN_TWENTY) for one in each] for group, each in people.items()}
    summary = summarise({("husm", "closed"): groups}).cohorts[0].families["bands"]
    row, column = summary.channels.index("F3"), summary.features.index("beta:power")
    assert (summary.auc[row][column], summary.auc[row + 1][column], summary.auc[row][0]) == (1, 0.5, 0.5)
    median = summary.quantiles["depressed"][QUANTILES.index(0.5)][row][column]
    assert median == pytest.approx(np.median(planted[:, TEN_TWENTY.index("F3"), 3]), rel=0.01)


def test_the_healthy_range_holds_19_in_20_and_widens_with_the_spread_between_sites():
    people = np.tanh(np.random.default_rng(0).normal(0.1, 0.2, 20_000))
    low, high = healthy_range([people])
    assert np.mean((low < people) & (people < high)) == pytest.approx(0.95, abs=0.005)
    _, wider = healthy_range([people, -people])
    assert np.arctanh(wider) == pytest.approx(1.96 * np.sqrt(0.2**2 + 2 * 0.1**2), abs=0.01)
