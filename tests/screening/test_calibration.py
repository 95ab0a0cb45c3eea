from dataclasses import replace

import numpy as np
import pytest

import eegdep
from eegdep.errors import ModelError
from eegdep.screening.bundle import decode_model, encode_model
from eegdep.screening.simulation import Amplifier

SITE = Amplifier(gain=3, band_hz=(3, 20), reference=("C3", "C4"))


def visitor(group, seed):
    return SITE.record(eegdep.simulate(group, duration_s=48, seed=seed))


@pytest.fixture(scope="module")
def calibrated():
    controls = [visitor("control", seed) for seed in range(10)]
    cropped = replace(controls[3], data=controls[3].data[:, 256:])
    short = replace(controls[0], data=controls[0].data[:, :2560])
    return decode_model(encode_model(eegdep.calibrate([*controls, cropped, short], name="clinic")))


def test_a_site_gets_verdicts_only_after_calibration_and_not_everyone_is_healthy(calibrated):
    control, patient = visitor("control", 50), visitor("depressed", 51)
    assert eegdep.screen(control).outcome == "not-applicable"
    assert eegdep.screen(control, calibrated).outcome == "control-like"
    assert eegdep.screen(patient, calibrated).outcome == "depression-like"


def test_the_calibrated_model_no_longer_covers_the_training_site(calibrated):
    assert eegdep.screen(eegdep.simulate("control"), calibrated).outcome == "not-applicable"


def test_a_calibration_on_simulated_recordings_covers_no_real_one(calibrated):
    assert "simulated" in calibrated.card.evidence
    assert eegdep.screen(replace(visitor("control", 50), simulated=False), calibrated).outcome == "not-applicable"


def test_the_card_gives_false_alarms_what_was_left_out_and_no_sensitivity(calibrated):
    site = calibrated.card.site
    assert (calibrated.card.id, site.recordings, site.false_alarms) == ("clinic", 10, 0)
    assert ["copy" in site.left_out[0], "too short" in site.left_out[1]] == [True, True]
    assert "Sensitivity at this site is unknown" in calibrated.card.evidence
    assert calibrated.card.right_of_100(0.1) is None


def test_the_reference_sample_moves_with_the_site_and_keeps_the_groups_ratio(calibrated):
    def beta(model, group):
        return np.log(model.reference.sample("bands", group, ["Fp2-T8"], eyes="closed")[:, 0, 3]).mean()

    base = eegdep.load_model()
    assert len(calibrated.reference.sample("bands", "control", ["O1"])) == 10
    moved = [beta(calibrated, group) - beta(base, group) for group in ("control", "depressed")]
    assert moved[0] == pytest.approx(moved[1], abs=1e-3)
    assert moved[0] > 1


def test_the_threshold_rises_until_widely_scattered_controls_seldom_raise_an_alarm():
    controls = [eegdep.simulate("depressed" if seed < 4 else "control", duration_s=48, seed=seed) for seed in range(12)]
    before, after = (
        sum(eegdep.screen(one, model).outcome == "depression-like" for one in controls)
        for model in ("default", eegdep.calibrate(controls))
    )
    assert before == 4
    assert after <= 1


def test_a_gain_is_undone_for_a_model_that_depends_on_it():
    def calibrated_to(gain):
        amplifier = Amplifier(gain=gain)
        controls = (amplifier.record(eegdep.simulate("control", duration_s=48, seed=seed)) for seed in range(10))
        return eegdep.screen(amplifier.record(eegdep.simulate("depressed")), eegdep.calibrate(controls, "band-power"))

    assert calibrated_to(0.25).score == pytest.approx(calibrated_to(1).score, abs=1e-6)


def test_too_few_recordings_or_a_second_calibration_are_refused(calibrated):
    with pytest.raises(ModelError, match="needs 10 usable healthy recordings and has 1"):
        eegdep.calibrate([visitor("control", 0)] * 12)
    with pytest.raises(ModelError, match="calibrated already"):
        eegdep.calibrate([], calibrated)
