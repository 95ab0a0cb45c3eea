"""Every page and tab, run without a browser, on recordings that lack what the pages would like."""

import html
import time
from dataclasses import replace

import numpy as np
import pytest

from app.serving import access
from app.visitor.case import Case, Source, demo_source, read_source
from eegdep.figures.wording import ratio
from eegdep.io import Annotation, read
from eegdep.preprocess.edits import Edits, apply_edits
from eegdep.preprocess.montage import pick
from eegdep.screening.bundle import _shipped, load_model, shipped_models
from eegdep.screening.outcome import screen
from eegdep.screening.simulation import simulate
from eegdep.workbench import file_tasks
from eegdep.workbench.saved_models import SavedModels
from eegdep.workbench.workspace import Workspace
from tests.app.pages import case_of, faults, run, shown
from tests.app.routine import routine_edf
from tests.generated import changed, eeg
from tests.screening.stand_ins import TWO_CHANNELS, trusted, with_verdicts

PAGES = ("screen", "signals", "sodp", "maps", "box-plots", "patients")
UNFOLDED = {f"folded-{key}": True for key in ("meaning", "used", "read-0", "sodp-method", "norms")}
INSPECTOR = "The paper's signal and features"
ODD = {
    "two-pairs": lambda: pick(eeg(), ["Fp1-T7", "Fp2-T8"]),
    "unnamed": lambda: replace(pick(eeg(), ["O1"]), channels=("<b>1</b>",)),
    "one-second": lambda: eeg(seconds=1),
    "flat": lambda: replace(eeg(), data=np.zeros((19, 12 * 128))),
    "paused": lambda: replace(
        changed(eeg(seconds=20), ["C3"], np.zeros_like), gaps=(300, 303), annotations=(Annotation(1, 2, "BAD <i>"),)
    ),
}


def walk(recording):
    """Return the faults of every page's every tab, and the number of figures on each page."""
    found, figures, case = [], {}, case_of(recording)
    for name in PAGES:
        test = run(name, case=case, **UNFOLDED)
        found += faults(test)
        figures[name] = len(test.get("plotly_chart"))
        for title in [tab.label for tab in test.tabs][1:]:
            test.session_state[f"tabs-{name}"] = title
            found += faults(test.run())
            figures[title] = len(test.get("plotly_chart"))
    return found, figures


@pytest.mark.parametrize("kind", ODD)
def test_an_odd_recording_breaks_no_page_and_keeps_its_traces(kind, caplog):
    found, figures = walk(ODD[kind]())
    assert found == [], caplog.text
    assert figures["signals"] >= 1
    assert figures["sodp"] >= 1
    assert figures[INSPECTOR] >= 1


def test_a_recording_of_64_channels_shows_the_10_20_electrodes_first(real_data):
    test = run("signals", read(real_data / "formats" / "eegmmidb-ec" / "S001R02.edf"))
    assert test.radio[0].options == ["10-20 electrodes", "1–32", "33–64"]


@pytest.mark.parametrize("name", ["signals", "sodp", "maps"])
def test_a_page_without_a_recording_offers_the_demos(name):
    test = run(name, **{"tabs-sodp": INSPECTOR})
    assert test.subheader[0].value == "No recording is open"
    assert "Simulated healthy control" in [button.label for button in test.button]


def test_every_sodp_feature_can_be_drawn():
    test = run("sodp", eeg(), **{"tabs-sodp": INSPECTOR})
    drawn = set()
    for feature in ("STD", "CTM", "SSHD", "SDC", "SSVL", "STA", "SCC", "SAV"):
        test.session_state["sodp-feature"], test.session_state["tabs-sodp"] = feature, INSPECTOR
        assert faults(test.run()) == []
        drawn.add(test.get("plotly_chart")[0].proto.spec)
    assert len(drawn) == 8


def test_an_own_model_that_applies_is_offered_and_stays_chosen_on_the_next_visit(tmp_path, monkeypatch):
    monkeypatch.setattr(access, "visitor_folder", lambda: tmp_path)
    saved_models, model = SavedModels(tmp_path / "models"), trusted(TWO_CHANNELS)
    own = saved_models.save(replace(model, card=replace(model.card, id="Ours", title="Ours")))
    pairs = pick(simulate("control", duration_s=60), own.card.channels)
    next(button for button in run("screen", pairs).button if button.label == "Screen with Ours").click().run()
    test = run("screen", pairs)
    assert test.selectbox(key="screen-model").value == "own:Ours:Ours"
    test.selectbox(key="screen-model").select("spectral").run()
    assert saved_models.chosen() is None
    saved_models.choose(own)
    saved_models.delete(own)
    assert list(saved_models.folder.iterdir()) == []


