"""Asymmetry and Box plots, without a browser."""

import re
from dataclasses import replace

import numpy as np
import pytest

from eegdep.io import Annotation
from eegdep.preprocess.montage import pick
from eegdep.screening.group_summaries import shipped_summaries
from tests.app.pages import case_of, faults, figures, run, shown
from tests.findings.made import healthy
from tests.generated import changed


@pytest.fixture(scope="module")
def case():
    return case_of(healthy())


def picker(test, label):
    return next(box for box in test.selectbox if box.label == label)


def said(test):
    return " ".join(element.value for element in (*test.markdown, *test.caption)).replace("\\", "")


def titles(figure):
    texts = (note["text"].replace("<br>", " ") for note in figure["layout"]["annotations"])
    return [re.sub("</?b>", "", text) for text in texts if "<b>" in text]


def test_asymmetry_shows_both_matrices_of_the_groups_and_puts_a_recording_between_them(case):
    groups = ["Healthy controls", "Depressed patients"]
    alone, beside = run("asymmetry"), run("asymmetry", case=case)
    assert [titles(figure) for figure in figures(alone)] == [groups] * 2
    assert [titles(figure) for figure in figures(beside)] == [[groups[0], "This recording", groups[1]]] * 2
    for test in (alone, beside):
        assert "Healthy range" in [trace.get("name") for trace in figures(test)[0]["data"]]
        assert said(test).count("says little about depression") == 1
    assert "All 8 pairs lie within" in said(beside) and "pairs lie" not in said(alone)


def test_a_pair_outside_the_healthy_range_is_named_but_not_in_a_child():
    lopsided = case_of(changed(healthy(), ["O1"], lambda signal: 3 * signal))
    assert re.search(r"Outside the range [^.]*O1/O2", said(run("asymmetry", case=lopsided)))
    of_a_child = said(run("asymmetry", case=replace(lopsided, age=8)))
    assert "Outside" not in of_a_child and "that of adults" in of_a_child


def test_neither_page_reassures_about_a_recording_with_an_alert():
    case = case_of(replace(healthy(), annotations=(Annotation(2, 2, "seizure"),)))
    for address in ("asymmetry", "box-plots"):
        page = said(run(address, case=case))
        assert "Given the alert" in page and not re.search("lies? (with)?in the", page)


def test_box_plots_does_not_place_a_child_among_adults(case):
    assert "recording lies in the" in said(run("box-plots", case=case))
    page = said(run("box-plots", case=replace(case, age=8)))
    assert "a child among adults" in page and "recording lies" not in page


def test_marks_that_may_mean_a_seizure_head_each_page_once_and_no_page_reassures():
    case = case_of(replace(healthy(), annotations=(Annotation(2, 0, "onset"), Annotation(9, 0, "offset"))))
    for address in ("screen", "sodp", "asymmetry", "box-plots", "maps"):
        test = run(address, case=case)
        page = f"{said(test)} {shown(test)}"
        assert "may mark a seizure" in test.markdown[0].value and page.count("may mark a seizure") == 1
        assert not re.search("lies? (with)?in the|Every electrode is within|This one is|--mark", page)


def test_a_recording_that_lacks_the_channels_leaves_the_groups_and_one_note():
    case = case_of(pick(healthy(), ["Fp1-T7", "Fp2-T8"]))
    for test in (run("asymmetry", case=case), run("box-plots", case=case, **{"box-family": "standard-sodp"})):
        assert test.info[0].value.startswith("Only the groups are shown") and not test.error
        drawn = str(figures(test)[0]).replace("<br>", " ")
        assert "Depressed patients" in drawn and "This recording" not in drawn
        assert len(test.info) == 1


def test_box_plots_show_the_chosen_cohorts_own_values_with_nothing_open():
    test = run("box-plots")
    picker(test, "Cohort").select("seoul").run()
    picker(test, "Band").select("theta").run()
    picker(test, "Channel").select("Fz").run()
    seoul = shipped_summaries().of("seoul", "closed").families["bands"]
    row, column = seoul.channels.index("Fz"), seoul.features.index("theta:relative-power")
    boxes = figures(test)[0]["data"]
    assert [box["median"] for box in boxes] == [[np.array(one)[2, row, column]] for one in seoul.quantiles.values()]
    auc = seoul.auc[row][column]
    assert f"In {100 * max(auc, 1 - auc):.0f} of 100 pairs a patient is {'higher' if auc > 0.5 else 'lower'}" in said(
        test
    )
    assert re.search(r"\(HUSM, Malaysia \d+; Arizona \d+\)", said(test)) and "Equipment" not in said(test)
    assert picker(run("asymmetry", **{"wanted-cohort": test.session_state["wanted-cohort"]}), "Cohort").value == "seoul"


@pytest.mark.parametrize("is_open", [True, False])
def test_every_kind_of_feature_is_drawn_and_tested(case, is_open):
    folds = {f"folded-box-{name}": True for name in ("spectrum", "tests", "help")}
    test = run("box-plots", case=case if is_open else None, **folds)
    assert len(figures(test)) == 3 and "p, Bonferroni" in test.dataframe[0].value
    for index, kind in enumerate(picker(test, "Kind").options):
        picker(test, "Kind").select_index(index).run()
        assert faults(test) == [] and not test.error and not test.info, kind
        assert "of 100 pairs" in said(test)
        assert bool(re.search("of controls, and .* of patients", said(test))) == is_open
        assert ("Equipment makes part" in said(test)) == ("paper's signal" in kind or kind == "Band power")
        assert ("This recording" in [trace.get("name") for trace in figures(test)[0]["data"]]) == is_open
