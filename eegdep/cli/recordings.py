"""The commands that take recordings."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from eegdep._files import write_atomically
from eegdep.cli.destination import MODEL, REPORT, check_destination
from eegdep.cli.output import Output
from eegdep.errors import EegdepError, ModelError, OptionError
from eegdep.io import MissingFactError, ReadOptions, Recording, find_recordings, read_isolated

if TYPE_CHECKING:
    from eegdep.screening.model import Model
    from eegdep.screening.outcome import Screening


def read_options(arguments: Namespace) -> ReadOptions:
    """Return what the flags say about the files."""
    given = {field.name: getattr(arguments, field.name, None) for field in fields(ReadOptions)}
    given["channels"] = arguments.map and {label: electrode or None for label, electrode in arguments.map}
    return ReadOptions(**given)


def _each(files: Sequence[str], arguments: Namespace, output: Output) -> Iterator[tuple[str, Recording]]:
    options = read_options(arguments)
    for file in files:
        try:
            recording = read_isolated(file, options)
        except MissingFactError as error:
            output.failure(file, str(error), missing=list(error.facts))
        except EegdepError as error:
            output.failure(file, str(error))
        else:
            yield file, recording


def _model(arguments: Namespace) -> "Model":
    from eegdep.screening.bundle import load_model

    try:
        return load_model(arguments.model)
    except ModelError as error:
        raise OptionError(f"--model: {error}") from None


def inspect(arguments: Namespace, output: Output) -> None:
    """Say what each file holds."""
    from eegdep.preprocess.summary import summarise

    for file, recording in _each(arguments.files, arguments, output):
        values = summarise(recording)
        size = "unknown" if values["median_uv"] is None else f"{values['median_uv']:.3g} µV"
        lines = [
            f"{file}: {recording.format}, {recording.sfreq:g} Hz, {recording.duration_s:.1f} s",
            f"  Gaps: {len(recording.gaps)}",
            f"  Channels: {', '.join(recording.channels)}",
            f"  Set aside: {', '.join(recording.other_channels) or 'none'}",
            f"  Typical size in 1–40 Hz: {size}",
            *(f"  Note: {note}" for note in recording.notes),
        ]
        output.result({"file": file, **values}, lines)


def _screening_lines(file: str, screening: "Screening") -> list[str]:
    from eegdep.screening.outcome import DISCLAIMER

    raw = [] if screening.applies or screening.score is None else [f"Raw score, not to be read: {screening.score:.2f}"]
    details = [
        screening.headline,
        *screening.reasons,
        *screening.warnings,
        *raw,
        screening.model.card.evidence,
    ]
    return [f"{file}: {screening.outcome}", *(f"  {line}" for line in (*details, DISCLAIMER))]


def screen(arguments: Namespace, output: Output) -> None:
    """Screen each file."""
    from eegdep.screening import outcome

    model = _model(arguments)
    for file, recording in _each(arguments.files, arguments, output):
        try:
            screening = outcome.screen(recording, model, eyes=arguments.eyes)
        except EegdepError as error:
            output.failure(file, str(error))
        else:
            values = {"file": file, **screening.to_dict(), "notes": list(recording.notes)}
            output.result(
                values, [*_screening_lines(file, screening), *(f"  Note: {note}" for note in recording.notes)]
            )


def features(arguments: Namespace, output: Output) -> None:
    """Print a method's features."""
    from eegdep.figures.csv import to_csv
    from eegdep.methods.registry import get_method
    from eegdep.study import extraction

    method = get_method(arguments.method)
    options = method.settle(dict(arguments.option))
    epoch_s = method.recipe(options).preprocessing.epoch_s
    for _, recording in _each([arguments.file], arguments, output):
        output.remarks(recording.notes)
        frame = extraction.extract_features(recording, arguments.method, options=options)
        output.remarks(
            [f"{frame['epoch'].nunique()} epoch(s) of {epoch_s:g} s are kept from {recording.duration_s:.1f} s."]
        )
        output.stream.write(to_csv(frame).decode("utf-8-sig").replace("\r\n", "\n"))


def report(arguments: Namespace, output: Output) -> None:
    """Write a file's report."""
    from eegdep.figures.report import report as render
    from eegdep.screening import outcome

    model = _model(arguments)
    model.card.right_of_100(arguments.prevalence)  # refuses a prevalence that is no share
    check_destination(arguments.out, REPORT, [arguments.file])
    for file, recording in _each([arguments.file], arguments, output):
        screening = outcome.screen(recording, model, eyes=arguments.eyes)
        write_atomically(arguments.out, render(screening, recording, prevalence=arguments.prevalence).encode())
        values = {"file": file, **screening.to_dict(), "out": str(arguments.out)}
        output.result(values, [f"{file}: {screening.outcome}. The report is in {arguments.out}"])


def _expanded(name: str) -> list[str]:
    """Return the recordings of a folder, or else the name itself, so that reading it says what is wrong."""
    return [str(path) for path in find_recordings(name)] or [name]


def calibrate(arguments: Namespace, output: Output) -> None:
    """Adapt a model to the site of the files."""
    from eegdep.screening import calibration
    from eegdep.screening.bundle import save_model
    from eegdep.study.listing import repeated_people

    check_destination(arguments.out, MODEL, [*arguments.files, arguments.model])
    files = [file for name in arguments.files for file in _expanded(name)]
    warnings = [
        f"The names {', '.join(map(str, paths))} seem to be of one person, which makes the false-alarm rate "
        "look too low. Give one recording a person."
        for paths in repeated_people([Path(file) for file in files])
    ]
    output.remarks(warnings)
    read: list[str] = []

    def recordings() -> Iterator[Recording]:
        for file, recording in _each(files, arguments, output):
            read.append(file)
            yield recording

    model = calibration.calibrate(recordings(), _model(arguments), eyes=arguments.eyes, name=arguments.name)
    save_model(model, arguments.out)
    site = model.card.site
    assert site is not None
    values = {
        "out": str(arguments.out),
        "model": model.card.id,
        "recordings": site.recordings,
        "false_alarm_rate": site.false_alarms / site.recordings,
        "control_like_rate": site.control_like / site.recordings,
        "sensitivity": None,
        "summary": site.summary,
        "files": read,
        "left_out": list(site.left_out),
        "warnings": warnings,
    }
    numbered = [f"Recording {number} is {file}" for number, file in enumerate(read, start=1)] if site.left_out else []
    output.result(values, [*numbered, *site.left_out, site.summary, f"The model is in {arguments.out}"])
