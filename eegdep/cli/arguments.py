"""The commands and their flags."""

import argparse
from collections.abc import Callable
from pathlib import Path

from eegdep._version import __version__


def _assignment(text: str) -> tuple[str, str]:
    name, sign, value = text.rpartition("=")
    if not sign or not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name, value


def _folds(text: str) -> int | str:
    return text if text == "person" else int(text)


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**32:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to {2**32 - 1}")
    return int(text)


def _reading(command: argparse.ArgumentParser) -> None:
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
    group.add_argument("--cap", help="the standard cap that numbered channels belong to")
    group.add_argument("--start", dest="start_s", type=float, metavar="S", help="load from this second")
    group.add_argument("--stop", dest="stop_s", type=float, metavar="S", help="load up to this second")
    group.add_argument("--layout", help="channels in `columns` or `rows`")
    group.add_argument("--encoding", help="a table's text encoding")
    group.add_argument("--decimal", help="a table's decimal mark")
    group.add_argument("--time-unit", help="the unit of a table's time column")
    group.add_argument("--variable", help="the variable of a MATLAB file or the sheet of a workbook")
    group.add_argument("--sample-width", type=int, metavar="BITS", help="bits a sample in a Neuroscan file")


def _json(command: argparse.ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="print one JSON object a line, and nothing else")


def _model(command: argparse.ArgumentParser) -> None:
    command.add_argument("--model", default="default", metavar="ID-or-FILE", help="see `eegdep models`")
    command.add_argument("--eyes", choices=("closed", "open"), help="the eye state; estimated if not given")


def _method(command: argparse.ArgumentParser) -> None:
    command.add_argument("--method", default="default", metavar="M", help="see `eegdep methods`")
    command.add_argument(
        "--option", type=_assignment, action="append", default=[], metavar="NAME=VALUE", help="an option of the method"
    )


def _cohort(command: argparse.ArgumentParser) -> None:
    command.add_argument("cohort", metavar="COHORT", help="a folder, or a table of file, person and group")
    command.add_argument("--seed", type=_seed, default=0, help="fixes the result (default: 0)")
    command.add_argument("--jobs", type=int, default=-1, metavar="N", help="processes (default: one a core)")
    command.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def _permutations(command: argparse.ArgumentParser) -> None:
    command.add_argument("--permutations", type=int, default=0, metavar="N", help="label shuffles for a p-value")


def _out(command: argparse.ArgumentParser, example: str) -> None:
    command.add_argument("--out", type=Path, required=True, metavar=example, help="the file to write")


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

    command = add("general.app", "open the dashboard")
    command.add_argument("--port", type=int, default=8501, metavar="N")
    command.add_argument("--host", default="127.0.0.1", metavar="H", help="beyond loopback, a login is needed")
    command.add_argument("--no-browser", action="store_true", help="do not open a browser")
    command.add_argument("--no-login", action="store_true", help="let anybody in, also beyond loopback")

    add("recordings.inspect", "say what files hold", _json, _reading).add_argument("files", nargs="+", metavar="FILE")
    command = add("recordings.screen", "screen recordings with a model", _model, _json, _reading)
    command.add_argument("files", nargs="+", metavar="FILE")
    add("recordings.features", "print a method's features as CSV", _method, _reading).add_argument(
        "file", metavar="FILE"
    )
    command = add("recordings.report", "write a recording's report", _model, _json, _reading)
    command.add_argument("file", metavar="FILE")
    _out(command, "X.html")
    command.add_argument("--prevalence", type=float, default=0.1, metavar="P", help="from 0 to 1 (default: 0.1)")
    command = add("recordings.calibrate", "adapt a model to a site", _model, _json, _reading)
    command.add_argument("files", nargs="+", metavar="FILE", help="ten or more healthy people, or their folder")
    _out(command, "X.eegdep")
    command.add_argument("--name", help="the new model's id")

    command = add("cohorts.evaluate", "cross-validate a method", _cohort, _method, _permutations, _json, _reading)
    command.add_argument("--protocol", choices=("person", "paper"), default="person")
    command.add_argument("--folds", type=_folds, metavar="N", help="a number, or `person` to leave one person out")
    command.add_argument("--repeats", type=int, metavar="N")
    command = add("cohorts.train", "train a model", _cohort, _method, _json, _reading)
    _out(command, "X.eegdep")
    command.add_argument("--name", help="the model's id")
    command.add_argument("--credit", default="", help="whose the recordings are, for the card")
    command = add("cohorts.study", "run methods under both protocols", _cohort, _permutations, _json, _reading)
    command.add_argument("--method", action="append", metavar="M", help="may be repeated (default: all)")
    command.add_argument("--option", type=_assignment, action="append", default=[], metavar="M:NAME=VALUE")
    command.add_argument("--full", action="store_true", help="add every table of each paper; this can take hours")
    command.add_argument("--title", default="Study")
    _out(command, "X.study.json")

    add("general.fetch", "download the public recordings", _json).add_argument("dataset", choices=("husm",))
    add("general.models", "list the shipped models", _json)
    add("general.methods", "list the methods and their options", _json)
    return root
