"""A recording's findings as maps, a course over time and tables."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from plotly.graph_objects import Figure

from eegdep.errors import MissingChannelsError, SignalError
from eegdep.figures.style import ACCENT, ALERT, INK, MUTED, WARNING, axis, faint, figure, line
from eegdep.figures.topomap import topomaps
from eegdep.findings.description import ByBand, Description
from eegdep.findings.powers import BANDS, GAMMA_HZ
from eegdep.findings.scales import COHERENCE, POWER, SHARE
from eegdep.preprocess.vigilance import DROWSY_RATIO

if TYPE_CHECKING:
    import pandas as pd

HEALTHY_Z = 2.0
"""The healthy range reaches this many standard deviations either way."""
Z_LIMIT = 4.0
Z_COLOURS: list[list[Any]] = [
    [0, "#1c2f9e"],
    [0.24, "#9aa6ea"],
    [0.26, "#d3d8f4"],
    [0.5, "#f7f7f7"],
    [0.74, "#f8d3d8"],
    [0.76, "#ee96a4"],
    [1, "#ab0a2e"],
]
"""Over ±`Z_LIMIT`, and pale within the healthy range. Royal blue and crimson, apart from the groups' colours."""

_NO_ALL_CLEAR = "Pale maps do not clear this recording: see its findings."
Z_MAPS = (
    "Red is more than in healthy adults and blue is less. Pale is within the healthy range, a z-score of −2 to +2, "
    "which holds 19 in 20 of them."
)
_LONGEST_BRIDGED_S = 20.0
_DEPTH = {"drowsy": 0.12, "asleep": 0.25}


def z_maps(description: Description, *, relative: bool = True, height: int = 210) -> Figure:
    """Draw each band's z-scores against healthy adults."""
    scores = description.z_scores("relative" if relative else "absolute")
    if not scores:
        raise MissingChannelsError("The healthy norms do not reach this recording, so it has no z-maps.")
    return _z_heads(scores, "z-score", height)


def maps_sentence(description: Description, *, relative: bool = True) -> str:
    """Say where the z-maps leave the healthy range. It is worded from the values that they draw."""
    scores = description.z_scores("relative" if relative else "absolute")
    beyond = [said for band, values in scores.items() if (said := _beyond(band, values))]
    if not beyond and description.stands_out:
        return _NO_ALL_CLEAR
    if not beyond:
        return "Every electrode is within the healthy range."
    return _with_doubt("; ".join(beyond), description)


def least_usual_map(description: Description, *, height: int = 260) -> tuple[Figure, str]:
    """Draw the band that lies farthest from healthy adults', or with no norms alpha, and say what it shows."""
    if not description.z:
        return power_maps(description, bands=("alpha",), height=height), "Where the alpha rhythm is strong."
    band = max(description.z, key=lambda name: max(map(abs, description.z[name].values())))
    drawn = _z_heads({band: description.z[band]}, "less ← healthy → more", height)
    if beyond := _beyond(band, description.z[band]):
        return drawn, _with_doubt(beyond, description)
    return drawn, _NO_ALL_CLEAR if description.stands_out else "Pale is within the healthy range."


def _beyond(band: str, scores: Mapping[str, float]) -> str:
    """Return `theta is high at 3 electrodes`, or nothing. A z-score counts as it is shown, to one decimal."""
    shown = np.round(list(scores.values()), 1)
    counts = {"high": int((shown > HEALTHY_Z).sum()), "low": int((shown < -HEALTHY_Z).sum())}
    sides = " and ".join(f"{side} at {count}" for side, count in counts.items() if count)
    return sides and f"{band} is {sides} of {len(scores)} electrodes"


def _with_doubt(beyond: str, description: Description) -> str:
    """Among so many values a few lie beyond the range in most healthy people. The findings allow for that."""
    is_finding = description.standing_out or description.alerts
    return f"{beyond.capitalize()}{'' if is_finding else ', which may be chance'}."


def _z_heads(scores: ByBand, label: str, height: int) -> Figure:
    scale: dict[str, Any] = {"limits": (-Z_LIMIT, Z_LIMIT), "colours": Z_COLOURS}
    return topomaps(_titled(scores), label=label, names=False, number="+.1f", height=height, **scale)


def band_shares(description: Description) -> ByBand:
    """Return each band's power in % of that in 1–30 Hz."""
    if not (power := description.power):
        raise SignalError("The recording has no clean signal to map.")
    totals = {name: sum(power[band][name] for band in BANDS) or np.nan for name in description.channels}
    return {band: {name: 100 * value / totals[name] for name, value in row.items()} for band, row in power.items()}


