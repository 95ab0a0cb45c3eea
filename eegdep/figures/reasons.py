"""What lies behind a score, or behind the lack of one."""

from collections.abc import Sequence

from plotly.graph_objects import Figure

from eegdep.figures.style import (
    ACCENT,
    GROUP_COLOURS,
    INK,
    MUTED,
    TOWARDS_GROUP,
    WARNING,
    Spec,
    axis,
    faint,
    figure,
    line,
    plain,
)
from eegdep.figures.topomap import topomap
from eegdep.screening.applicability import Departure
from eegdep.screening.explanation import Explanation

_MOST_BARS = 10
_PUSH = "Push (log odds)"
_ASPECTS = {
    "bandwidth": "Very fast activity",
    "pattern": "How electrodes vary together",
    "spectrum": "Balance of slow and fast",
    "size": "Size of the signal",
    "origin": "Likeness to the first site",
}


def score_course(explanation: Explanation, *, height: int = 300) -> Figure:
    """Draw the score of each 30 s stretch, around the threshold."""
    shapes, labels = [], []
    for edge, colour, name in zip((0, 1), GROUP_COLOURS.values(), ("control-like", "depression-like"), strict=True):
        area = {"xref": "paper", "x0": 0, "x1": 1, "y0": 0.5, "y1": edge, "layer": "below", "line": {"width": 0}}
        shapes.append({"type": "rect", "fillcolor": faint(colour, 0.12), **area})
        place = {"xref": "paper", "x": 0, "xanchor": "left", "y": 0.5, "yanchor": "bottom" if edge else "top"}
        labels.append({"text": name, "font": {"color": colour}, **place})
    dots: Spec = {"mode": "lines+markers", "cliponaxis": False, "hovertemplate": "%{x:.0f} s: %{y:.2f}<extra></extra>"}
    return figure(
        [line(explanation.times_s, explanation.scores, width=2, **dots)],
        height=height,
        shapes=shapes,
        annotations=labels,
        xaxis=axis("Time (s)", rangemode="tozero", showgrid=False),
        yaxis=axis("Score (0 to 1)", range=[0, 1], dtick=0.25),
    )


def band_pushes(explanation: Explanation, *, height: int = 300) -> Figure:
    """Draw how far each band, or each of the strongest features, pushed the score towards either group."""
    strongest = sorted(explanation.bands, key=lambda name: -abs(explanation.bands[name]))[:_MOST_BARS]
    pushes = {name: push for name, push in explanation.bands.items() if name in strongest}
    reach = 1.1 * max(map(abs, pushes.values())) or 1.0
    colours = [GROUP_COLOURS["depressed" if push > 0 else "control"] for push in pushes.values()]
    return figure(
        [_bars([name[:1].upper() + name[1:] for name in pushes], list(pushes.values()), colours)],
        height=height,
        xaxis=axis(_PUSH, range=[-reach, reach], zeroline=True, zerolinecolor=MUTED),
        yaxis=axis(autorange="reversed", showgrid=False),
    )


def channel_pushes(explanation: Explanation, *, height: int = 300) -> Figure:
    """Draw how far each channel pushed the score towards either group."""
    return topomap(explanation.channels, label=_PUSH, centre=0.0, colours=TOWARDS_GROUP, number="+.2f", height=height)


def range_figure(departures: Sequence[Departure], *, height: int = 220) -> Figure:
    """Draw how far the recording lies from the model's training recordings, beside the limit."""
    ratios = [departure.ratio for departure in departures]
    names = [_ASPECTS.get(departure.aspect, departure.aspect) for departure in departures]
    limit = {
        "type": "line",
        "x0": 1,
        "x1": 1,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": INK, "dash": "dash"},
    }
    return figure(
        [_bars(names, ratios, [WARNING if ratio > 1 else ACCENT for ratio in ratios])],
        height=height,
        shapes=[limit],
        annotations=[{"text": "limit", "x": 1, "yref": "paper", "y": 1, "yanchor": "bottom"}],
        xaxis=axis("Distance (times the limit)", range=[0, 1.1 * max(1.2, *ratios)]),
        yaxis=axis(autorange="reversed", showgrid=False),
    )


def _bars(names: list[str], values: list[float], colours: list[str]) -> Spec:
    look = {"marker": {"color": colours}, "width": 0.6, "hovertemplate": "%{y}: %{x:.2f}<extra></extra>"}
    return {"type": "bar", "orientation": "h", "y": list(map(plain, names)), "x": values, **look}
