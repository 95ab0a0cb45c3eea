import io
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pypdf import PdfReader

import eegdep
from eegdep.cohort.contrast import Contrast
from eegdep.errors import OptionError
from eegdep.figures.findings import Z_COLOURS
from eegdep.figures.wording import headline
from eegdep.io import Annotation, Recording
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.patients.store import Patient
from eegdep.patients.visits import checked_facts, visit_of
from eegdep.preprocess.prepared import prepare
from eegdep.report import vectors
from eegdep.report.content import MOST_LETTERS, Content, ReportFields
from eegdep.report.pdf import page_as_png
from tests.generated import changed, eeg, rhythm
from tests.patients.made import visit


def with_burst(recording):
    data, (start, stop) = recording.data.copy(), (int(second * recording.sfreq) for second in (30, 38))
    data[:, start:stop] += np.linspace(-200, 200, len(data))[:, None] * np.sin(
        2 * np.pi * 3 * np.arange(stop - start) / recording.sfreq
    )
    return replace(recording, data=data, annotations=(Annotation(30, 8, "Aminah's seizure"),))


def with_slowing(recording):
    random = np.random.default_rng(0)
    slowed = changed(recording, TEN_TWENTY, lambda rows: rows + 14 * rhythm(random, rows.shape, recording.sfreq, 5))
    return changed(slowed, ["F7", "T7"], lambda rows: rows + 30 * rhythm(random, rows.shape[1:], recording.sfreq, 2.5))


@cache
def screened(kind="healthy"):
    healthy = eegdep.simulate("control", duration_s=64)
    recording = {
        "healthy": lambda: healthy,
        "alert": lambda: with_burst(healthy),
        "many": lambda: with_burst(with_slowing(healthy)),
        "unusable": lambda: eeg(seconds=3),
        "unnamed": lambda: replace(healthy, data=healthy.data[:2], channels=("</text><a&", "#x")),
        "bipolar": lambda: replace(healthy, data=healthy.data[:2], channels=("Fp1-T7", "Fp2-T8")),
    }[kind]()
    prepared = prepare(recording)
    return eegdep.screen(prepared, age=40), prepared


def pages(kind="healthy", **options):
    return PdfReader(io.BytesIO(eegdep.report_pdf(*screened(kind), **options))).pages


def words(*sheets):
    return " ".join(" ".join(sheet.extract_text() for sheet in sheets).split())


@pytest.mark.parametrize("kind", ["healthy", "alert", "many", "unusable", "unnamed", "bipolar"])
def test_one_page_of_vectors_holds_the_results_in_400_words(kind):
    result, prepared = screened(kind)
    typed = {"code": "P-017", "date": "2026-05-04", "medication": "sertraline 50 mg", "clinic": "Ward B"}
    (page,) = pages(kind, **typed, paper="letter", patient=Patient("P-017", (visit(),)))
    text, found = words(page), eegdep.describe(prepared, age=40)
    expected = [
        *typed.values(),
        found.scope if not found.stands_out else "",
        found.summary if kind != "many" else "F7 and T7 (left)",
        headline(result),
        "Change since 2026-03-02",
        "Signature",
        "not a diagnosis",
    ]
    assert [
        one for one in (*expected, *found.alerts, *(one.name for one in found.standing_out)) if one not in text
    ] == []
    assert len(text.split()) <= 400
    assert (list(page.mediabox[2:]), list(page.images)) == ([612, 792], [])
    assert ("Alert." in text) == ("first seconds" in text) == (kind in ("alert", "many"))
    assert ("Healthy" in text and "Depressed" in text) == (kind in ("healthy", "alert", "many"))
    assert "Aminah" not in text


def test_the_line_on_quality_accounts_for_all_that_was_left_out():
    result, prepared = screened("alert")
    line = Content(screening=result, recording=prepared, typed=ReportFields()).quality
    named = sum(map(int, re.findall(r"(\d+) s (?:\(|more)", line)))
    assert named == pytest.approx(sum(one.stop_s - one.start_s for one in result.left_out), abs=1)
    assert "8 s (seizure" in line


def test_the_first_seconds_of_an_event_are_drawn_as_recorded():
    result, prepared = screened("alert")
    page, start_s, shaded, _ = Content(screening=result, recording=prepared, typed=ReportFields()).event
    before, during = (page.data[0, round((at - start_s) * page.sfreq) :][:256].std() for at in (start_s, 32))
    assert 26 <= start_s < 30 and shaded[0][0] == pytest.approx(30, abs=2)
    assert during == pytest.approx(200 / np.sqrt(2), rel=0.1) and before < 30


@pytest.mark.parametrize("write", [lambda *both: words(*pages("alert", full=True)), eegdep.report], ids=["pdf", "html"])
def test_no_all_clear_stands_beside_an_alert(write):
    text = write(*screened("alert"))
    assert "first seconds" in text
    assert not re.search("nothing stands out|every electrode is within", text, re.IGNORECASE)


