"""The report: one HTML file that needs no network and prints on A4."""

import datetime
import platform
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from plotly.graph_objects import Figure
from plotly.io import to_json
from plotly.offline import get_plotlyjs

from eegdep._version import __version__
from eegdep.errors import EegdepError
from eegdep.figures import asymmetry, bands, quality, reasons, sodp, traces, wording
from eegdep.figures.cards import templates
from eegdep.figures.results import confounds_figure
from eegdep.figures.wording import Measure
from eegdep.io import Recording
from eegdep.preprocess.montage import FRONTOTEMPORAL, core_channels, pick
from eegdep.preprocess.repair import Edits, repair
from eegdep.preprocess.viewing import excerpt, first_clean_s, stretches
from eegdep.screening.comparison import compare
from eegdep.screening.explanation import explain
from eegdep.screening.outcome import Screening

_MOST_TRACES = 24


def report(screening: Screening, recording: Recording, *, prevalence: float = 0.1) -> str:
    """Return the report on a recording's screening, as HTML. It holds no file name, date of recording or annotation.

    `prevalence` is the share of depressed people among those screened.
    """
    return edited_report(screening, recording, Edits(), prevalence)


def edited_report(screening: Screening, recording: Recording, edits: Edits, prevalence: float) -> str:
    """Return the report on a recording that has had `edits`, which its first page states."""
    screening.model.card.right_of_100(prevalence)  # refuses a prevalence that is no share
    figures = {}
    for name, draw in _drawings(screening, recording).items():
        with suppress(EegdepError):  # what the recording's channels or length do not allow is left out
            figures[name] = to_json(draw(), validate=False)
    page = templates().get_template("report.html")
    return page.render(
        screening=screening,
        recording=recording,
        prevalence=prevalence,
        edited=wording.edits_note(edits),
        figures=figures,
        settings=_settings(screening),
        today=datetime.date.today().isoformat(),
        plotly=get_plotlyjs(),
    )


def _drawings(screening: Screening, recording: Recording) -> dict[str, Callable[[], Figure]]:
    found, card, name = screening.quality, screening.model.card, wording.subject(recording)

    def beside(family: str) -> Any:
        return compare(recording, screening, family)

    drawings: dict[str, Callable[[], Figure]] = {"traces": lambda: _traces(screening, recording)}
    if card.evaluation.audit:
        audit = card.evaluation.audit
        drawings["evidence"] = lambda: confounds_figure(audit, [(wording.validated_as(card), card.evaluation)])
    if screening.departures and not screening.applies:
        drawings["range"] = lambda: reasons.range_figure(screening.departures, height=170)
    if screening.applies and (explanation := explain(screening)):
        drawings["course"] = lambda: reasons.score_course(explanation, height=150)
        drawings["band_pushes"] = lambda: reasons.band_pushes(explanation, height=200)
        drawings["channel_pushes"] = lambda: reasons.channel_pushes(explanation, height=200)
    if found.channels:
        drawings["channels"] = lambda: quality.channel_map(found, recording, height=220)
        drawings["timeline"] = lambda: quality.timeline(found, height=220)
    if found.usable:
        drawings["power"] = lambda: bands.power_maps(beside("bands"), relative=True, height=142)
        drawings["z"] = lambda: bands.z_maps(beside("bands"), relative=True, height=142)
        drawings["sodp"] = lambda: sodp.sodp_figure(_sides(screening, recording), reference=beside("sodp"), height=265)
        drawings["pairs"] = lambda: asymmetry.pair_matrices(
            beside("asymmetry"), "alpha-absolute", name=name, height=192
        )
    return drawings


def _traces(screening: Screening, recording: Recording) -> Figure:
    found = screening.quality
    start_s = first_clean_s(found, 10)
    page = excerpt(pick(recording, core_channels(recording)[:_MOST_TRACES]), start_s, 10, notch_hz=found.mains_hz)
    bad = [*(channel.name for channel in found.channels if channel.is_bad), *recording.estimated]
    rejected, scale_uv = stretches(found, found.rejected), traces.fitting_scale(found.amplitude_uv)
    return traces.trace_figure(page, start_s=start_s, scale_uv=scale_uv, rejected=rejected, bad=bad, height=330)


def _sides(screening: Screening, recording: Recording) -> Recording:
    sides = pick(repair(recording)[0], tuple(FRONTOTEMPORAL.values()))
    return excerpt(sides, first_clean_s(screening.quality, 8), 8, notch_hz=screening.quality.mains_hz)


def _settings(screening: Screening) -> list[Measure]:
    card = screening.model.card
    steps = card.preprocessing
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "mne", "plotly"))
    name = card.title if card.id == card.title else f"{card.title} ({card.id})"
    return [
        Measure("Model", f"{name}, built with {card.software}"),
        Measure("Method", ", ".join([card.method, *(f"{name} {value}" for name, value in card.options.items())])),
        Measure("Channels", ", ".join(card.channels)),
        Measure(
            "The model's own preprocessing",
            f"{steps.sfreq:g} Hz, band {steps.band_hz[0]:g}–{steps.band_hz[1]:g} Hz, {steps.reference} reference, "
            f"epochs of {steps.epoch_s:.3g} s{', ICA' * steps.ica}",
        ),
        Measure("Eye state used", screening.eyes or "unknown"),
        Measure("Software", f"eegdep {__version__}, Python {platform.python_version()}, {libraries}"),
    ]
