"""Box plots of the two groups."""

from collections.abc import Mapping, Sequence

import numpy as np
from plotly.graph_objects import Figure

from eegdep._types import Array, Group
from eegdep.figures.style import GROUP_COLOURS, GROUP_NAMES, INK, Spec, axis, faint, figure, line, plain


def group_boxes(
    groups: Mapping[Group, Array | Sequence[float]],
    *,
    label: str,
    marked: float | None = None,
    marked_name: str = "This recording",
    log: bool = False,
    height: int = 340,
) -> Figure:
    """Return a box and a dot a person for each group, with a line at `marked`. `label` names the unit."""
    traces = []
    for index, (group, given) in enumerate(groups.items()):
        values = np.asarray(given, dtype=float)
        values = values[np.isfinite(values)]
        dots = {"boxpoints": "all", "jitter": 0.6, "pointpos": 0, "width": 0.5, "showlegend": False}
        traces.append(_box(group, x=[index] * len(values), y=values.tolist(), **dots))
    span = [-0.5, len(groups) - 0.5]
    if marked is not None and np.isfinite(marked):
        traces.append(line(span, [marked] * 2, width=2, dash="dash", name=plain(marked_name), hoverinfo="y"))
    ticks = [f"{GROUP_NAMES[group]}<br>{len(trace['y'])} people" for group, trace in zip(groups, traces, strict=False)]
    return figure(
        traces,
        height=height,
        showlegend=True,
        margin={"l": 62, "r": 10, "t": 32, "b": 45},
        xaxis=axis(range=span, tickvals=list(range(len(groups))), ticktext=ticks, showgrid=False, tickangle=0),
        yaxis=_values_axis(label, log),
    )


def channel_boxes(
    groups: Mapping[Group, Array],
    channels: Sequence[str],
    marked: Array,
    *,
    label: str,
    marked_name: str = "This recording",
    log: bool = False,
    height: int = 340,
) -> Figure:
    """Return both groups' boxes for every channel, from values (people, channels), with `marked` (channels)."""
    places = np.arange(len(channels))
    traces = [
        _box(group, x=np.tile(places + shift, len(values)), y=values.ravel(), boxpoints=False, width=0.3)
        for (group, values), shift in zip(groups.items(), (-0.19, 0.19), strict=True)
    ]
    many = len(channels) > 4
    ticks: Spec = {"tickvals": places.tolist(), "ticktext": list(map(plain, channels)), "tickangle": -60 * many}
    marker = {"color": INK, "symbol": "diamond", "size": 9}
    traces.append(line(places, marked, mode="markers", marker=marker, name=plain(marked_name), hoverinfo="y"))
    return figure(
        traces,
        height=height,
        margin={"l": 62, "r": 10, "t": 32 if many else 70, "b": 80 if many else 45},
        xaxis=axis("Channel", **ticks, range=[-0.6, len(channels) - 0.4], showgrid=False, automargin=False),
        yaxis=_values_axis(label, log),
    )


def _values_axis(label: str, log: bool) -> Spec:
    return axis(
        plain(label), hoverformat=".3~g", **({"type": "log", "dtick": "D2", "tickformat": ",~r"} if log else {})
    )


def _box(group: Group, **more: object) -> Spec:
    colour = GROUP_COLOURS[group]
    return {
        "type": "box",
        "name": GROUP_NAMES[group],
        "line": {"color": colour, "width": 1.5},
        "fillcolor": faint(colour, 0.16),
        "marker": {"color": colour, "size": 5, "opacity": 0.75},
        "hoverinfo": "y",
        **more,
    }
