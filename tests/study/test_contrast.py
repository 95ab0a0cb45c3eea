"""Studies of other groups than the depressed and the healthy, and of people with several visits."""

import json
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest

import eegdep
from eegdep.cli import main
from eegdep.errors import OptionError
from eegdep.figures.tables import cohort_table, to_csv
from eegdep.methods.registry import get_method
from eegdep.study import repeating
from eegdep.study.audited_cohort import AuditedCohort
from eegdep.study.cross_validation import person_folds
from eegdep.study.design import Design, correction_for
from eegdep.study.evaluation import score_by_person
from eegdep.study.hold_out import score_held_out
from eegdep.study.permutation import plan_test
from eegdep.study.protocols import as_published
from tests import generated

FEW = ("F3", "F4", "Cz", "P3", "P4")
OF_DEPRESSION = re.compile(r"depress|patient|healthy|illness|diagnos", re.IGNORECASE)


@pytest.fixture
def runner():
    return eegdep.Runner(jobs=1)


def two_visits(folder, *, people=16, change=0.0, gap=0.0, drop=()):
    """A table in which people differ far more than their visits. Every second is `gap` higher, and responded."""
    random, entries = np.random.default_rng(1), []
    for number, row in enumerate(generated.table_site("ward", people=people)):
        level = random.normal(-1.5 + gap * (number % 2), 0.5)
        for at, visit in enumerate(("pre", "post")):
            facts = {
                "visit": visit,
                "outcome": ("stable", "improved")[number % 2],
                "age": str(30 + number + at),
                "site": "AB"[number % 4 // 2],
                "date": f"{2019 + number % 4 // 2}-03-01",
                "BDI": str(30 - at * number),
            }
            powers = generated.with_index(
                level + change * at + random.normal(0, 0.02), seed=2 * number + at, channels=FEW
            )
            if (number, visit) not in drop:
                entries.append(replace(row, group="", facts=facts, powers=powers))
    return generated.write_table(folder / "trial.csv", entries)


def test_the_command_line_names_the_groups_and_nobody_is_called_depressed(tmp_path, capsys):
    study = tmp_path / "x.study.json"
    flags = ["--contrast", "outcome", "improved", "stable", "--where", "visit=pre", "--hold-out", "site", "--jobs", "1"]
    command = ["study", str(two_visits(tmp_path, gap=2.0)), *flags, "--out", str(study)]
    assert main(command) == 0
    text = capsys.readouterr().out.replace(str(tmp_path), "")
    assert "4 in the improved group" in text and not OF_DEPRESSION.search(text)
    assert main([*command, "--json"]) == 0
    (result,) = json.loads(capsys.readouterr().out)["results"]
    assert result["contrast"] == {"column": "outcome", "case": "improved", "control": "stable"}
    assert (result["recordings"], result["auc"]) == (16, pytest.approx(1, abs=0.05))
    assert {one["group"] for one in result["scores"] if one["score"] > 0.6} == {"improved"}
    assert '"depressed"' not in re.sub(r'"depressed":', "", json.dumps(result))
    assert eegdep.load_study(study).contrast.case == "improved"


def test_each_recording_has_its_own_covariates_and_subgroup(tmp_path, runner):
    cohort = eegdep.load_cohort(two_visits(tmp_path), contrast=("outcome", "improved", "stable"))
    recipe = get_method("spectral").recipe()
    (data,) = AuditedCohort(cohort, runner=runner).datasets(recipe, [recipe.learning.rows])
    assert correction_for(Design(adjust=("age",)), data).covariates[:4, 0].tolist() == [30, 31, 31, 32]
    found = eegdep.evaluate(cohort, subgroups="visit", adjust="visit", repeats=1, runner=runner)
    assert {level: one.people for level, one in found.subgroups["visit"].items()} == {"post": 16, "pre": 16}
    with pytest.raises(OptionError, match="visit differs between people's own recordings"):
        eegdep.evaluate(cohort, hold_out="visit", runner=runner)


def folds_of_each(data, plan):
    """The number of folds that each individual is in, in each repeat of a plan of rows."""
    who = np.array([entry.individual for entry in data.entries])[data.recording]
    return {len(set(row[who == one])) for row in plan for one in set(who)}


def test_a_person_in_both_groups_never_crosses_the_folds_of_any_protocol(tmp_path, runner):
    table = two_visits(tmp_path, drop=[(0, "pre"), (1, "post"), (2, "post")])
    cohort = eegdep.load_cohort(table, contrast=("visit", "post", "pre"), in_both="keep")
    audited, recipe = AuditedCohort(cohort, runner=runner), get_method("spectral").recipe()
    by_person = [score_by_person(audited, [recipe], folds=folds, repeats=2)[0].planned for folds in (5, "person")]
    data, paper = by_person[0].data, get_method("band-power").recipe().paper
    planned = [*by_person, score_held_out(audited, recipe, "site").planned]
    validations = [one.validation for one in planned] + [plan_test(one, 0).validation for one in planned]
    for split in ("k-fold", "leave-one-out", "holdout"):
        validations.append(as_published(data, replace(paper, unit="person", split=split), 0).validation)
    assert [folds_of_each(data, validation.plan) for validation in validations] == [{1}] * 9
    assert len(set(by_person[0].validation.groups)) == 16


def test_every_fold_has_both_groups_when_some_people_are_in_both():
    individuals, labels = np.array([0, 0, 1, 1, 2, 3, 4, 5]), np.array([0, 1, 0, 1, 0, 0, 1, 1])
    for row in person_folds(labels, individuals, 4, 5, 0):
        assert [set(labels[row == fold]) for fold in range(4)] == [{0, 1}] * 4


@pytest.mark.parametrize(("change", "is_found"), [(0.3, True), (0.0, False)])
def test_a_change_within_people_is_tested_within_people(tmp_path, runner, change, is_found):
    table = two_visits(tmp_path, people=24, change=change)
    cohort = eegdep.load_cohort(table, contrast=("visit", "post", "pre"), in_both="keep")
    found = eegdep.evaluate(cohort, repeats=1, permutations=199, runner=runner)
    assert (found.people, len(found.scores), found.beats_chance) == (24, 48, is_found)
    assert "24 of the 24 people are in both groups" in " ".join(found.notes)


def test_the_list_and_the_command_of_a_contrast_repeat_it(tmp_path, runner, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cohort = eegdep.load_cohort(
        two_visits(tmp_path, people=8), contrast=("outcome", "improved", "stable"), where={"visit": "pre"}
    )
    study = eegdep.run_study(cohort, {"spectral": {}}, runner=runner)
    (tmp_path / "cohort.csv").write_bytes(to_csv(cohort_table(study.members, study.others, study.contrast)))
    listed = (tmp_path / "cohort.csv").read_text("utf-8-sig")
    assert listed.startswith("file,person,outcome,eyes") and not OF_DEPRESSION.search(listed)
    assert main([*shlex.split(repeating.study_command(study, study.results))[1:], "--jobs=1"]) == 0
    assert eegdep.load_study("repeat.study.json").results[0].person == study.results[0].person


@pytest.mark.parametrize("title", ["R&D (2024), part 1", "a|b;c^d<e>", "it's @home #1", "-x"])
def test_a_command_is_quoted_so_that_sh_and_both_shells_of_windows_take_it(title):
    line = repeating.command("study", ["my list.csv"], [("title", title)])
    assert line == 'eegdep study "my list.csv" ' + ("--title=-x" if title == "-x" else f'--title "{title}"')


def test_where_the_shells_differ_each_gets_its_own_line():
    title = 'it\'s "5%" of $HOME\\'
    text = repeating.command("study", [], [("title", title)])
    assert shlex.split(text, comments=True) == ["eegdep", "study", "--title", title]
    assert text.splitlines()[1:] == [
        "# In PowerShell: eegdep study --title 'it''s \"5%\" of $HOME\\'",
        '# In the Command Prompt: eegdep study --title "it\'s ""5"^%""" of $HOME\\\\"',
    ]
