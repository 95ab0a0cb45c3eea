"""The report on one recording, as a web page that needs no network and prints on A4."""

import datetime
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial

from plotly.graph_objects import Figure
from plotly.io import to_json
from plotly.offline import get_plotlyjs

from eegdep._types import Sex
from eegdep.errors import EegdepError
from eegdep.figures import asymmetry, evidence, findings, quality, sodp_geometry, traces
from eegdep.figures.quality import marks_timeline
from eegdep.figures.spectra import spectrum_figure
from eegdep.io import Recording
from eegdep.patients.changes import NO_EVIDENCE
from eegdep.patients.store import Patient
from eegdep.preprocess.montage import FRONTOTEMPORAL, pick
from eegdep.preprocess.prepared import Prepared
from eegdep.preprocess.review import ExcludedStretch
from eegdep.preprocess.viewing import excerpt, first_clean_s
from eegdep.report.content import (
    EVENT_CAPTION,
    Content,
    ReportFields,
    Traces,
    for_the_chart,
    maps_sentence,
    spectrum_channels,
)
from eegdep.report.page import templates
from eegdep.screening.comparison import compare
from eegdep.screening.result import Screening

Drawings = dict[str, Callable[[], Figure]]


def report(
    screening: Screening,
    recording: Recording | Prepared,
    *,
    prevalence: float = 0.1,
    code: str = "",
    date: str | datetime.date = "",
    age: float | None = None,
    sex: Sex | None = None,
    medication: str = "",
    comment: str = "",
    clinic: str = "",
    impression: str = "",
    patient: Patient | None = None,
) -> str:
    """Write the full report on a recording and its screening as a web page. `report_pdf` gives one page for a chart.

    Parameters
    ----------
    screening : Screening
        What `screen` returned for `recording`.
    recording : Recording or Prepared
        Neither its file's name nor any name, date or annotation in it is printed.
    prevalence : float, default 0.1
        The share of depressed people among those screened.
    code, date, medication, comment, clinic : str, optional
        Printed as they stand, in at most 60, 40, 200, 600 and 100 characters.
    age : float, optional
        In years. By default that of the screening.
    sex : {"F", "M"}, optional
        By default that of the screening.
    impression : str, optional
        The clinician's own words, of any length.
    patient : Patient, optional
        From `Patients.show`. The report then gives the change since their last visit up to `date`.

    Returns
    -------
    str
        One HTML file that needs no network.
    """
    texts = {"medication": medication, "comment": comment, "clinic": clinic, "impression": impression}
    typed = ReportFields(code=code, date=date, age=age, sex=sex, **texts)
    visits = patient.visits if patient else ()
    return to_html(Content(screening=screening, recording=recording, typed=typed, prevalence=prevalence, visits=visits))


def to_html(content: Content) -> str:
    """Return a report as HTML. A figure that the recording does not allow is left out."""
    screening, prepared, description = content.screening, content.prepared, content.description
    drawings = {**_first_page(content), **_closer_look(screening, prepared), **_checks(content)}
    figures = {}
    for name, draw in drawings.items():
        with suppress(EegdepError):
            figures[name] = to_json(draw(), validate=False)
    template = templates().get_template("report.html")
    return template.render(
        content=content,
        screening=screening,
        description=description,
        prepared=prepared,
        figures=figures,
        groups_note=compare(prepared, "spectrum", model=screening.model).note if "back" in figures else "",
        for_the_chart=for_the_chart,
        maps_sentence=maps_sentence,
        EVENT_CAPTION=EVENT_CAPTION,
        NO_EVIDENCE=NO_EVIDENCE,
        today=datetime.date.today().isoformat(),
        plotly=get_plotlyjs(),
    )


def _first_page(content: Content) -> Drawings:
    description = content.description
    drawings: Drawings = {
        "z": lambda: findings.z_maps(description, height=160),
        "power": lambda: findings.power_maps(description, height=150),
    }
    if content.event:
        drawings["event"] = partial(_traces, content.event, height=270)
    return drawings


def _closer_look(screening: Screening, prepared: Prepared) -> Drawings:
    if not screening.quality.usable:
        return {}

    def spectrum(place: int) -> Figure:
        spectra = compare(prepared, "spectrum", model=screening.model)
        return spectrum_figure(spectra, spectrum_channels(spectra.own.channels)[place], height=205)

    def sides() -> Figure:
        pairs, found = pick(prepared.repaired, tuple(FRONTOTEMPORAL.values())), screening.quality
        page = excerpt(pairs, first_clean_s(found, 8), 8, notch_hz=found.mains_hz)
        return sodp_geometry.sodp_figure(page, comparison=compare(prepared, "sodp", model=screening.model), height=265)

    def pairs() -> Figure:
        return asymmetry.pair_matrices(
            compare(prepared, "asymmetry", model=screening.model), "alpha-absolute", height=280
        )

    return {"back": lambda: spectrum(0), "front": lambda: spectrum(-1), "sodp": sides, "pairs": pairs}


def _checks(content: Content) -> Drawings:
    screening, prepared, description = content.screening, content.prepared, content.description
    found, recording = screening.quality, prepared.recording
    drawings: Drawings = {
        "drowsiness": lambda: findings.drowsiness_figure(description, height=160),
        "evidence": lambda: evidence.evidence_figure(screening.model.card, height=190),
        "placement": lambda: evidence.placement_figure(screening, height=170),
    }
    if content.rest:
        bad = [*(channel.name for channel in found.channels if channel.is_bad), *recording.estimated]
        drawings["traces"] = partial(_traces, content.rest, bad=bad, height=330)
    if screening.departures and not screening.applies:
        drawings["range"] = lambda: evidence.range_figure(screening.departures, height=170)
    if screening.applies and (explanation := screening.explain()):
        drawings["course"] = lambda: evidence.score_course(explanation, height=150)
        drawings["band_pushes"] = lambda: evidence.band_contributions(explanation, height=200)
        drawings["channel_pushes"] = lambda: evidence.channel_contributions(explanation, height=200)
    if not prepared.selection.is_whole:
        drawings["used"] = lambda: marks_timeline(prepared.selection, height=72)
    if found.channels:
        drawings["channels"] = lambda: quality.channel_map(found, recording, height=260)
        drawings["timeline"] = lambda: quality.timeline(found, height=260)
    return drawings


def _traces(shown: Traces, *, bad: Collection[str] = (), height: int) -> Figure:
    page, start_s, shaded, scale_uv = shown
    left_out = [ExcludedStretch(first_s, last_s, "") for first_s, last_s in shaded]
    return traces.trace_figure(page, start_s=start_s, scale_uv=scale_uv, left_out=left_out, bad=bad, height=height)
