"""What the audit finds before any confound is measured: copied rows, batches and eye states."""

import datetime
from dataclasses import replace
from pathlib import Path

import edfio
import pytest

from eegdep.cohort.audit import Confound, read_acquisitions, write_audit
from eegdep.cohort.entries import Cohort, Entry, Exclusion
from eegdep.cohort.gathering import gather
from eegdep.cohort.listing import load_cohort
from eegdep.cohort.periods import batch_findings, count_periods, with_periods
from eegdep.compute.runner import Runner
from tests import generated
from tests.cohort.generated import people_with_powers, table

SERIAL = Runner(jobs=1)


def scaled(row, gain):
    return {name: float(f"{gain * value:.3g}") if name.endswith("Hz") else value for name, value in row.items()}


def test_copied_rows_are_found_whatever_their_gain_and_group(tmp_path):
    rows = people_with_powers(8)
    rows += [rows[0] | {"person": "again"}, scaled(rows[1], 7) | {"person": "louder"}]
    rows += [
        rows[2] | {"person": "twin", "group": "other"},
        people_with_powers(1, 5)[0] | {"person": "x", "group": "other"},
    ]
    acquisitions, copies = read_acquisitions(load_cohort(table(tmp_path / "t.csv", rows)), SERIAL)
    assert [(c.file, c.original, c.exact, c.across_groups) for c in copies] == [
        ("again in t.csv", "p0 in t.csv", True, False),
        ("louder in t.csv", "p1 in t.csv", False, False),
        ("twin in t.csv", "p2 in t.csv", True, True),
    ]
    assert [entry.person for entry in acquisitions.entries] == ["p0", "p1", "p3", "p4", "p5", "p6", "p7"]
    assert ([entry.person for entry in acquisitions.others], acquisitions.left_out) == (
        ["x"],
        (Exclusion("as copies", 4),),
    )


def test_the_audit_names_a_fact_that_differs_and_years_with_no_control(tmp_path):
    columns = {"age": lambda n: 20 + n % 5 + 9 * (n % 2), "iq": lambda n: 100 + n // 2}
    rows = people_with_powers(24, **columns, year=lambda n: 2011 if n % 4 == 1 else 2013 + n // 12)
    cohort = load_cohort(table(tmp_path / "t.csv", rows))
    acquisitions, copies = read_acquisitions(cohort, SERIAL)
    weak = [Confound(fact=fact, balanced_accuracy=0.6, interval=(0.4, 0.8), auc=0.6) for fact in ("age", "iq", "all")]
    age, batches, alone = write_audit(cohort, acquisitions, copies, tuple(weak)).findings
    assert age.startswith("The groups differ in age. Its mean is 31.0 among the depressed and 21.8 among controls")
    assert "2 batches: 2013 (6), 2014 (6)" in batches
    assert alone == "No control was recorded in 2011, but 6 patients were."


def periods_of(*months):
    entries = [Entry(path=Path(), person=str(n), group="control") for n in range(len(months))]
    return count_periods(with_periods(entries, [datetime.date(2011 + m // 12, m % 12 + 1, 1) for m in months]))


def test_a_pause_ends_a_batch_and_a_straggler_joins_the_nearest():
    periods = periods_of(5, 6, 7, 13, 24, 24, 24, 27, 28, 30)
    assert [(period.name, period.controls) for period in periods] == [
        ("2011-06 to 2012-02", 4),
        ("2013-01", 3),
        ("2013-04 to 2013-07", 3),
    ]
    assert "3 batches" in batch_findings(periods)[0]


def test_unbroken_recording_is_one_batch_or_else_one_a_year():
    assert periods_of(*range(0, 14, 2)) == ()
    assert [period.name for period in periods_of(*range(30))] == ["2011", "2012", "2013"]


def test_a_person_recorded_twice_stays_in_one_period():
    entries = [Entry(path=Path(), person=person, group="control") for person in "abcdefa"]
    dates = [datetime.date(2020, month, 1) for month in (1, 1, 1, 9, 9, 9, 9)]
    assert [entry.facts["period"][-1] for entry in with_periods(entries, dates)] == list("1119991")


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    path = generated.write(tmp_path_factory.mktemp("marked") / "a.edf", generated.eeg(person=1, seconds=100))
    file = edfio.read_edf(path, lazy_load_data=False)
    file.set_annotations([edfio.EdfAnnotation(0, None, "Eyes open"), edfio.EdfAnnotation(45, None, "Eyes closed")])
    file.write(path)
    return Entry(path=path, person="a", group="control")


@pytest.mark.parametrize("listed", [(None,), ("closed", "open")])
def test_a_marked_file_gives_both_eye_states_and_is_no_copy_of_itself(marked, listed):
    acquisitions, copies = read_acquisitions(Cohort(tuple(replace(marked, eyes=eyes) for eyes in listed)), SERIAL)
    found = gather("Choosing", acquisitions.entries, lambda prepared: prepared.selection.stretches, SERIAL)
    assert (copies, [entry.eyes for entry in found.entries]) == ((), ["closed", "open"])
    assert found.values == (((45, 100),), ((0, 45),))


def test_recordings_and_rows_are_gathered_in_order_and_a_row_has_no_samples(marked, tmp_path):
    first, second = load_cohort(table(tmp_path / "t.csv", people_with_powers(2))).entries
    entries = [first, marked, second]
    assert gather("", entries, lambda r: "raw", SERIAL, from_powers=lambda p: "row").values == ("row", "raw", "row")
    skipped = gather("", entries, lambda r: "raw", SERIAL).skipped
    assert [one.file for one in skipped] == ["p0 in t.csv", "p1 in t.csv"] and "needs samples" in skipped[0].reason
