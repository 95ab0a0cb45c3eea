import html
import re
from dataclasses import replace
from functools import cache

import pytest

from eegdep.errors import OptionError
from eegdep.figures.report import edited_report, report
from eegdep.figures.wording import BEFORE_CALIBRATION, UNDO_EDITS, trust
from eegdep.io import Annotation, read_upload
from eegdep.preprocess.repair import Edits, apply_edits
from eegdep.screening.card import SiteReport
from eegdep.screening.outcome import CALIBRATE, DISCLAIMER, HEADLINES, screen
from eegdep.screening.simulation import demo_file, simulate
from scripts.browser import visit
from tests.generated import eeg
from tests.optional import chromium


@cache
def screened(outcome):
    if outcome == "inconclusive":
        result, recording = screened("control-like")
        return replace(result, outcome=outcome, score=0.48, interval=(0.3, 0.7), causes=("Too close.",)), recording
    recording = {
        "depression-like": lambda: simulate("depressed", duration_s=60),
        "control-like": lambda: simulate("control", duration_s=60),
        "not-applicable": lambda: read_upload(dict([demo_file("other-amplifier")])),
        "unusable": lambda: eeg(seconds=3),
    }[outcome]()
    return screen(recording), recording


def words(page):
    return html.unescape(re.sub(r"<[^>]*>", "", page[page.index("<body>") : page.index("<script>")]))


@pytest.mark.parametrize("outcome", HEADLINES)
def test_a_report_states_outcome_evidence_and_limits_and_a_score_only_where_it_applies(outcome):
    result, recording = screened(outcome)
    page = report(result, recording)
    text, card = words(page), result.model.card
    for sentence in (result.headline, result.advice, DISCLAIMER, card.evidence, *card.limits, "Clean signal", "numpy"):
        assert sentence in text
    assert ('<div class="gauge">' in page) == ("What drove the score" in text) == result.applies
    assert ("are right" in text) == outcome.endswith("-like")
    assert ("Simulated recording" in text) == recording.simulated


def test_the_meaning_follows_the_prevalence():
    result, recording = screened("depression-like")
    right = result.model.card.right_of_100(0.3)[0]
    assert f"Of 100 depression-like results, about {right} are right" in report(result, recording, prevalence=0.3)
    with pytest.raises(OptionError):
        report(result, recording, prevalence=30)


def test_edits_are_stated_first_and_undoing_them_replaces_the_advice_to_calibrate():
    edits = Edits(stretches=((0, 4),), channels=("C3",))
    recording = apply_edits(screened("not-applicable")[1], edits)
    text = words(edited_report(replace(screen(recording), remedy=UNDO_EDITS), recording, edits, 0.1))
    first = text[: text.index("The model's evidence")]
    for sentence in ("edited by hand. Excluded: 0 to 4 s, C3.", "C3 (excluded, estimated)", UNDO_EDITS):
        assert sentence in first
    assert CALIBRATE not in text


def test_a_calibrated_model_does_not_claim_the_training_sites_accuracy():
    result, recording = screened("unusable")
    site = SiteReport(recordings=12, false_alarms=1, control_like=9)
    card = replace(result.model.card, id="Ours", title="Ours", site=site)
    page = report(replace(result, model=replace(result.model, card=card)), recording)
    assert page.count(BEFORE_CALIBRATION) == 2  # above the limits, and in the chart
    assert "Ours (Ours)" not in page
    assert "rightly" not in trust(card)


def test_trust_is_told_in_people():
    card = screened("unusable")[0].model.card
    assert f"Tried on {card.evaluation.people} people" in trust(card)
    assert f"sorted {card.evaluation.metrics.balanced_accuracy:.0%} rightly" in trust(card)
    assert f"The {card.evaluation.audit.baseline.fact} alone" in trust(card)


def test_what_a_file_says_stays_text_and_its_annotations_and_device_stay_out():
    markup = "</script><img src=x>"
    recording = replace(
        eeg(seconds=12),
        channels=(markup, *eeg(seconds=12).channels[1:]),
        notes=(markup,),
        annotations=(Annotation(1, 0, "Aminah woke"),),
        device="Aminah's laptop",
    )
    page = report(screen(recording), recording)
    assert markup in words(page)
    assert markup not in page
    assert "Aminah" not in page


@pytest.mark.browser
def test_a_report_draws_every_figure_offline_and_prints_on_a4(tmp_path):
    (tmp_path / "report.html").write_text(report(*screened("depression-like")), "utf-8")
    with chromium() as browser:
        page, requests = visit(browser, "about:blank"), []
        page.context.set_offline(True)
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("body[data-drawn]")
        assert page.locator(".js-plotly-plot").count() == page.locator(".plot").count() >= 10
        pdf = page.pdf(prefer_css_page_size=True)
    assert [url for url in requests if not url.startswith(("file:", "data:", "blob:"))] == []
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\.?\d* (\d+)", pdf)
    assert 3 <= len(sizes) <= 5
    assert all(abs(int(width) - 595) <= 1 and abs(int(height) - 842) <= 1 for width, height in sizes)
