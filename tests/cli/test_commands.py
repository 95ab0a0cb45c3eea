import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import eegdep
from eegdep.cli import main
from eegdep.cli.files import MODEL, REPORT, STUDY, check_destination
from eegdep.features.sodp import SODP_FEATURES
from tests import generated


@pytest.fixture
def run(capsys):
    def call(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return status, [json.loads(line) for line in out.splitlines()] if "--json" in words else out, err

    return call


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return generated.write(tmp_path_factory.mktemp("one") / "visit.edf", eegdep.simulate("control"))


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    generated.cohort(folder, 8, generated.on_a_headset)
    return folder


def test_inspect_gives_the_contracts_keys(run, file):
    status, (line,), _ = run("inspect", file, "--json")
    assert status == 0
    assert (line["file"], line["sfreq"], line["duration_s"], line["gaps"]) == (str(file), 256, 120, 0)
    assert {"T7", "P8", "Cz"} <= set(line["electrodes"])
    reference = eegdep.to_mne(eegdep.read(file)).filter(1, 40, verbose="error").get_data()
    assert line["median_uv"] == pytest.approx(1e6 * np.median(reference.std(axis=1)), rel=0.15)
    assert {"format", "notes"} <= set(line)


def test_a_bad_file_gets_its_line_and_the_rest_still_run(run, file, tmp_path):
    (tmp_path / "empty.edf").touch()
    status, lines, _ = run("screen", tmp_path / "empty.edf", file, tmp_path / "absent.edf", "--json")
    assert status == 1
    assert ["error" in line for line in lines] == [True, False, True]
    assert lines[1]["score"] == eegdep.screen(eegdep.read(file)).score
    assert (lines[1]["model"], lines[1]["outcome"], len(lines[1]["reasons"])) == ("spectral", "inconclusive", 1)
    low, high = lines[1]["likelihood_interval"]
    assert low < lines[1]["likelihood_ratio"] < min(high, 0.5)
    assert (lines[1]["grade"], lines[1]["stretches"], lines[1]["alerts"]) == ("external", [[0, 120]], [])


def test_a_files_name_never_affects_its_score(run, file, tmp_path):
    twin = tmp_path / "MDD S1 EO.edf"
    twin.write_bytes(file.read_bytes())
    first, second = run("screen", file, twin, "--json")[1]
    assert {**first, "file": ""} == {**second, "file": ""}


def test_a_table_asks_for_its_rate_and_takes_the_flags(run, tmp_path):
    pd.DataFrame(generated.eeg().data[:2].T, columns=["left", "Fp2"]).to_csv(tmp_path / "t.csv", index=False)
    status, (line,), _ = run("inspect", tmp_path / "t.csv", "--json")
    assert (status, "--sfreq" in line["error"]) == (1, True)
    _, (line,), _ = run("inspect", tmp_path / "t.csv", "--sfreq", 128, "--unit", "uV", "--map", "left=Fp1", "--json")
    assert (line["electrodes"], line["duration_s"]) == (["Fp1", "Fp2"], 60)


def test_features_have_one_row_an_epoch_and_channel(run, file):
    status, out, err = run("features", file, "--method", "sodp", "--unit", "uV")
    assert "uV as given" in err
    assert "15 epoch(s) of 8 s are kept from 120.0 s" in err
    table = pd.read_csv(io.StringIO(out))
    assert (status, len(table)) == (0, 120 // 8 * 2)
    assert list(table.columns) == ["epoch", "onset_s", "channel", *SODP_FEATURES]


def test_the_report_is_written_and_never_over_its_input(run, file, tmp_path):
    assert run("report", file, "--out", tmp_path / "new" / "r.html")[0] == 0
    assert "evidence against depression" in (tmp_path / "new" / "r.html").read_text(encoding="utf-8")
    before = file.read_bytes()
    assert run("report", file, "--out", file)[0] == 2
    assert file.read_bytes() == before


@pytest.mark.parametrize("command", ["report", "calibrate", "train", "study"])
def test_out_never_replaces_a_file_of_another_kind(run, file, tmp_path, command):
    (other := tmp_path / "other.edf").write_bytes(file.read_bytes())
    status, _, err = run(command, file, "--out", other)
    assert (status, "not replaced" in err, other.read_bytes()) == (2, True, file.read_bytes())


def test_out_replaces_an_empty_file_and_one_of_its_own_kind(run, file, tmp_path):
    (tmp_path / "r").touch()
    assert [run("report", file, "--out", tmp_path / "r")[0] for _ in range(2)] == [0, 0]
    (tmp_path / "r.HTML").write_text("old")
    check_destination(tmp_path / "r.HTML", REPORT, [])


def test_a_leaking_result_comes_labelled_and_beside_the_honest_one(run, cohort):
    words = "evaluate", cohort, "--method", "sodp", "--option", "features=preset", "--protocol", "paper", "--jobs", 1
    status, (line,), _ = run(*words, "--json")
    assert (status, line["people"], line["unit"], line["auc"]) == (0, 8, "epoch", 1)
    assert line["leak"]
    assert (line["by_person"]["protocol"], line["by_person"]["balanced_accuracy"]) == ("person", 1)
    assert 0 <= line["confound_baseline"]["balanced_accuracy"] <= 1
    assert "This protocol leaks" in run(*words)[1]


def test_a_trained_model_screens_and_a_study_reopens(run, cohort, tmp_path):
    assert (
        run("train", cohort, "--method", "band-power", "--name", "ours", "--jobs", 1, "--out", tmp_path / "m")[0] == 0
    )
    patient = generated.write(tmp_path / "p.edf", generated.on_a_headset(41, True))
    assert run("screen", patient, "--model", tmp_path / "m", "--json")[1][0]["model"] == "ours"
    words = "--method", "band-power", "--option", "band-power:band=beta", "--jobs", 1, "--out", tmp_path / "s"
    status, (line,), _ = run("study", cohort, *words, "--json")
    assert (status, line["audit"]["unreadable"]) == (0, [])
    assert eegdep.load_study(tmp_path / "s").results[0].person.options["band"] == "beta"
    check_destination(tmp_path / "m", MODEL, [])
    check_destination(tmp_path / "s", STUDY, [])


def test_calibrate_writes_a_model_and_reports_its_false_alarms(run, tmp_path):
    files = [generated.write(tmp_path / f"{n}.edf", generated.eeg(person=n, seconds=44)) for n in range(11)]
    status, (line,), _ = run("calibrate", *files[:10], "--out", tmp_path / "site", "--json")
    assert (status, line["recordings"], line["false_alarm_rate"], line["sensitivity"]) == (0, 10, 0, None)
    assert run("screen", files[10], "--model", tmp_path / "site", "--json")[1][0]["lean"] == "control"
    assert line["warnings"] == []


def test_a_table_of_band_powers_calibrates_and_validates(run, tmp_path):
    first, second = (generated.table_site("here", level=-2.0, gap=1.0, seed=seed) for seed in (0, 1))
    table, later = generated.write_table(tmp_path / "a.csv", first), generated.write_table(tmp_path / "b.csv", second)
    status, (line,), _ = run("calibrate", table, "--out", tmp_path / "site", "--json")
    assert (status, line["recordings"]) == (0, 20)
    words = "validate", later, "--model", tmp_path / "site", "--jobs", 1
    status, (line,), _ = run(*words, "--out", tmp_path / "validated", "--json")
    assert (status, line["people"], line["auc"] > 0.8, line["in_training"]) == (0, 40, True, [])
    assert sum(line["outcomes"]["control"].values()) == 20
    assert eegdep.load_model(tmp_path / "validated").card.validations[0].cohort.name == "b"
    assert "calibrated on 20 of these people" in run("validate", table, *words[2:])[1]


def test_calibrate_takes_a_folder_and_warns_of_one_person_twice(run, tmp_path):
    for n, name in enumerate([*(f"P{n}_EC" for n in range(9)), "P0_EO"]):
        generated.write(tmp_path / f"{name}.edf", generated.eeg(person=n, seconds=44))
    status, (line,), err = run("calibrate", tmp_path, "--out", tmp_path / "site", "--json")
    (warning,) = line["warnings"]
    assert (status, line["recordings"], "P0_EO.edf" in warning, warning in err) == (0, 10, True, True)


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["screen"], "FILE"),
        (["screen", "x.edf", "--eyes", "shut"], "closed"),
        (["screen", "x.edf", "--model", "best"], "default"),
        (["inspect", "x.edf", "--sfreq", "0"], "positive"),
        (["inspect", "x.edf", "--unit", "1e300"], "µV a step"),
        (["features", "x.edf", "--method", "fft"], "sodp"),
        (["evaluate", ".", "--option", "band=alpha"], "eyes"),
        (["report", "x.edf", "--out", "r.html", "--prevalence", "10"], "between 0 and 1"),
    ],
)
def test_wrong_usage_exits_with_2_and_says_what_to_do(run, words, remedy):
    status, out, err = run(*words)
    assert (status, out) == (2, "")
    assert remedy in err


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "eegdep", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "scipy", "pandas", "mne", "sklearn", "streamlit", "plotly", "numba"}
