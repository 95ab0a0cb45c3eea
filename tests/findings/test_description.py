import json
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from eegdep.errors import OptionError
from eegdep.findings.description import describe
from eegdep.io import Annotation, read
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.preprocess.filtering import band_pass, resample
from eegdep.preprocess.montage import DOUBLE_BANANA, pick
from tests.findings.made import SFREQ, finding, healthy, with_rhythm


def outstanding(description):
    return {one.key for one in description.standing_out}


def all_z(description):
    return np.array([list(row.values()) for row in description.z.values()])


def test_an_ordinary_recording_has_every_finding_whole_and_none_stands_out():
    found = describe(healthy(), age=30, eyes="closed")
    assert not found.standing_out
    assert "nothing stands out" in found.summary
    assert np.abs(all_z(found)).max() < 2
    assert len(found.findings) == 13
    for one in found.findings[:-2]:
        assert one.interval[0] < one.value < one.interval[1]
        assert (one.usual[0] < one.value < one.usual[1]) == (abs(one.z) < 2)
        assert one.unit and one.people >= 40
        assert one.value_text in one.sentence
    plain = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert plain == found.to_dict()
    assert {band: tuple(row) for band, row in plain["z"].items()} == dict.fromkeys(
        ("delta", "theta", "alpha", "beta"), TEN_TWENTY
    )


def test_general_slowing_stands_out_first_and_is_not_called_focal():
    found = describe(with_rhythm(healthy(), 5.5, 16), age=30)
    assert "general-slowing" in outstanding(found)
    assert "focal-slowing" not in outstanding(found)
    assert found.to_dict()["findings"][0].startswith("General slowing")
    assert min(found.z["theta"].values()) > 2
    assert not re.search("depress|diagnos|abnormal|encephalopath|dementia", " ".join(found.to_dict()["findings"]))


@pytest.mark.parametrize(("at", "side"), [(("F7", "T7"), "left"), (("P4", "O2"), "right")])
def test_focal_slowing_is_placed_on_its_side_and_is_not_called_general(at, side):
    found = describe(with_rhythm(healthy(), 4, 20, at), age=30)
    assert finding(found, "focal-slowing").sentence.startswith(f"Focal slowing: at {at[0]} and {at[1]} ({side})")
    assert "general-slowing" not in outstanding(found)


@pytest.mark.parametrize(("hz", "width"), [(16, 4), (20, 2)])
def test_excess_beta_stands_out_and_its_flank_is_not_taken_for_a_filter(hz, width):
    assert "beta" in outstanding(describe(with_rhythm(healthy(), hz, 18, width=width), age=30))


def test_the_reference_gain_and_rate_of_a_recording_change_nothing():
    recording, usual = healthy(), describe(healthy())
    others = (
        replace(recording, data=recording.data - recording.data[TEN_TWENTY.index("Cz")], reference="Cz"),
        replace(recording, data=2 * recording.data),
        resample(recording, 500),
        resample(recording, 95),
    )
    for other in map(describe, others):
        np.testing.assert_allclose(all_z(other), all_z(usual), atol=0.03)
        assert [one.z for one in other.findings] == pytest.approx([one.z for one in usual.findings], abs=0.1)


def test_an_ordinary_low_pass_changes_little_and_one_in_beta_loses_the_norms_for_shares():
    np.testing.assert_allclose(all_z(describe(band_pass(healthy(), (0.3, 35)))), all_z(describe(healthy())), atol=0.2)
    for cut in (
        band_pass(healthy(), (0.3, 15)),
        band_pass(healthy(), (0.3, 22)),
        replace(healthy(), filters_hz=(None, 20.0)),
    ):
        found = describe(cut)
        assert found.z == {}
        assert finding(found, "general-slowing").z is None
        assert finding(found, "alpha-peak").z is not None
        assert any("low-pass" in note for note in found.notes)


def test_a_high_pass_in_delta_is_named():
    sos = signal.butter(4, 2, "highpass", fs=SFREQ, output="sos")
    cut = describe(replace(healthy(), data=signal.sosfiltfilt(sos, healthy().data)))
    assert any("high-pass" in note for note in cut.notes)
    assert not any("high-pass" in note for note in describe(healthy()).notes)


