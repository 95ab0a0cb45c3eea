"""The researcher's walks. They run on a shared server, so that each visitor starts with nothing."""

import html
import json
import re
import shlex

import pytest
from playwright.sync_api import expect

from eegdep.cli import main
from eegdep.io import read_upload
from eegdep.screening.bundle import decode_model
from eegdep.screening.outcome import screen
from eegdep.study.results import decode_study
from scripts.browser import choose, open_page, serving, settle, upload
from tests.app.research_steps import (
    download,
    downloaded,
    enter,
    give,
    kept_by,
    pick,
    press,
    running_processes,
    see,
    table,
    zipped,
)
from tests.cohort.generated import cohort_files, edf, write
from tests.workbench.job_tasks import until

pytestmark = pytest.mark.browser
TITLE = "<b>Ward</b> *7* :red[x]"
PERSON = "=1+1"


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("shared"), "--no-login") as started:
        yield started


@pytest.fixture
def repeat(monkeypatch, capsys):
    """Run the command that a page shows in a folder, and return what it prints as JSON."""

    def run(page, folder):
        page.get_by_text("Repeat this").click()
        words = shlex.split(page.get_by_test_id("stCode").locator("code").text_content())
        with monkeypatch.context() as patch:
            patch.chdir(folder)
            assert main([*words[1:], "--json"]) == 0
        return [json.loads(line) for line in capsys.readouterr().out.splitlines()]

    return run


def correct_the_list(page, server):
    see(page, "4 controls, 4 depressed")
    press(page, "Change many rows")
    page.get_by_label("Rows whose file, person or site contains").fill("Unsorted")
    press(page, "Apply")
    see(page, "5 controls, 4 depressed")
    page.keyboard.press("Escape")
    grid = page.get_by_test_id("stDataFrame").locator(".dvn-scroller")
    # The grid is a canvas, so the person is reached by a key from the first file.
    grid.click(position={"x": 250, "y": 52})
    expect(page.locator("#glide-cell-1-0")).to_have_attribute("aria-selected", "true")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#glide-cell-2-0")).to_have_attribute("aria-selected", "true")
    page.keyboard.press("Enter")
    page.locator(".gdg-input").fill(PERSON)
    page.keyboard.press("Enter")
    expect(page.locator("#glide-cell-2-0")).to_have_text(PERSON)
    until(lambda: PERSON in next(server.folder.rglob("plan.json")).read_text("utf-8"))
    page.reload()
    expect(page.locator("#glide-cell-2-0")).to_have_text(PERSON)


def run_cancel_and_run_again(page, server):
    page.get_by_text("Spectral ratio", exact=True).click()
    page.get_by_text("Band power", exact=True).click()
    choose(page, "Band", "Theta")
    enter(page, "Title", TITLE)
    page.get_by_text("SODP geometry", exact=True).click()  # its swarm takes long enough to be cancelled
    expect(page.get_by_text("Features", exact=True)).to_be_visible()
    press(page, "Run the study")
    expect(page.get_by_text(f"Running {TITLE}")).to_be_visible()
    page.reload()
    expect(page.get_by_text(f"Running {TITLE}")).to_be_visible()
    with running_processes(server):
        press(page, "Cancel")
        expect(page.get_by_role("checkbox", name="SODP geometry")).to_be_checked()
    page.get_by_text("SODP geometry", exact=True).click()
    expect(page.get_by_text("Features", exact=True)).to_have_count(0)
    press(page, "Run the study")
    see(page, "Not saved yet")


