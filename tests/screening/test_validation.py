from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import eegdep
from eegdep.cohort.contrast import Contrast
from eegdep.cohort.entries import Cohort, Entry
from eegdep.errors import CohortError, OptionError
from eegdep.preprocess.filtering import resample
from eegdep.preprocess.prepared import prepare
from eegdep.screening import evidence
from eegdep.screening.bundle import decode_model, encode_model
from eegdep.screening.cross_site.spectral_ratio import measure_row
from eegdep.screening.evidence import Check
from eegdep.screening.simulation import Amplifier
from eegdep.screening.site_equipment import SiteEquipment, traits_of
from eegdep.screening.tally import calibration_bins
from eegdep.screening.training_overlap import TrainingOverlap, pattern_of
from eegdep.screening.usefulness import calibration_line, decision_curve
from tests import generated
from tests.generated import table_site
from tests.screening.stand_ins import trusted, with_verdicts

NEW = table_site("new", gap=1.0)


def validate(entries, model, **others):
    with patch("eegdep.screening.usefulness._RESAMPLES", 20):  # no test of a whole validation reads these intervals
        return eegdep.validate(Cohort(tuple(entries), **others), model, runner=eegdep.Runner(jobs=1))


@pytest.fixture(scope="module")
def internal(three_sites):
    """As if no cohort had been left out."""
    return replace(three_sites, card=replace(three_sites.card, cohorts=tuple(map(too_small, three_sites.card.cohorts))))


def too_small(cohort):
    return replace(cohort, patients=0)


def test_new_people_give_scikit_learns_auc_and_earn_the_grade(internal):
    found = validate(NEW, internal, others=table_site("anxious", people=5))
    expected = roc_auc_score([e.group == "depressed" for e in NEW], [measure_row(e.powers).spectral_ratio for e in NEW])
    values = found.to_dict()
    assert (values["people"], values["auc"]) == (40, pytest.approx(expected, abs=0.005))
    assert {group: sum(counts.values()) for group, counts in values["outcomes"].items()} == {
        "control": 20,
        "depressed": 20,
        "other": 5,
    }
    assert values["sensitivity"] == values["outcomes"]["depressed"]["depression-like"] / 20
    assert (internal.card.grade, decode_model(encode_model(found.attached())).card.grade) == ("internal", "external")


@pytest.mark.parametrize(
    ("entries", "why"),
    [
        (table_site("noise", gap=0.0), "chance could give"),
        (table_site("high", level=-0.3, gap=0.8, sd=0.2), "would raise a false alarm"),
        (table_site("A", gap=1.0, seed=5), "trained at A too"),
        (table_site("small", people=12, gap=3.0), "10 people of each group"),
        (table_site("healthy", people=12, patients=False), "one group"),
    ],
)
def test_a_validation_that_does_not_hold_earns_nothing(internal, entries, why):
    found = validate(entries, internal)
    assert (found.holds, why in found.detail, found.attached().card.grade) == (False, True, "internal")
    assert (found.auc is None) == (why == "one group")


def unnamed(entries):
    return tuple(replace(entry, facts={}) for entry in entries)


@pytest.mark.parametrize("site", ["new", "A"])
def test_a_validation_that_fails_counts_against_the_grade_even_at_a_training_site(three_sites, site):
    model = three_sites
    for seed in (1, 2, 3):
        assert model.card.grade == "external"
        model = validate(table_site(site, gap=-0.2, seed=seed), model).attached()
    assert (model.card.grade, model.card.track_record) == ("internal", "held in 3 of 6 cohorts")
    assert len(set(model.card.tested_in)) == 6


def test_a_failure_outlasts_a_success_of_the_same_name_and_a_calibration(internal):
    failed = validate(table_site("noise", gap=0.0), internal).attached()
    both = validate(NEW, failed).attached()
    assert (both.card.track_record, both.card.grade) == ("held in 1 of 2 cohorts", "internal")
    calibrated = eegdep.calibrate(Cohort(table_site("here")), both)
    assert calibrated.card.track_record == "held in 1 of 2 cohorts"


def test_one_cohort_counts_once_whatever_it_is_called(internal):
    once = validate(NEW, internal).attached()
    again = eegdep.validate(Cohort(NEW), once, name="Another name", runner=eegdep.Runner(jobs=1)).attached()
    assert again.card.held_in == ("Another name",)


def test_tables_without_sites_cannot_show_that_a_site_is_new(internal):
    of_unknown_site = replace(internal, card=replace(internal.card, sites=(), cohorts=()))
    found = validate(unnamed(NEW), of_unknown_site)
    assert (found.holds, "column `site`" in found.detail, found.attached().card.tested_in) == (False, True, ())


def test_other_groups_than_the_models_own_are_scored_but_never_graded(internal):
    found = validate(NEW, internal, contrast=Contrast("outcome", "responder", "non-responder"))
    assert (found.auc > 0.8, found.holds) == (True, False)
    with pytest.raises(CohortError, match="own groups"):
        found.attached()


