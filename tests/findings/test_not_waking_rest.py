"""No all-clear on what is not healthy waking rest, and no alarm on what is."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eegdep
from eegdep.findings.description import describe
from eegdep.findings.measures import explain
from eegdep.io import Annotation
from eegdep.preprocess.montage import DOUBLE_BANANA, pick
from eegdep.preprocess.prepared import prepare
from eegdep.screening.bundle import shipped_models
from scripts.norms import planting
from tests.findings.made import BACK, SFREQ, background, finding, healthy, with_rhythm

LONG_S = 120
SECONDS = np.arange(LONG_S * SFREQ) / SFREQ


def kinds(found):
    return [alert.kind for alert in found.timed_alerts]


def covered(result, reason=""):
    """Return whether each half second is left out, for a reason that holds this word."""
    middles = np.arange(0.25, LONG_S, 0.5)[:, None]
    limits = np.reshape([(one.start_s, one.stop_s) for one in result.left_out if reason in one.reason], (-1, 2))
    return ((middles > limits[:, 0]) & (middles < limits[:, 1])).any(axis=1)


def dozing(asleep, *, spindles=True, slow_uv=9):
    """Return alpha while awake, and slow waves with spindles while `asleep`."""
    recording = with_rhythm(background(seconds=LONG_S), 10, 9, width=1.2, during=~asleep)
    recording = with_rhythm(recording, 3.5, slow_uv, width=3, during=asleep)
    return with_rhythm(recording, 13.5, 5 * spindles, ("C3", "Cz", "C4"), width=1, during=asleep)


@pytest.mark.parametrize(
    ("plant", "length_s", "hz", "channel"),
    [(planting.spike_and_wave, 3, 3, "F"), (planting.frontal_slow_waves, 4, 2, "Fp")],
    ids=["spike and wave", "frontal slow waves"],
)
def test_bursts_raise_an_alert_with_their_times_and_are_left_out(plant, length_s, hz, channel):
    prepared = prepare(plant(healthy()))
    found = describe(prepared)
    (alert,) = found.timed_alerts
    for (start_s, stop_s), true_s in zip(alert.stretches, planting.BURSTS_S, strict=True):
        assert true_s - 2 <= start_s <= true_s and true_s + length_s <= stop_s <= true_s + length_s + 2
        assert not any(true_s - 4 < onset < true_s + length_s for onset in prepared.spectra.onsets_s)
    assert prepared.review.events[0].hz == pytest.approx(hz, rel=0.06)
    assert alert.channels[0].startswith(channel) and "reads EEGs" in alert.sentence
    assert [(one.start_s, one.stop_s) for one in found.left_out if "event" in one.reason] == list(alert.stretches)
    assert found.stands_out and "nothing" not in found.summary and found.eyes == "closed"
    assert found.values["slowing:slow"] == pytest.approx(describe(healthy()).values["slowing:slow"], abs=3)


def test_a_burst_is_found_when_all_channels_share_it_and_on_a_bipolar_chain():
    burst = (planting.spike_and_wave(healthy()).data - healthy().data)[4]
    assert kinds(describe(replace(healthy(), data=healthy().data + burst))) == ["event"]
    assert kinds(describe(pick(planting.spike_and_wave(healthy()), DOUBLE_BANANA))) == ["event"]


def test_an_unusable_recording_keeps_its_alert():
    short = planting.spike_and_wave(healthy())
    found = describe(replace(short, data=short.data[:, : 30 * SFREQ]))
    assert found.problems and kinds(found) == ["event"] and "alert" in found.summary


def test_in_hyperventilation_slow_waves_are_normal_and_spikes_are_not():
    overbreathing = (Annotation(10, 60, "Hyperventilation"),)
    for plant, expected in ((planting.frontal_slow_waves, []), (planting.spike_and_wave, ["event"])):
        assert kinds(describe(replace(plant(healthy()), annotations=overbreathing))) == expected


@pytest.mark.parametrize(
    "plant",
    [
        planting.blinks,
        planting.flutter,
        planting.chewing,
        planting.movement,
        planting.loose_electrode,
        planting.low_voltage,
    ],
)
@pytest.mark.parametrize("eyes", [None, "closed"])
def test_artefacts_and_low_voltage_raise_nothing(plant, eyes):
    found = describe(plant(healthy()), eyes=eyes)
    assert (found.usable, found.stands_out, found.vigilance) == (True, False, "awake")


def test_alpha_that_comes_and_goes_with_the_eyes_is_neither_an_event_nor_sleep():
    closed = SECONDS > 70
    found = describe(with_rhythm(background(seconds=LONG_S, exponent=1.5), 10, 30, BACK, width=0.3, during=closed))
    assert (found.alerts, found.vigilance, found.left_out) == ((), "awake", ())


def test_a_steep_background_with_no_alpha_is_no_sleep_with_open_eyes_or_at_low_voltage():
    bare = background(exponent=1.35)
    assert describe(bare).vigilance != "awake"
    assert describe(bare, eyes="open").vigilance == describe(planting.blinks(bare)).vigilance == "awake"
    assert describe(replace(bare, data=bare.data / 3)).vigilance == "awake"


@pytest.mark.parametrize(("hz", "name", "is_slowing"), [(5.5, "theta share", True), (20, "beta share", False)])
def test_a_regions_share_counts_as_slowing_only_for_slow_waves(hz, name, is_slowing):
    region = finding(describe(with_rhythm(healthy(), hz, 35, ("O1", "O2"), width=2)), "regions")
    assert (region.name, region.stands_out, region.is_slowing) == (f"Occipital {name}", True, is_slowing)


def test_a_temporal_rhythm_is_a_finding_where_a_machines_line_is_bridged():
    found = describe(planting.temporal_rhythm(healthy()))
    assert found.interference_hz == ()
    assert (found.timed_alerts[0].kind, found.timed_alerts[0].channels[0]) == ("pattern", "T7")
    assert "(left)" in finding(found, "focal-slowing").sentence

    tone = partial(lambda time, hz: np.sin(2 * np.pi * hz * time), SECONDS[: 80 * SFREQ])
    patchy, smooth = np.random.default_rng(0).uniform(0, 1, (19, 1)), np.linspace(0.5, 1, 19)[:, None]
    for machine in (patchy * 40 * tone(5), smooth * (30 * tone(5) + 8 * tone(15))):
        found = describe(replace(healthy(), data=healthy().data + machine))
        assert found.interference_hz[0] == pytest.approx(5, abs=0.05) and not found.stands_out


def test_a_rhythm_at_two_neighbours_is_not_repaired_away():
    wave = 55 * np.sin(2 * np.pi * 5 * SECONDS[: 80 * SFREQ])
    prepared = prepare(planting.added(replace(healthy(), data=healthy().data / 2), {"T7": 1, "P7": 1}, wave))
    assert prepared.quality.repaired == () and "pattern" in kinds(describe(prepared))


def test_frontal_slow_waves_are_not_blinks():
    prepared = prepare(planting.frontal_slow_waves(healthy(), starts_s=(0.0,), length_s=80))
    assert prepared.quality.blinks_per_minute == 0 and prepare(planting.blinks(healthy())).quality.eyes == "open"
    assert finding(describe(prepared), "frontal-slowing").stands_out


@pytest.mark.parametrize(("hz", "stands_out"), [(7.4, True), (8.6, False)])
def test_alpha_below_8_hz_stands_out_at_any_age(hz, stands_out):
    peak = finding(describe(with_rhythm(background(), hz, 9, width=0.6), age=78), "alpha-peak")
    assert (peak.stands_out, peak.is_slowing, peak.usual[0] >= 8) == (stands_out, stands_out, True)


def test_one_noisy_electrode_is_no_focus():
    assert not finding(describe(with_rhythm(healthy(), 4, 22, ("F3",))), "focal-slowing").stands_out


def test_sleep_is_left_out_and_the_waking_part_is_scored_alone():
    recording = dozing(SECONDS >= 64)
    found, result = describe(recording), eegdep.screen(recording)
    assert found.course.left_out == ((64, LONG_S, "asleep"),)
    assert covered(found, "asleep").tolist() == [False] * 128 + [True] * 112
    assert found.stands_out and "from 64 to 120 s" in finding(found, "drowsiness").sentence
    assert (result.vigilance, result.stretches, result.left_out) == ("awake", ((0, 64),), found.left_out)
    waking = eegdep.screen(replace(recording, data=recording.data[:, : 64 * SFREQ]))
    assert result.likelihood_ratio == pytest.approx(waking.likelihood_ratio, rel=1e-3)


@pytest.mark.parametrize(
    ("from_s", "spindles", "state"), [(0, True, "asleep"), (0, False, None), (32, False, "asleep")]
)
def test_sleep_with_too_little_waking_gets_no_ratio_and_slowing_is_named_too(from_s, spindles, state):
    prepared = prepare(dozing(from_s <= SECONDS, spindles=spindles, slow_uv=5))
    found = describe(prepared)
    assert (found.vigilance, found.left_out, found.alerts) == (state, (), ())
    assert "sleep" in found.summary.lower() and "slowing" in found.summary
    assert [eegdep.screen(prepared, name).likelihood_ratio for name in shipped_models()] == [None] * 6


def test_gross_slowing_is_an_alert_even_with_open_eyes():
    result = eegdep.screen(with_rhythm(healthy(), 3.5, 25, width=3), eyes="open")
    assert (kinds(result), result.outcome, result.likelihood_ratio) == (["slowing"], "not-applicable", None)
    assert json.loads(json.dumps(result.to_dict()))["timed_alerts"][0]["stretches"] == [{"start_s": 0, "stop_s": 80}]


@pytest.mark.parametrize("plant", [partial(with_rhythm, hz=4, size_uv=13, at=("F7", "T7")), planting.spike_and_wave])
def test_with_slowing_or_an_event_no_model_leans_healthy_and_a_lean_to_depression_stays(plant):
    calm = with_rhythm(healthy(), 9, 5)
    assert eegdep.screen(calm).lean == "control"
    prepared = prepare(plant(calm))
    results = [eegdep.screen(prepared, name) for name in shipped_models()]
    assert results[0].score < 0.5 and results[0].kind == "slowing"
    assert all(one.lean != "control" and one.outcome != "control-like" for one in results)
    assert eegdep.screen(plant(with_rhythm(healthy(), 19, 9, width=8))).lean == "depressed"


def test_left_out_and_the_clean_epochs_together_are_the_whole_recording():
    recording = planting.chewing(dozing(SECONDS < 0))
    recording = replace(recording, annotations=(Annotation(90, 11, "BAD cable"), Annotation(0, 5, "Seizure")))
    prepared = prepare(recording)
    found, middles = describe(prepared), np.arange(0.25, LONG_S, 0.5)[:, None]
    analysed = ((middles > prepared.clean.onsets_s) & (middles < prepared.clean.onsets_s + 4)).any(axis=1)
    assert (covered(found) == ~analysed).all()
    assert covered(found, "artefact")[180:202].all() and covered(found, "seizure")[:10].all()
    assert covered(found, "muscle")[34:42].all()


@pytest.mark.parametrize(
    "change",
    [
        lambda recording: replace(recording, age=8, age_source="the header"),
        lambda recording: replace(recording, data=recording.data[:, : 20 * SFREQ]),
        lambda recording: pick(recording, ("Fp1-T7", "Fp2-T8")),
        lambda recording: replace(recording, annotations=(Annotation(30, 0, "onset"), Annotation(50, 0, "offset"))),
    ],
    ids=["a child", "too short", "frontal pairs", "doubtful marks"],
)
def test_what_was_not_judged_gets_no_all_clear(change):
    found = describe(change(healthy()))
    assert found.stands_out and "nothing stands out" not in found.summary and not found.scope


def test_values_come_in_the_unit_that_is_explained():
    found = describe(healthy())
    assert found.values["relative:alpha:Occipital"] == next(
        row.relative for row in found.regions if (row.region, row.band) == ("Occipital", "alpha")
    )
    assert (explain("relative:alpha:Occipital").name, explain("alpha-peak").unit) == (
        "Relative alpha power, Occipital",
        "Hz",
    )
    assert found.usual("beta") == finding(found, "beta").usual
    assert all(explain(key).explanation for key in found.values)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    hz=st.floats(2, 24),
    size_uv=st.floats(0, 20),
    at=st.sampled_from([None, BACK, ("F7", "T7"), ("F3", "Fz", "F4")]),
    age=st.none() | st.integers(18, 90),
    eyes=st.sampled_from([None, "closed", "open"]),
)
def test_words_numbers_and_maps_agree(hz, size_uv, at, age, eyes):
    found = describe(with_rhythm(healthy(), hz, size_uv, at), age=age, eyes=eyes)
    for one in (one for one in found.findings if one.usual):
        is_inside = one.usual[0] <= one.value <= one.usual[1]
        assert is_inside or not ("within the healthy range" in one.sentence or one.place == "Usual")
        assert one.value <= one.usual[1] or not (one.sentence.startswith("No ") or one.place == "Not seen")
        assert not (is_inside and (one.stands_out or one.place.startswith("A little")))
    assert found.stands_out == ("nothing stands out" not in found.summary)
    assert found.stands_out == bool(found.alerts or found.standing_out or not found.usable)
    if not found.stands_out:
        assert "spikes" in found.scope
        for band, scores in found.z.items():
            assert (f"{band} map" in found.summary) == (max(map(abs, scores.values())) > 3)


def test_the_real_seizure_is_found_where_it_starts_and_real_sleep_gets_no_ratio(real_data):
    seizure = eegdep.screen(eegdep.read(real_data / "abnormal" / "seizure" / "temporal.edf"))
    assert 345 < seizure.timed_alerts[0].stretches[0][0] < 360 and seizure.lean != "control"
    assert seizure.remedy == "Have the EEG read by someone who reads EEGs."  # and not to record again
    awake, asleep = (eegdep.read(real_data / "abnormal" / "sleep" / f"S02_{stage}.edf") for stage in ("W", "N2"))
    assert not describe(awake).stands_out
    assert (describe(asleep).vigilance, eegdep.screen(asleep).likelihood_ratio) == ("asleep", None)
