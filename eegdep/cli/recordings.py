"""The commands that take recordings."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from eegdep._files import write_atomically
from eegdep.cli.output import Output
from eegdep.errors import EegdepError, ModelError, OptionError
from eegdep.io import MissingFactError, ReadOptions, Recording, read_isolated

if TYPE_CHECKING:
    from eegdep.screening.model import Model
    from eegdep.screening.outcome import Screening


def read_options(arguments: Namespace) -> ReadOptions:
    """Return what the flags say about the files."""
    given = {field.name: getattr(arguments, field.name, None) for field in fields(ReadOptions)}
    given["channels"] = arguments.map and {label: electrode or None for label, electrode in arguments.map}
    return ReadOptions(**given)


def check_destination(out: Path, inputs: Sequence[str]) -> None:
    """Refuse, before any long work, to write over an input or a folder."""
    if out.is_dir():
        raise OptionError(f"{out} is a folder. Give --out the name of a file.")
    if out.exists() and any(Path(name).exists() and out.samefile(name) for name in inputs):
        raise OptionError(f"{out} is one of the inputs. Give --out another name.")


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
    from eegdep.screening.outcome import DISCLAIMER, HEADLINES

    raw = [] if screening.applies or screening.score is None else [f"Raw score, not to be read: {screening.score:.2f}"]
    details = [
        HEADLINES[screening.outcome],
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

    options = get_method(arguments.method).settle(dict(arguments.option))
    for _, recording in _each([arguments.file], arguments, output):
        content = to_csv(extraction.extract_features(recording, arguments.method, options=options))
        output.stream.write(content.decode("utf-8-sig").replace("\r\n", "\n"))


def report(arguments: Namespace, output: Output) -> None:
    """Write a file's report."""
    from eegdep.figures.report import report as render
    from eegdep.screening import outcome

    model = _model(arguments)
    model.card.right_of_100(arguments.prevalence)  # refuses a prevalence that is no share
    check_destination(arguments.out, [arguments.file])
    for file, recording in _each([arguments.file], arguments, output):
        screening = outcome.screen(recording, model, eyes=arguments.eyes)
        write_atomically(arguments.out, render(screening, recording, prevalence=arguments.prevalence).encode())
        values = {"file": file, **screening.to_dict(), "out": str(arguments.out)}
        output.result(values, [f"{file}: {screening.outcome}. The report is in {arguments.out}"])


def calibrate(arguments: Namespace, output: Output) -> None:
    """Adapt a model to the site of the files."""
    from eegdep.screening import calibration
    from eegdep.screening.bundle import save_model

    check_destination(arguments.out, [*arguments.files, arguments.model])
    read: list[str] = []

    def recordings() -> Iterator[Recording]:
        for file, recording in _each(arguments.files, arguments, output):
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
    }
    numbered = [f"Recording {number} is {file}" for number, file in enumerate(read, start=1)] if site.left_out else []
    output.result(values, [*numbered, *site.left_out, site.summary, f"The model is in {arguments.out}"])