@pytest.mark.parametrize("channels", [("F3-C3", "F4-C4", "P3-O1", "P4-O2"), ("Fp1", "Fp2", "O1", "O2"), ("O1",)])
def test_a_few_channels_get_values_and_norms_only_where_the_montage_matters_little(channels):
    found = describe(pick(healthy(), channels))
    assert found.alpha_peak_hz == pytest.approx(10, abs=0.4)
    assert found.z == {}
    assert {one.key for one in found.findings if one.z is not None} == {"alpha-peak", "theta-alpha"}
    assert finding(found, "general-slowing").place == "No reference"
    json.dumps(found.to_dict(), allow_nan=False)


def test_eight_electrodes_from_front_to_back_keep_the_norms_for_shares_of_power():
    eight = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
    found, whole = describe(pick(healthy(), eight)), describe(healthy())
    assert found.z["theta"] == pytest.approx({name: whole.z["theta"][name] for name in eight}, abs=0.5)
    assert found.z_scores("absolute") == {}
    assert finding(found, "coherence").z is None


def test_a_whole_bipolar_chain_shows_general_slowing_and_has_no_maps():
    assert not describe(pick(healthy(), DOUBLE_BANANA)).standing_out
    found = describe(pick(with_rhythm(healthy(), 5.5, 16), DOUBLE_BANANA))
    assert "general-slowing" in outstanding(found)
    assert found.z == {}
    assert finding(found, "focal-slowing").z is None


def test_channels_at_unknown_places_have_no_posterior_peak_to_miss():
    found = describe(replace(pick(healthy(), ("F3", "O1", "C4")), channels=("1", "2", "a:b/c")))
    assert {"alpha-peak", "focal-slowing", "coherence"}.isdisjoint(one.key for one in found.findings)
    assert {row.region for row in found.regions} == {"Whole head"}


def test_a_child_gets_values_and_no_norms():
    found = describe(with_rhythm(healthy(), 5.5, 16), age=9)
    assert (found.z, found.standing_out, found.reference_note) == ({}, (), "")
    assert finding(found, "general-slowing").value > 60
    assert any("adults only" in note for note in found.notes)


def test_age_moves_the_norms_and_open_eyes_are_expected_to_have_less_alpha():
    young, old = (describe(healthy(), age=age) for age in (20, 75))
    assert np.mean([*old.z["beta"].values()]) < np.mean([*young.z["beta"].values()])
    closed, opened = (describe(healthy(), eyes=eyes) for eyes in ("closed", "open"))
    assert opened.z["alpha"]["O1"] > closed.z["alpha"]["O1"] + 1
    assert "one site only" in opened.reference_note


@pytest.mark.parametrize("person", [{"age": -1}, {"age": float("nan")}, {"age": "40"}, {"sex": "x"}, {"eyes": "shut"}])
def test_an_impossible_fact_is_refused(person):
    with pytest.raises(OptionError):
        describe(healthy(), **person)


@pytest.mark.parametrize("change", [lambda data: data[:, : 20 * SFREQ], lambda data: data[:, :9], np.zeros_like])
def test_an_unusable_recording_has_its_problems_and_no_findings(change):
    found = describe(replace(healthy(), data=change(healthy().data)))
    assert found.problems
    plain = found.to_dict()
    assert (plain["findings"], plain["z"], plain["alpha_peak_hz"], plain["regions"]) == ([], {}, None, [])


def test_a_marked_seizure_raises_an_alert_and_is_not_measured():
    seconds = np.arange(80 * SFREQ) / SFREQ
    recording = with_rhythm(healthy(), 4, 30, during=(seconds > 20) & (seconds < 40))
    assert [alert.kind for alert in describe(recording).timed_alerts] == ["event"]
    found = describe(replace(recording, annotations=(Annotation(20, 20, "Seizure"),)))
    assert "neurologist" in found.alerts[0]
    assert [(alert.kind, alert.stretches) for alert in found.timed_alerts] == [("marked", ((20, 40),))]
    assert found.stands_out and "nothing" not in found.summary
    assert not found.standing_out


def test_healthy_people_of_a_lab_outside_the_norms_lie_within_them(real_data):
    for name, eyes in (("eegmmidb-ec/S001R02.edf", "closed"), ("eegmmidb-eo/S001R01.edf", "open")):
        found = describe(read(real_data / "formats" / name), eyes=eyes)
        assert np.mean(np.abs(all_z(found)) > 2) <= 0.1
        assert not found.standing_out


def test_husms_interference_is_named_and_not_taken_for_slowing(real_data):
    found = describe(read(real_data / "husm" / "H S19 EC.edf"), eyes="closed")
    assert 4.3 < found.interference_hz[0] < 5.7
    assert max(found.z["theta"].values()) < 2