@pytest.mark.parametrize("kind", ["cross-site", "classifier"])
def test_new_people_of_the_training_equipment_earn_no_external_grade(kind, tmp_path, monkeypatch):
    """Neither cohort names its site. Three people a group stand in for ten."""
    monkeypatch.setattr(evidence, "FEWEST_TO_TEST", 3)

    def people(folder, amplifier):
        def make(person, depressed):
            group = "depressed" if depressed else "control"
            return amplifier.record(eegdep.simulate(group, duration_s=56, seed=person))

        return generated.cohort(tmp_path / folder, 6, make).entries

    if kind == "classifier":
        model = trusted("covariance")
    else:
        known = [traits_of(prepare(eegdep.simulate(group, seed=9))) for group in ("control", "depressed") * 3]
        model = eegdep.load_model()
        equipment = (SiteEquipment.of(np.array(known), [256]),)
        model = replace(model, training_equipment=equipment, card=replace(model.card, sites=(), cohorts=()))
    own = validate(people("own", Amplifier()), model)
    assert (own.if_trusted.holds, own.holds, own.attached().card.grade) == (True, False, "internal")
    assert "equipment that it was trained on" in own.detail
    if kind == "cross-site":
        assert (
            validate(people("other", Amplifier(band_hz=(1.0, 30.0), reference=("Cz",))), model).attached().card.grade
            == "external"
        )


def test_a_model_without_verdicts_is_judged_by_those_that_it_would_give(internal):
    failed = replace(internal, card=replace(internal.card, checks=(Check(name="batches", passed=False, detail=""),)))
    found = validate(NEW, failed)
    assert found.summary.sensitivity == 0
    assert found.attached().card.validations[0].cohort.sensitivity == validate(NEW, internal).summary.sensitivity > 0


def test_training_people_are_known_under_other_names_and_left_out(internal):
    known = [replace(entry, person=f"renamed {entry.person}") for entry in table_site("A", people=60, level=-1.7)]
    mixed, alone = validate([*NEW, *known[:7]], internal), validate(known, internal)
    assert (mixed.people, len(mixed.in_training), mixed.auc) == (40, 7, validate(NEW, internal).auc)
    assert (alone.people, alone.holds, "no external validation" in alone.detail) == (60, False, True)
    with pytest.raises(CohortError, match="training set"):
        alone.attached()


def test_a_recording_is_known_again_at_another_gain_and_rate_and_a_strangers_is_not():
    people = [generated.eeg(person=number, seconds=44, individuality=0.3) for number in range(7)]
    seen = TrainingOverlap().plus(pattern_of(prepare(one)) for one in people[:6])
    exported = resample(replace(people[2], data=2 * people[2].data), 250)
    assert (seen.holds(pattern_of(prepare(exported))), seen.holds(pattern_of(prepare(people[6])))) == (True, False)


def test_refusals_are_counted_by_cause_and_each_person_once(tmp_path):
    def entry(name, person, recording, **facts):
        return Entry(path=generated.write(tmp_path / name, recording), person=person, group="control", facts=facts)

    sound = [eegdep.simulate("control", duration_s=48, seed=seed) for seed in range(2)]
    short = [eegdep.simulate("control", duration_s=10, seed=seed) for seed in (2, 3)]
    entries = [entry("1.edf", "a", short[0]), entry("2.edf", "a", sound[0]), entry("3.edf", "b", short[1])]
    found = validate([*entries, entry("4.edf", "c", sound[1], age="9")], with_verdicts())
    assert (found.people, found.refusals) == (3, {"quality": 1, "child": 1})
    assert found.outcomes["control"]["control-like"] == 1


def test_a_classifier_says_that_it_needs_samples():
    with pytest.raises(OptionError, match="needs samples"):
        validate(NEW, "covariance")


def test_true_ratios_have_a_slope_of_1_and_bold_ones_less_whatever_the_groups_sizes():
    labels = np.repeat([0, 1], [1500, 500])
    true = np.random.default_rng(0).normal(labels - 0.5, 1)  # the log ratio of two unit normals one apart
    honest, bold = (calibration_line(labels, expit(factor * true), 0) for factor in (1, 2))
    assert (honest.slope.value, honest.intercept.value, bold.slope.value) == pytest.approx((1, 0, 0.5), abs=0.1)
    assert bold.slope.interval[1] < honest.slope.interval[0] < 1 < honest.slope.interval[1]
    for one in calibration_bins(labels, expit(true)):
        assert one.observed == pytest.approx(one.predicted, abs=0.06)


def test_net_benefit_is_vickers_and_elkins():
    labels, scores = np.repeat([0, 1], 10), np.repeat([0.2, 0.6, 0.2, 0.6], [7, 3, 2, 8])
    (at_prevalence,) = (one for one in decision_curve(labels, scores, 0.2, 0) if one.threshold == pytest.approx(0.2))
    assert at_prevalence.net_benefit.value == pytest.approx(0.8 * 0.2 - 0.3 * 0.8 * 0.2 / 0.8)
    assert at_prevalence.everybody == pytest.approx(0)
