"""A clinician screens a recording, and someone shows the dashboard, in Chromium."""

import json
import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

from app.navigation import SECTIONS
from eegdep.figures.wording import trust
from eegdep.io import read
from eegdep.preprocess.repair import Edits, apply_edits
from eegdep.screening.bundle import load_model
from eegdep.screening.outcome import screen
from eegdep.screening.simulation import simulate, to_edf
from scripts.browser import await_result, choose, open_page, settle, upload
from tests.generated import changed, eeg
from tests.io import made

pytestmark = pytest.mark.browser
NAME = b"Aminah_Rahman"


def command_line(*words):
    done = subprocess.run([sys.executable, "-m", "eegdep", *map(str, words), "--json"], capture_output=True, check=True)
    return json.loads(done.stdout)


def write_edf(path, recording):
    """Write a file that is not marked as simulated, with a patient's name in its header."""
    content = to_edf(recording).replace(b"eegdep-simulation", b"generated-for-use", 1)
    path.write_bytes(content[:8] + (b"X X X " + NAME).ljust(80) + content[88:])
    return path


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()


def saved(page, action):
    with page.expect_download() as download:
        action()
    return download.value.suggested_filename, download.value.path().read_bytes()


def walk(page, server, path):
    found, facts = command_line("screen", path), command_line("inspect", path)
    upload(page, path)
    result, quality = page.locator(".result"), page.locator(".quality")
    expect(result).to_have_attribute("data-outcome", found["outcome"])
    expect(result.locator(".score")).to_have_text(f"{found['score']:.2f}")
    expect(result).to_contain_text("{:.2f} to {:.2f}".format(*found["interval"]))
    expect(quality).to_contain_text(f"{found['quality']['clean_s']:.0f} of {facts['duration_s']:.0f} s")
    screening = screen(read(path))
    for shown in (page.get_by_text(screening.headline), page.get_by_text(screening.advice), quality):
        expect(shown).to_be_in_viewport(ratio=1)
    await_result(page)
    other = screen(read(path), "band-power")
    expect(page.locator(".other", has_text=other.model.card.title)).to_contain_text(other.reasons[0])

    name, report = saved(page, lambda: press(page, "Report"))
    assert f'<span class="score">{found["score"]:.2f}</span>'.encode() in report
    assert path.stem not in name
    assert NAME not in report
    assert path.stem.encode() not in report

    open_tab(page, "Why this result")
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    open_tab(page, "What was read")
    expect(page.get_by_role("row", name="Sampling rate")).to_contain_text(f"{facts['sfreq']:g} Hz")
    assert NAME.decode() not in page.content()

    for section, pages in SECTIONS.items():
        for module, (title, _) in pages.items():
            if module != "screen":
                open_page(page, title)
                expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
            if section == "This recording":
                expect(page.locator(".recording")).to_contain_text(path.stem)
                assert module == "pair" or page.locator(".js-plotly-plot").count()
    open_page(page, "Screen")
    expect(result.locator(".score")).to_have_text(f"{found['score']:.2f}")
    assert [kept for kept in server.folder.rglob("*") if kept.name == path.name] == []


def test_a_real_recording_shows_the_command_lines_values_on_every_page(page, server, real_data):
    walk(page, server, real_data / "husm" / "MDD S1 EC.edf")


def test_a_generated_recording_shows_the_command_lines_values_on_every_page(page, server, tmp_path):
    walk(page, server, write_edf(tmp_path / "visit-17.edf", simulate("depressed", duration_s=60, seed=5)))


def test_the_result_follows_edits_and_ica_shows_what_it_removed(page, tmp_path):
    time = np.arange(70 * 256) / 256
    blinks = 110 * np.exp(-(((time % 3 - 1.5) / 0.12) ** 2))
    path = write_edf(tmp_path / "a.edf", changed(simulate("control", duration_s=70), ["Fp1", "Fp2"], blinks.__add__))
    upload(page, path)
    page.locator(".result").wait_for()
    open_page(page, "Signals")
    choose(page, "Montage", "Double banana")
    expect(page.locator(".ytick").first).to_have_text("Fp1-F7")
    press(page, "Next")
    expect(page.locator(".xtick").last).to_have_text("20")
    settle(page)

    press(page, "Exclude a stretch")
    page.get_by_role("button", name="Exclude", exact=True).click()
    edited = screen(apply_edits(read(path), Edits(stretches=((10, 20),))))
    assert edited.quality.clean_s < screen(read(path)).quality.clean_s
    expect(page.locator(".result")).to_contain_text(f"{edited.quality.clean_s:.0f} s clean")
    expect(page.locator(".shapelayer path[style*='132, 144, 156']")).to_have_count(1)
    settle(page)
    choose(page, "Exclude channels", "C3")
    page.keyboard.press("Escape")
    expect(page.locator(".js-line[style*='230, 159, 0']")).to_have_count(2)
    open_tab(page, "What ICA removed")
    press(page, "Switch ICA on")
    expect(page.get_by_text("ICA removed 1 eye component")).to_be_visible()

    open_page(page, "Screen")
    edited = screen(apply_edits(read(path), Edits(stretches=((10, 20),), channels=("C3",), ica=True)))
    expect(page.locator(".result .score")).to_have_text(f"{edited.score:.2f}")
    expect(page.locator(".recording")).to_contain_text("Edited")