def test_a_researcher_runs_a_study(visitor, shared, tmp_path):
    files = {name.replace("control/s4", "unsorted/s4"): content for name, content in cohort_files().items()}
    files["control/s5.edf"] = files["control/s2.edf"]
    listing = "file,person,group\n" + "".join(f"{n},{n[0]}{n[-5]},{n.split('/')[0]}\n" for n in files if n[0] != "u")
    page = visitor(shared, "study")
    see(page, "Load a cohort from")
    expect(page.get_by_text("A folder on this computer")).to_have_count(0)
    give(page, "Load the cohort", zipped(tmp_path / "cohort.zip", {**files, "list.csv": listing}))
    correct_the_list(page, shared)

    press(page, "Audit the cohort")
    see(page, "s5.edf is a copy of s2.edf")
    press(page, "Choose methods")
    see(page, "Size of the run")
    run_cancel_and_run_again(page, shared)
    content = download(page, "Download study")
    study = decode_study(content)
    result = next(result for result in study.results if result.method == "band-power")
    assert (study.title, study.members[0].person, study.audit.people) == (TITLE, PERSON, 8)
    assert result.person.options["band"] == "theta"
    line, *_, baseline = table(page, "results")
    assert float(line["By person"]) == pytest.approx(100 * result.person.metrics.balanced_accuracy)
    assert float(line["Paper's protocol"]) == pytest.approx(100 * result.paper.metrics.accuracy)
    assert baseline["Method"] == f"No brain activity: {study.audit.baseline.fact}"

    press(page, "Export")
    assert html.escape(TITLE) in download(page, "Report (HTML)").decode()
    page.keyboard.press("Escape")

    page.get_by_role("tab", name="Band power").click()
    see(page, "Confusion matrix")
    assert table(page, "band-power-scores")[0]["Person"] == f"'{PERSON}"
    pick(page, "Channels")
    see(page, "Click one to open it")
    head = page.locator(".st-key-chart-band-power-topomap")
    for place in (-1, 8):
        score = result.maps[0].channels[place]
        head.locator(".point").nth(place).click(force=True)
        see(page, f"Channel {score.channel}: balanced accuracy {score.balanced_accuracy:.2f}")
    head.hover()
    assert b"<svg" in downloaded(page, head.get_by_role("button", name="SVG"))
    pick(page, "Group differences")
    see(page, "the clearest difference first")

    press(page, "Train a model")
    expect(page.get_by_label("Name of the model").first).to_have_value(f"{TITLE}, Band power")
    settle(page)
    expect(page.get_by_label("Name of the model")).to_have_value(f"{TITLE}, Band power")
    press(page, "Train and save")
    see(page, f"The model {TITLE}, Band power is trained and saved")
    expect(page.get_by_test_id("stPopoverBody")).to_have_count(0)
    model = decode_model(download(page, "Download model"))
    assert model.card.evaluation.metrics == result.person.metrics

    assert kept_by(shared, "*.edf") and kept_by(shared, "*.npz")
    press(page, "Save study")
    press(page, "Save and close")
    expect(page.get_by_role("heading", name=TITLE)).to_be_visible()
    assert kept_by(shared, "*.edf", "*.npz") == []

    stranger = visitor(shared, page.url.removeprefix(f"{shared.url}/"))
    see(stranger, "That study is not among your saved ones")
    see(stranger, "No saved studies yet")
    upload(stranger, write(tmp_path, {"sent.study.json": content}) / "sent.study.json")
    expect(stranger.get_by_role("heading", name=TITLE)).to_be_visible()
    stranger.close()

    page.goto(f"{shared.url}/studies")
    press(page, "Open")
    see(page, "All studies")
    assert decode_study(download(page, "Download study")) == study
    press(page, "Delete")
    press(page, "Yes, delete")
    see(page, "No saved studies yet")

    open_page(page, "Classifiers")
    choose(page, "Model", f"{model.card.title} · yours")
    see(page, "8 recordings of 4 controls and 4 depressed")
    press(page, "Screen with it")
    expect(page).to_have_title(re.compile("^Screen"))
    settle(page)
    recording = {"new.edf": edf("depressed", 9)}
    upload(page, write(tmp_path, recording) / "new.edf")
    see(page, screen(read_upload(recording), model).reasons[0])


def test_a_batch_gives_one_table_and_lists_its_failures(visitor, shared, tmp_path, repeat):
    files = {"_one_.edf": edf("control", 1), "short.edf": edf("control", 2, 20), "page.edf": b"<html></html>"}
    page = visitor(shared, "batch")
    give(page, "Screen all", zipped(tmp_path / "ward.zip", files))
    see(page, "page.edf: It is a web page")
    rows = {row["File"]: row for row in table(page, "batch")}
    alone = screen(read_upload({"one.edf": files["_one_.edf"]}))
    assert (rows["_one_.edf"]["Outcome"], float(rows["_one_.edf"]["Score"])) == (alone.outcome, alone.score)
    assert (rows["short.edf"]["Outcome"], rows["short.edf"]["Score"]) == ("unusable", "")
    assert rows["page.edf"]["Outcome"] == "failed"
    line, _ = repeat(page, write(tmp_path / "ward", files))
    assert (line["file"], line["score"]) == ("_one_.edf", alone.score)
    press(page, "Clear and start again")
    see(page, "Screen all")
    assert kept_by(shared, "short.edf") == []