def power_maps(
    description: Description, *, relative: bool = True, bands: Collection[str] = (), height: int = 210
) -> Figure:
    """Draw the power of these `bands`, or of all, in % of that in 1–30 Hz or in µV², each on a scale of its own."""
    shares = band_shares(description)
    power = shares if relative else description.power
    power = {band: power[band] for band in bands or power}
    unit = "%" if relative else "µV²"
    return topomaps(_titled(power), label=unit, own_scales=True, names=False, number=".1f", height=height)


def coherence_maps(description: Description, *, height: int = 210) -> Figure:
    """Draw each band's coherence between homologous channels, at both of their places."""
    values: ByBand = {}
    for key, estimate in description.measures.items():
        if key.startswith("coherence:"):
            _, band, pair = key.split(":")
            for channel in pair.split("/"):
                values.setdefault(band, {})[channel] = COHERENCE.convert(estimate.value)
    if not values:
        raise MissingChannelsError("Coherence needs a usable recording with a left channel and its twin on the right.")
    return topomaps(_titled(values), label="Coherence", limits=(0, 1), names=False, height=height)


def drowsiness_figure(description: Description, *, height: int = 220) -> Figure:
    """Draw slow over fast power through the recording, and shade drowsiness, sleep and the events of alerts."""
    course = description.course
    if not len(course.onsets_s):
        raise SignalError("The course of vigilance needs clean signal from the centre or back of the head.")
    # The line is broken where more than a few epochs were left out.
    breaks = np.flatnonzero(np.diff(course.onsets_s) > _LONGEST_BRIDGED_S) + 1
    times, level = (np.insert(values, breaks, np.nan) for values in (course.onsets_s, course.slow_to_fast))
    behind = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 0}, "layer": "below"}
    shapes: list[dict[str, Any]] = [
        {**behind, "x0": start_s, "x1": stop_s, "fillcolor": faint(WARNING, _DEPTH[state]), "label": _label(state)}
        for start_s, stop_s, state in course.stretches
        if state != "awake"
    ]
    named = {"text": "Alert", "textposition": "top center", "font": {"color": INK}}
    shapes += [
        {**behind, "x0": start_s, "x1": stop_s, "fillcolor": faint(ALERT, 0.35), "label": named}
        for alert in description.timed_alerts
        if alert.kind in ("marked", "event")
        for start_s, stop_s in alert.stretches
    ]
    ticks = [0.05, 0.1, 0.25, 0.5, 1, 2, 4, 10, 25]
    scale = {"tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks], "hoverformat": ".2f", "type": "log"}
    reach = np.log10([min(course.slow_to_fast.min() / 1.4, 0.2), max(course.slow_to_fast.max() * 1.4, 3.0)])
    span_s = [course.stretches[0][0], course.stretches[-1][1]]
    limit = line(span_s, [DROWSY_RATIO] * 2, MUTED, dash="dash", name="Usual limit, awake with eyes closed")
    return figure(
        [line(times, level, ACCENT, width=2.4, name="Slow over fast waves"), limit],
        height=height,
        shapes=shapes,
        xaxis=axis("Time (s)"),
        yaxis=axis("Power ratio", range=reach.tolist(), **scale),
    )


def _label(state: str) -> dict[str, Any]:
    return {"text": f"{state.title()}, or slowed", "textposition": "bottom center", "font": {"color": INK}}


def region_cells(description: Description, *, relative: bool) -> "pd.DataFrame":
    """Return a row a region and a column a band, each cell with the value, its 95% interval and its z-score."""
    import pandas as pd

    rows: dict[str, dict[str, str]] = {}
    for power in description.regions:
        if relative:
            scale, value, interval, z = SHARE, power.relative, power.relative_interval, power.relative_z
        else:
            scale, value, interval, z = POWER, power.absolute, power.absolute_interval, power.absolute_z
        cell = f"{scale.number(value)} ({scale.span(interval)})".replace(" to ", "–")  # or the PDF's cells wrap
        if z is not None:
            cell += f", z {z:+z.1f}".replace("-", "−")
        rows.setdefault(power.region, {"Region": power.region})[f"{power.band.title()} ({scale.unit})"] = cell
    return pd.DataFrame(rows.values())


def people_behind(description: Description, *, relative: bool = True) -> str:
    """Say how many healthy people, of how many sites, stand behind each band's z-map."""
    kind = "relative" if relative else "absolute"
    said = []
    for band, scores in description.z_scores(kind).items():
        norm = description.norms[f"{kind}:{band}:{next(iter(scores))}"]
        said.append(f"{band} {norm.people} ({norm.sites})")
    return f"People (and sites) behind each map: {', '.join(said)}."


def _titled(by_band: Mapping[str, Any]) -> dict[str, Any]:
    edges = {**BANDS, "gamma": GAMMA_HZ}
    return {f"{band.title()} {edges[band][0]:g}–{edges[band][1]:g} Hz": values for band, values in by_band.items()}