def test_channels_that_the_norms_lack_get_a_note_and_only_their_own_montages():
    recording = replace(pick(eeg(), ["F7", "F8", "P7", "P8"]), channels=("AF7", "AF8", "TP9", "TP10"))
    for name, note in (("maps", "have no norms"), ("asymmetry", "uses the pairs")):
        test = run(name, recording)
        assert not test.error
        assert note in test.info[0].value
    assert run("signals", recording).selectbox[0].options == ["Referential", "Average"]


def test_an_uploaded_public_recording_is_recognised(real_data):
    name = "H S1 EC.edf"
    content = (real_data / "husm" / name).read_bytes()
    assert read_source(Source(name=name, files={name: content})).source.from_husm
    assert not read_source(Source(name=name, files={name: content[:-1]})).source.from_husm


def test_age_sex_eyes_prevalence_and_model_change_the_result(monkeypatch):
    models = {name: load_model(name) for name in shipped_models()} | {"spectral": with_verdicts()}
    monkeypatch.setattr("eegdep.screening.bundle._shipped", lambda name: models.get(name) or _shipped(name))
    recording = simulate("depressed", duration_s=60)
    test = run("screen", recording, **UNFOLDED)
    test.session_state["prevalence"] = 80
    found = load_model().card.predictive_values(0.8)["depression-like"]
    for words in (f"about {found.right} are right", f"{found.low} to {found.high}", "Guessing would reach 80"):
        assert words in shown(test.run())
    test.number_input(key="stated-age").set_value(75).run()
    test.selectbox(key="stated-sex").select("F").run()
    older = screen(recording, age=75, sex="F")
    assert older.likelihood_ratio < screen(recording).likelihood_ratio
    assert older.meaning(0.8) in shown(test)
    test = run("screen", simulate("control", duration_s=60))
    assert "The eyes were stated as open" in shown(test.selectbox(key="stated-eyes").select("open").run())
    assert load_model("band-power").card.grade_reason in shown(
        test.selectbox(key="screen-model").select("band-power").run()
    )


def test_the_result_follows_edits():
    recording, edits = simulate("control", duration_s=70), Edits(stretches=((10, 20),), channels=("C3",))
    case = Case(source=Source(name="a.edf", files={}), original=recording).edited(edits)
    edited = screen(apply_edits(recording, edits))
    assert edited.quality.clean_s < screen(recording).quality.clean_s
    test = run("screen", case=case, **UNFOLDED)
    for words in (f'"ratio">{ratio(edited.likelihood_ratio)}<', "C3 (excluded, estimated)", ">Edited<"):
        assert words in shown(test)
    assert "What was used: 56 of 70 s" in [one.label for one in test.expander]  # the epochs of 4 s around 10 to 20 s go


def test_without_cover_the_raw_score_is_set_apart_and_calibration_is_offered():
    loud, model = replace(eeg(), data=8 * eeg().data), load_model("covariance")
    own = {"visitor-models": {"own": model}, "active-model": "own"}
    test = run("screen", loud, **own, **UNFOLDED)
    result = shown(test).partition('data-outcome="not-applicable"')[2].partition("</section>")[0]
    raw = f"{screen(loud, model).score:.2f}"
    assert "No result" in result
    assert raw not in result
    assert f"The model's raw score, {raw}, says nothing about this person." in [one.value for one in test.caption]
    assert "Calibrate the model to your equipment" in [button.label for button in test.button]


def test_two_recordings_can_be_swapped():
    first, second = (read_source(demo_source(name)) for name in ("depressed", "control"))
    test = run("patients", **{"second-recording": second, "tabs-patients": "Compare two recordings"}, case=first)
    assert shown(test).index(first.source.name) < shown(test).index(second.source.name)
    test.session_state["tabs-patients"] = "Compare two recordings"
    next(button for button in test.button if button.label == "Swap").click().run()
    assert shown(test).index(second.source.name) < shown(test).index(first.source.name)


def test_a_row_of_a_batch_opens_as_a_recording_and_alerts_come_first(tmp_path, monkeypatch):
    monkeypatch.setattr(access, "visitor_folder", lambda: tmp_path)
    space = Workspace(tmp_path / "unsaved" / "batch")
    space.receive({"ward/routine.edf": routine_edf(), "empty.edf": b""})
    request = file_tasks.FilesRequest(folder=str(space.recordings), model="default", model_title="", eyes="open")
    space.job("batch").start(file_tasks.screen_files, request)
    while space.job("batch").status().state == "running":
        time.sleep(0.1)
    test = run("batch")
    assert "ward/routine.edf: The file has" in html.unescape(test.get("html")[0].proto.body)
    assert "Grade: external" in shown(test)
    next(button for button in test.button if button.label == "Open on Screen").click().run()
    case = test.session_state["recording"]
    assert (case.source.name, case.selection.stretches) == ("routine.edf", ((0, 50),))