def test_an_age_from_the_file_is_printed_with_its_source_and_not_saved():
    recording = replace(eeg(seconds=3), age=8, age_source="the header")
    (page,) = PdfReader(io.BytesIO(eegdep.report_pdf(eegdep.screen(recording), recording))).pages
    assert "Age 8" in words(page) and "The age is from the header." in words(page)
    assert visit_of(recording, checked_facts(date="2026-03-02"), every_model=False).to_dict()["age"] is None


def test_a_model_of_other_groups_is_not_worded_as_depression():
    result, prepared = screened()
    card = result.model.card
    card = replace(card, evaluation=replace(card.evaluation, contrast=Contrast("response", "good", "poor")))
    result = eegdep.screen(prepared, replace(result.model, card=card))
    text = words(*PdfReader(io.BytesIO(eegdep.report_pdf(result, prepared))).pages)
    assert "Likelihood ratio" in text and "depress" not in text.lower()


def test_what_a_user_types_stays_text_in_three_scripts():
    typed = {
        "code": '#panic("x") *b* _i_',
        "medication": "σερτραλίνη 50 µg, сертралин",
        "clinic": "<b>Müller & Łukasz</b> $x^2$",
        "comment": '= H @ref \\ `c` // "q" -- ~',
        "impression": '/* ] #read("x") office\n\n- {{7*7}}\x00end\udcff',
    }
    text = words(*pages(**typed))
    typed["impression"] = '/* ] #read("x") office - {{7*7}} end?'
    assert [one for one in typed.values() if one not in text] == []


def test_a_long_impression_runs_on_and_is_never_cut():
    impression = " ".join(f"word{number}" for number in range(900))
    first, *rest = pages(impression=f"{impression} {'W' * 400}", code="P-017")
    assert re.findall(r"word\d+", words(first, *rest)) == impression.split()
    assert "word0" in words(first) and "Signature" not in words(first)
    assert all("P-017" in words(page) for page in rest)
    lines = rest[-1].extract_text().splitlines()
    assert "".join(lines).count("W") >= 400 > 5 * max(line.count("W") for line in lines)


def test_the_fullest_entries_still_fit_one_page():
    typed = {name: ("Wide words " * 60)[:most] for name, most in MOST_LETTERS.items()}
    assert len(pages("many", **typed, paper="letter", patient=Patient("P", (visit(),)))) == 1


@pytest.mark.parametrize("kind", ["healthy", "unusable", "unnamed"])
def test_the_detail_follows_the_one_page(kind):
    first, *rest = pages(kind, full=True)
    prepared = screened(kind)[1]
    assert [round(size) for size in first.mediabox[2:]] == [595, 842]
    assert "Signature" in words(first)
    names = [one.name for one in eegdep.describe(prepared, age=40).findings]
    detail = words(*rest)
    assert [one for one in (*names, "Clean signal", "Training data", "numpy") if one not in detail] == []


def test_the_change_is_since_the_last_earlier_visit_in_the_same_eye_state():
    result, prepared = screened()
    own = visit_of(prepared, checked_facts(date="2026-05-04"), every_model=False)
    visits = visit("2026-01-01"), visit("2026-02-01"), visit("2026-03-01", eyes="open"), own, visit("2026-06-01")

    def since(date, saved=visits):
        change = Content(screening=result, recording=prepared, typed=ReportFields(date=date), visits=saved).change
        return change and str(change[0].date)

    assert [since(date) for date in ("2026-05-04", "", "2026-01-15", "2025-01-01")] == ["2026-02-01"] * 2 + [
        "2026-01-01",
        None,
    ]
    assert (since("", visits[2:4]), since("", [own])) == ("2026-03-01", None)


def test_a_head_map_is_red_on_the_side_and_at_the_end_where_the_value_is_high():
    values = {name: 4.0 * (name == "F7") for name in TEN_TWENTY}
    svg = vectors.head_maps({"": values}, limits=(-4, 4), colours=Z_COLOURS, width_mm=100).svg
    path, colour = re.findall(r'<path d="([^"]*)" fill="#(\w+)"', svg.partition('fill="none"')[0])[-1]
    x, y = np.array(re.findall(r"([\d.]+) ([\d.]+)", path), dtype=float).mean(axis=0)
    assert x < 44 and y < 13  # the head's middle is at 50, 15.6
    assert int(colour[:2], 16) > 2 * int(colour[4:], 16)


def test_traces_are_drawn_negative_up_with_the_scale_between_rows():
    page = Recording(data=np.array([[-50.0] * 8, [0.0] * 8]), sfreq=8, channels=("Fz", "Cz"))
    svg = vectors.traces(page, start_s=0, scale_uv=100, shaded=(), row_mm=4).svg
    assert re.findall(r'<path d="M[\d.]+ ([\d.]+)[^"]*"[^>]*width="0.11"', svg) == ["2.00", "8.00"]


def test_the_page_can_be_shown_as_a_picture_and_only_two_papers_exist():
    assert page_as_png(*screened("unusable"), code="DEMO").startswith(b"\x89PNG")
    with pytest.raises(OptionError, match="size of paper"):
        pages(paper="A3")
