import pytest

import eegdep
from eegdep.cohort.audit import read_acquisitions
from eegdep.screening.cross_site.held_out import Fitter, measure_cases
from eegdep.study.results import shipped_study
from scripts.sites import seven_sites


@pytest.fixture(scope="module")
def husm(real_data):
    return eegdep.evaluate(eegdep.load_cohort(real_data / "husm")).to_dict()


def test_band_covariance_reaches_an_auc_of_090_on_50_people(husm):
    assert (husm["people"], husm["recordings"]) == (50, 94)
    assert husm["auc"] >= 0.90


def test_the_audit_finds_the_known_flaws(husm):
    audit, findings = husm["audit"], "\n".join(husm["audit"]["findings"])
    assert sorted(copy["file"] for copy in audit["copies"]) == ["6921959_H S15 EO.edf", "H S30 EC.edf", "H S30 EO.edf"]
    assert list(audit["same_period"]) == ["H S16", "H S24", "H S25", "H S27"]
    assert list(audit["noisy"]) == ["MDD S23 EC.edf", "MDD S25 EO.edf"]
    for flaw in ("follows channel count", "follows recording date", "MDD S1  EO.edf", "lack one of the two eye states"):
        assert flaw in findings


def test_the_shipped_study_is_that_of_todays_code(husm):
    shipped = next(result.person for result in shipped_study().results if result.method == "covariance")
    assert shipped.metrics.auc == pytest.approx(husm["auc"], abs=0.005)
    assert shipped.metrics.balanced_accuracy == pytest.approx(husm["balanced_accuracy"], abs=0.01)


def test_the_shipped_default_is_that_of_todays_code(real_data):
    acquisitions, _ = read_acquisitions(seven_sites(real_data), eegdep.Runner())
    model = eegdep.load_model()
    cases = measure_cases(model.index, acquisitions.entries, eegdep.Runner()).values
    today, shipped = Fitter(model.index, cases, 0).fit(cases).levels, model.levels
    for name in ("healthy", "healthy_sd", "within_sd", "effect", "effect_sd"):
        assert getattr(today, name) == pytest.approx(getattr(shipped, name), abs=0.002)


def test_nine_in_ten_healthy_people_of_two_other_sites_get_a_ratio_and_seldom_one_of_2(real_data):
    for site in ("other-site", "third-site"):
        results = [eegdep.screen(eegdep.read(path)) for path in (real_data / site).glob("*.edf")]
        ratios = [result.likelihood_ratio for result in results if result.likelihood_ratio]
        assert len(ratios) >= 0.9 * len(results)
        assert {result.kind for result in results if not result.likelihood_ratio} <= {"slowing"}
        assert sum(ratio >= 2 for ratio in ratios) <= 0.2 * len(results)