def test_prevalence_model_and_eyes_can_be_set_and_two_recordings_compared(page):
    press(page, "Simulated depressed patient")
    await_result(page)
    expect(page.locator(".result")).to_contain_text("Simulated")
    page.get_by_role("slider").press("End")
    expect(page.locator(".claim")).to_contain_text(f"about {load_model().card.right_of_100(0.8)[0]} are right")
    choose(page, "Eyes during the recording", "Open")
    expect(page.locator(".result")).to_contain_text("The eyes were stated as open")
    await_result(page)
    card = load_model("band-power").card
    choose(page, "Model", card.title)
    expect(page.locator(".card", has_text="How far to trust it")).to_contain_text(trust(card))

    open_page(page, "Side by side")
    press(page, "Simulated healthy control")
    expect(page.locator(".recording b")).to_have_text(["Simulated depressed patient", "Simulated healthy control"])
    press(page, "Swap")
    expect(page.locator(".recording b")).to_have_text(["Simulated healthy control", "Simulated depressed patient"])
    settle(page)
    page.locator(".js-plotly-plot").hover()
    name, svg = saved(page, lambda: press(page, "SVG"))
    assert (name, b"Simulated" in svg) == ("simulated-band-power-change.svg", True)
    assert saved(page, lambda: press(page, "PNG"))[1].startswith(b"\x89PNG")


def test_without_a_verdict_the_raw_score_is_set_apart_and_calibration_is_offered(page):
    press(page, "Simulated control on another amplifier")
    expect(page.locator(".result")).to_have_attribute("data-outcome", "not-applicable")
    expect(page.locator(".score")).to_be_hidden()
    page.get_by_text("Raw model output").click()
    expect(page.locator(".score")).to_be_visible()
    await_result(page)
    press(page, "Calibrate the model")
    expect(page).to_have_title("Calibrate · eegdep")


def test_bad_input_gets_its_cause_and_names_stay_text(page, tmp_path):
    files = {
        "empty.edf": (b"", "The file is empty"),
        "**a** [b](c) :smile: www.example.org.edf": (b"<!doctype html><p>Not found", "this is not an EEG file"),
        "lone.vhdr": (made.brainvision("lone")["lone.vhdr"], "'lone.eeg' is missing"),
    }
    for name, (content, cause) in files.items():
        content = content.encode() if isinstance(content, str) else content
        page.get_by_test_id("stFileUploaderDropzoneInput").set_input_files(
            {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        )
        error = page.get_by_test_id("stAlertContentError")
        expect(error).to_contain_text(cause)
        assert error.locator("strong").inner_text().replace("\u2060", "") == name
        expect(error.locator("a")).to_have_count(0)
        settle(page)
    upload(page, write_edf(tmp_path / "brief.edf", eeg(seconds=12)))
    expect(page.locator(".result")).to_have_attribute("data-outcome", "unusable")
    expect(page.locator(".result")).to_contain_text("too short")


def test_a_table_is_asked_for_its_rate_and_its_channels_can_be_mapped(page, tmp_path):
    path = tmp_path / "table.csv"
    np.savetxt(path, eeg().data[:2].T, "%.2f", ",", header="left,right", comments="")
    upload(page, path)
    expect(page.get_by_text("The file's first samples")).to_be_visible()
    page.get_by_label("Sampling rate (Hz)").fill("128")
    press(page, "Read the file")
    expect(page.locator(".recording")).to_contain_text("2 channels · 1 min")
    await_result(page)
    choose(page, "Fp1-T7", "left")
    choose(page, "Fp2-T8", "right")
    page.get_by_label("To (s)").fill("50")
    press(page, "Read again")
    expect(page.locator(".recording")).to_contain_text("2 channels · 50 s")
    open_tab(page, "What was read")
    expect(page.get_by_text("Channels: Fp1-T7, Fp2-T8")).to_be_visible()


def test_a_folder_and_a_zip_of_several_recordings_open(page, tmp_path):
    made.write(tmp_path / "visit", made.brainvision())
    page.get_by_text("Choose a whole folder").click()
    page.get_by_text("Drop in a folder").wait_for()
    upload(page, tmp_path / "visit")
    expect(page.locator(".recording")).to_contain_text("rec.vhdr")
    press(page, "Open another")
    page.get_by_text("Drop in a recording").wait_for()
    settle(page)
    files = {f"{seconds}.edf": to_edf(eeg(seconds=seconds)) for seconds in (5, 7)}
    upload(page, made.write(tmp_path, {"both.zip": made.zipped(files)}))
    page.get_by_text("These files hold 2 recordings").wait_for()
    page.get_by_role("combobox", name="Recording").click()
    page.get_by_role("option", name="7.edf").click()
    expect(page.locator(".recording")).to_contain_text("19 channels · 7 s")


def test_the_tour_runs_without_files_and_leaves_none_open(visitor, server):
    page = visitor(server, dark=True, size=(1920, 1080))
    press(page, "Take the guided tour")
    card = load_model().card
    signs = [
        ".js-plotly-plot >> text=Fp1",
        ".result[data-outcome=control-like]",
        ".js-plotly-plot >> text=Left, Fp1-T7",
        ".js-plotly-plot >> text=Simulated patient",
        ".js-plotly-plot >> text=Balanced accuracy",
        ".result[data-outcome=not-applicable]",
        ".js-plotly-plot >> text=Published",
        f"text=reaches {card.evaluation.audit.baseline.balanced_accuracy:.2f}",
        f"text=about {card.right_of_100(0.1)[0]} are right",
    ]
    for step, sign in enumerate(signs, 1):
        page.get_by_text(f"step {step} of {len(signs)}").wait_for()
        settle(page)
        expect(page.locator(sign).first).to_be_visible()
        if step == 2:
            expect(page.locator(".result").last).to_have_attribute("data-outcome", "depression-like")
        if step < len(signs):
            press(page, "Next")
    open_page(page, "Quality")
    expect(page.get_by_text("No recording is open")).to_be_visible()
