"""The commands and their flags. Nothing here imports the science, so that `--help` is quick."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from eegdep._version import __version__


def parser() -> argparse.ArgumentParser:
    """Return the parser. Each command's `run` names its function in this package."""
    root = argparse.ArgumentParser(
        prog="eegdep",
        description="Depression research on resting EEG. A research aid, not a diagnosis. "
        "Without a command, it opens the dashboard.",
    )
    root.add_argument("--version", action="version", version=f"eegdep {__version__}")
    commands = root.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(run: str, summary: str, *parts: Callable[[argparse.ArgumentParser], None]) -> argparse.ArgumentParser:
        command = commands.add_parser(run.split(".")[1], help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(run=run)
        for part in parts:
            part(command)
        return command

    for family in (_on_recordings, _on_patients, _on_models, _on_cohorts, _general):
        family(add)
    return root


# Flags that several commands share


class _AddCommand(Protocol):
    """Adds a command by its function in `eegdep.cli` (`module.name`), its summary and its groups of flags."""

    def __call__(
        self, run: str, summary: str, *parts: Callable[[argparse.ArgumentParser], None]
    ) -> argparse.ArgumentParser: ...


def _assignment(text: str) -> tuple[str, str]:
    name, sign, value = text.rpartition("=")
    if not sign or not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name, value


def _json_flag(command: argparse.ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="print one JSON object a line, and nothing else")


def _model_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument("--model", default="default", metavar="ID-or-FILE", help="see `eegdep models`")
    command.add_argument("--eyes", choices=("closed", "open"), help="the eye state; estimated if not given")


def _method_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument("--method", default="default", metavar="M", help="see `eegdep methods`")
    command.add_argument(
        "--option", type=_assignment, action="append", default=[], metavar="NAME=VALUE", help="an option of the method"
    )


def _out_flag(command: argparse.ArgumentParser, example: str) -> None:
    command.add_argument("--out", type=Path, required=True, metavar=example, help="the file to write")


def _reading_flags(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("facts that a file lacks or has wrong")
    group.add_argument("--sfreq", type=float, metavar="HZ", help="sampling rate")
    group.add_argument("--unit", help="V, mV, uV, nV, or µV a step as a number")
    group.add_argument(
        "--map",
        type=_assignment,
        action="append",
        metavar="LABEL=ELECTRODE",
        help="name a channel; LABEL= sets it aside",
    )
    group.add_argument(
        "--mark",
        type=_assignment,
        action="append",
        metavar="CODE=KIND",
        help="what a trigger's code or a mark's text means: eyes-closed, eyes-open, hyperventilation, photic, "
        "sleep, epileptiform, artefact or other",
    )
    group.add_argument("--cap", help="the standard cap that numbered channels belong to")
    group.add_argument("--start", dest="start_s", type=float, metavar="S", help="load from this second")
    group.add_argument("--stop", dest="stop_s", type=float, metavar="S", help="load up to this second")
    group.add_argument("--layout", help="channels in `columns` or `rows`")
    group.add_argument("--encoding", help="the text encoding of a table or of marks")
    group.add_argument("--decimal", help="a table's decimal mark")
    group.add_argument("--time-unit", help="the unit of a table's time column")
    group.add_argument("--variable", help="a MATLAB variable, a workbook's sheet or an XDF stream")
    group.add_argument("--sample-width", type=int, metavar="BITS", help="bits a sample in a Neuroscan file")


# Single recordings


def _on_recordings(add: _AddCommand) -> None:
    add("recordings.inspect", "say what files hold", _files, _json_flag, _reading_flags)
    summary = "say what recordings show, with no model"
    command = add("recordings.describe", summary, _files, _person_flags, _json_flag, _reading_flags)
    command.add_argument(
        "--eyes", choices=("closed", "open"), help="the eye state; by the marks or signal if not given"
    )
    summary = "screen recordings with a model, or with every shipped one by --model all"
    add("recordings.screen", summary, _files, _model_flags, _person_flags, _json_flag, _reading_flags)
    summary = "write a recording's report"
    add("recordings.report", summary, _report_flags, _model_flags, _person_flags, _json_flag, _reading_flags)


def _files(command: argparse.ArgumentParser) -> None:
    command.add_argument("files", nargs="+", metavar="FILE")


def _person_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument("--age", type=_age, metavar="N", help="the person's age in years")
    command.add_argument("--sex", type=str.upper, choices=("F", "M"), help="the person's sex")


def _age(text: str) -> float:
    from eegdep.cohort.person import OLDEST

    try:
        if 0 <= float(text) <= OLDEST:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not an age. Give the years, from 0 to {OLDEST}.")


def _report_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE")
    _out_flag(command, "X.pdf|X.html")
    command.add_argument("--full", action="store_true", help="add the detail to a PDF's one page")
    paper = "letter" if os.environ.get("EEGDEP_PAPER", "").lower() == "letter" else "a4"
    command.add_argument("--paper", type=str.lower, choices=("a4", "letter"), default=paper, help="or set EEGDEP_PAPER")
    command.add_argument("--prevalence", type=float, default=0.1, metavar="P", help="from 0 to 1 (default: 0.1)")
    typed = command.add_argument_group("printed on page 1, as typed")
    typed.add_argument("--code", default="", metavar="TEXT", help="whose it is; finds their last saved visit")
    typed.add_argument("--date", default="", metavar="TEXT", help="when it was made")
    typed.add_argument("--medication", default="", metavar="TEXT")
    typed.add_argument("--comment", default="", metavar="TEXT")
    typed.add_argument(
        "--clinic", default=os.environ.get("EEGDEP_CLINIC", ""), metavar="TEXT", help="or set EEGDEP_CLINIC"
    )
    typed.add_argument("--impression", default="", metavar="TEXT", help="the clinician's own words, of any length")


# The list of patients


def _on_patients(add: _AddCommand) -> None:
    """Add `patients` and its actions."""
    family = add("patients.patients", "save visits under a code, and follow a person over time")
    actions = family.add_subparsers(title="actions", metavar="ACTION", required=True)

    def action(name: str, function: str, summary: str) -> argparse.ArgumentParser:
        command = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(run=f"patients.{function}")
        if name != "list":
            command.add_argument("code", metavar="CODE", help="the patient's code; do not use a name")
        _json_flag(command)
        return command

    command = action("add", "add", "analyse a recording, and save it as a visit without its samples")
    command.add_argument("file", metavar="FILE")
    _fact_flags(command, needs_date=True)
    _reading_flags(command)
    action("list", "list_patients", "list the patients")
    action("show", "show", "show a patient's visits, and the change from the last but one to the last")
    command = action("correct", "correct", "correct what was stated of a visit; --score NAME= removes a score")
    command.add_argument("--visit", type=int, required=True, metavar="ID", help="as `show` prints it")
    command.add_argument("--new-code", metavar="CODE", help="move the visit to this patient")
    _fact_flags(command, needs_date=False)
    _out_flag(action("export", "export", "write all that is kept as JSON, or to X.csv one row a visit"), "X.json")
    command = action("delete", "delete", "delete a patient for good")
    command.add_argument("--visit", type=int, metavar="ID", help="delete only this visit")


def _fact_flags(command: argparse.ArgumentParser, *, needs_date: bool) -> None:
    command.add_argument("--date", required=needs_date, metavar="YYYY-MM-DD", help="the day of the recording")
    _person_flags(command)
    command.add_argument("--eyes", choices=("closed", "open"), help="the eye state")
    command.add_argument("--medication", metavar="TEXT")
    command.add_argument("--note", metavar="TEXT")
    command.add_argument("--score", action="append", default=[], metavar="NAME=VALUE", help="such as PHQ-9=14")


# Adapting and testing a trained model


def _on_models(add: _AddCommand) -> None:
    command = add("models.calibrate", "adapt a model to a site", _model_flags, _json_flag, _reading_flags)
    command.add_argument(
        "files", nargs="+", metavar="FILE", help="ten or more healthy people: files, a folder or a table"
    )
    _out_flag(command, "X.eegdep")
    command.add_argument("--name", help="the new model's id")
    command = add(
        "models.validate", "score a frozen model on new people", _cohort_flags, _model_flags, _json_flag, _reading_flags
    )
    command.add_argument("--prevalence", type=float, default=0.1, metavar="P", help="for the decision curve")
    command.add_argument("--out", type=Path, metavar="X.eegdep", help="write the model with the result on its card")
    command.add_argument("--name", help="the cohort's name on that card")


# Cohorts and their studies


def _folds(text: str) -> int | str:
    return text if text == "person" else int(text)


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**32:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to {2**32 - 1}")
    return int(text)


def _cohort_flags(command: argparse.ArgumentParser) -> None:
    """Add the sources of a cohort, what says who is in which group, and where the work runs."""
    command.add_argument(
        "cohort", metavar="COHORT", nargs="+", help="a folder, a list of files, or a table of band powers; or several"
    )
    groups = command.add_argument_group("groups")
    groups.add_argument(
        "--group",
        type=_assignment,
        action="append",
        default=[],
        metavar="VALUE=GROUP",
        help="what a value of the group column means: control, depressed, other or skip",
    )
    groups.add_argument("--group-by", metavar="COLUMN", help="make the groups from this column, such as BDI")
    groups.add_argument(
        "--cutoffs", type=float, nargs=2, metavar=("LOW", "HIGH"), help="control up to LOW, depressed from HIGH"
    )
    groups.add_argument("--assume", choices=("control", "depressed"), help="the group of a source that states none")
    groups.add_argument(
        "--contrast",
        nargs=3,
        metavar=("COLUMN", "CASE", "CONTROL"),
        help="any two values of a column as the groups; a high score points to CASE",
    )
    groups.add_argument(
        "--where",
        type=_assignment,
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="use only these rows, such as one visit; repeat it for further values or columns",
    )
    groups.add_argument(
        "--in-both",
        choices=("skip", "keep"),
        help="leave out a person who has recordings in both groups, or keep them all, in one fold",
    )
    command.add_argument("--seed", type=_seed, default=0, help="fixes the result (default: 0)")
    command.add_argument("--jobs", type=int, default=-1, metavar="N", help="processes (default: one a core)")
    command.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def _one_method(command: argparse.ArgumentParser) -> None:
    _method_flags(command)
    command.set_defaults(method=None)
    command.epilog = "With no --method, a cohort with a table of band powers uses spectral, and any other covariance."


def _design(command: argparse.ArgumentParser) -> None:
    command.add_argument("--permutations", type=int, default=0, metavar="N", help="label shuffles for a p-value")
    facts = command.add_argument_group("people's facts, by the names of the cohort's columns")
    facts.add_argument(
        "--hold-out", metavar="COLUMN", help="test each site, device or period with a model trained on the others"
    )
    facts.add_argument(
        "--adjust", action="extend", nargs="+", default=[], metavar="COLUMN", help="covariates, such as age and sex"
    )
    facts.add_argument(
        "--harmonise", "--harmonize", nargs="?", const="site", metavar="COLUMN", help="ComBat (default column: site)"
    )
    facts.add_argument(
        "--subgroup",
        action="extend",
        nargs="+",
        default=[],
        metavar="COLUMN",
        help="split the result by these (default: sex, age and site)",
    )


def _on_cohorts(add: _AddCommand) -> None:
    command = add(
        "cohorts.evaluate", "cross-validate a method", _cohort_flags, _one_method, _design, _json_flag, _reading_flags
    )
    command.add_argument("--protocol", choices=("person", "paper"), default="person")
    command.add_argument("--folds", type=_folds, metavar="N", help="a number, or `person` to leave one person out")
    command.add_argument("--repeats", type=int, metavar="N")
    summary = "print a recording's features as CSV, or write a cohort's as one table"
    command = add("features.features", summary, _cohort_flags, _one_method, _json_flag, _reading_flags)
    command.usage = "eegdep features FILE [--method M] [flags]\n       eegdep features COHORT... --out X.csv [flags]"
    command.add_argument("--findings", action="store_true", help="add the findings' measures; alone with no --method")
    command.add_argument(
        "--out",
        type=Path,
        metavar="X.csv",
        help="for a cohort: one row a recording. X.columns.csv explains its columns",
    )
    command = add("cohorts.train", "train a model", _cohort_flags, _one_method, _json_flag, _reading_flags)
    _out_flag(command, "X.eegdep")
    command.add_argument("--name", help="the model's id")
    command.add_argument("--credit", default="", help="whose the recordings are, for the card")
    command = add(
        "cohorts.study", "run methods under both protocols", _cohort_flags, _design, _json_flag, _reading_flags
    )
    command.add_argument("--method", action="append", metavar="M", help="may be repeated (default: all that can run)")
    command.add_argument("--option", type=_assignment, action="append", default=[], metavar="M:NAME=VALUE")
    command.add_argument("--full", action="store_true", help="add every table of each paper; this can take hours")
    command.add_argument("--title", default="Study")
    _out_flag(command, "X.study.json")
    command = add("cohorts.export", "write a study as a report, with its tables and figures", _json_flag)
    command.add_argument("file", metavar="X.study.json", help="a study, as `eegdep study` writes it")
    command.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write into")


# Commands that take no recording


def _general(add: _AddCommand) -> None:
    command = add("general.app", "open the dashboard")
    command.add_argument("--port", type=int, default=8501, metavar="N")
    command.add_argument("--host", default="127.0.0.1", metavar="H", help="beyond loopback, a login is needed")
    command.add_argument("--no-browser", action="store_true", help="do not open a browser")
    command.add_argument("--no-login", action="store_true", help="let anybody in, also beyond loopback")

    command = add("general.fetch", "download a public cohort", _json_flag)
    command.add_argument("dataset", choices=("husm", "arizona"))
    command.add_argument("--people", type=int, metavar="N", help="of arizona, take only N, from both groups in turn")

    add("general.models", "list the shipped models", _json_flag)
    add("general.methods", "list the methods and their options", _json_flag)
