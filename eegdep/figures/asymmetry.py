"""Asymmetry of a recording between the groups': on the head, as the papers' two matrices, and in its healthy range."""

from typing import NamedTuple

import numpy as np
from plotly.graph_objects import Figure

from eegdep._types import Array
from eegdep.errors import MissingChannelsError
from eegdep.features.asymmetry import MATRIX_CHANNELS, PAIR_LAYOUT, PAIRS, asymmetry_matrix
from eegdep.figures import topomap
from eegdep.figures.boxes import group_title, key_line
from eegdep.figures.style import DIVERGING, GROUP_COLOURS, INK, MUTED, ON_COLOUR, Spec, axis, faint, figure, line, plain
from eegdep.findings.norms import ADULT_AGES
from eegdep.screening.comparison import Comparison, differences_by_cohort

USUAL_MEASURE = "alpha-absolute"
PAIR_NAMES = tuple("/".join(pair) for pair in PAIRS)

_LEAST_REACH = 0.1  # keeps a next-to-nothing from being drawn in strong colours
_ROOM = 1.3  # of the colour scale beyond the largest value, which keeps a cell light enough for its text
_PANEL_GAP = 0.03  # as a share of the width
_COLUMN, _CELL_WIDTH = 2.6, 1.2  # in head radii: from one head to the next, and a cell of the 4 × 2 matrix
_MIDLINE = {"Fz": 0.0, "Cz": 0.0, "Pz": 0.0}


class _Panel(NamedTuple):
    """The recording, or a group's medians."""

    title: str
    colour: str
    values: dict[str, float]


def asymmetry_figure(comparison: Comparison, measure: str = USUAL_MEASURE, *, height: int = 430) -> Figure:
    """Draw a head and the 4 × 2 matrix for the recording and each group, and beside them each pair's healthy range."""
    panels, reach = _panels(comparison, measure), _reach(comparison, measure)
    heads = [
        topomap.Head(
            values=_on_the_stronger_side(panel.values),
            centre=(_COLUMN * place, 0.0),
            limits=(-reach, reach),
            hover={name: f"{pair}: {value:+.2f}" for pair, value in panel.values.items() for name in pair.split("/")},
        )
        for place, panel in enumerate(panels)
    ]
    traces, layout = topomap.head_layers(heads, DIVERGING)
    words = [title | {"text": title["text"].replace(" ", "<br>", 1)} for title in _titles(panels, y=1.2)]
    # The matrices have an axis of their own, in rows, so a narrow figure keeps their height.
    middle, bottom = _COLUMN * (len(panels) - 1) / 2, len(PAIR_LAYOUT) + 0.4
    ramp = topomap.colour_ramp(_mirrored(DIVERGING), x=middle - 0.9, y=bottom - 0.1, width=1.8, height=0.2)
    layout["images"].append(ramp | {"yref": "y3"})
    key = {"y": bottom, "yref": "y3", "font": {"size": 12}}
    words.append({"text": "Left has more", "x": middle - 0.95, "xanchor": "right", **key})
    words.append({"text": "Right has more", "x": middle + 0.95, "xanchor": "left", **key})
    axes = topomap.head_axes(np.array([head.centre for head in heads]), above=0.55)
    axes["xaxis"]["domain"] = [0, 0.62]
    axes["yaxis"] |= {"domain": [0.46, 1], "constraintoward": "bottom"}
    axes["yaxis3"] = {"domain": [0, 0.45], "range": [bottom + 0.3, 0], "anchor": "x", "visible": False}
    words.append(_range_key(comparison))
    on_the_right = {"xaxis": "x2", "yaxis": "y2"}
    ticks: Spec = {"tickvals": list(range(len(PAIRS))), "ticktext": PAIR_NAMES, "showgrid": False, "automargin": False}
    across: Spec = {"range": [reach / _ROOM * 1.1, -reach / _ROOM * 1.1], "zeroline": True, "zerolinecolor": MUTED}
    return figure(
        [
            *traces,
            *(_pair_cells(panel, place, measure) | {"yaxis": "y3"} for place, panel in enumerate(panels)),
            *(trace | on_the_right for trace in _ranges(comparison, measure)),
        ],
        height=height,
        annotations=words,
        margin={"l": 0, "r": 6, "t": 26, "b": 0},
        showlegend=False,
        xaxis2=axis("(left − right) / (left + right)", domain=[0.72, 1], anchor="y2", automargin=False, **across),
        yaxis2=axis(domain=[0.12, 0.98], anchor="x2", range=[len(PAIRS) - 0.5, -0.5], **ticks),
        **layout,
        **axes,
    )


def pair_matrices(comparison: Comparison, measure: str = USUAL_MEASURE, *, height: int = 280) -> Figure:
    """Draw only the 4 × 2 matrices of (left − right)/(left + right)."""
    panels, reach = _panels(comparison, measure), _reach(comparison, measure)
    return figure(
        [_pair_cells(panel, place, measure) for place, panel in enumerate(panels)],
        height=height,
        **_keyed(_titles(panels, y=0), ("Right has more", "Left has more"), reach, height, left=0, below=0),
        xaxis={"visible": False},
        yaxis={"visible": False, "range": [len(PAIR_LAYOUT), 0]},
    )


def electrode_matrices(comparison: Comparison, band: str, *, height: int = 400) -> Figure:
    """Draw the 16 × 16 matrix of a band's relative power for the recording and for each group's medians."""
    channels = [name for name in MATRIX_CHANNELS if name in comparison.own.channels]
    if len(channels) < 2:
        raise MissingChannelsError(f"The matrix uses {', '.join(MATRIX_CHANNELS)}. This recording has fewer than two.")
    panels = _panels(comparison, f"{band}:relative-power")
    matrices = [asymmetry_matrix(np.array([panel.values[name] for name in channels])) for panel in panels]
    labels = {"x": channels, "y": channels, "hovertemplate": "%{y} against %{x}: %{z:+.2f}<extra></extra>"}
    ticks: Spec = {
        "dtick": 1,
        "tickfont": {"size": 10},
        "ticks": "",
        "showgrid": False,
        "automargin": False,
        "constrain": "domain",
    }
    step = (1 + _PANEL_GAP) / len(panels)
    traces, titles, axes = [], [], {}
    for place, (panel, matrix) in enumerate(zip(panels, matrices, strict=True)):
        number, domain = str(place + 1) if place else "", [place * step, min((place + 1) * step - _PANEL_GAP, 1)]
        traces.append({"type": "heatmap", "coloraxis": "coloraxis", "xaxis": f"x{number}", "z": matrix, **labels})
        axes[f"xaxis{number}"] = axis(domain=domain, anchor="y", tickangle=-90, scaleanchor="y", **ticks)
        titles.append(_title(panel) | {"xref": "paper", "x": sum(domain) / 2, "yref": "paper", "y": 1})
    reach = max(float(np.abs(np.nan_to_num(matrices)).max()), _LEAST_REACH)
    return figure(
        traces,
        height=height,
        **_keyed(titles, ("Column has more", "Row has more"), reach, height, left=32, below=34),
        yaxis=axis(autorange="reversed", constraintoward="top", **ticks),
        **axes,
    )


def range_sentence(comparison: Comparison, measure: str, *, age: float | None = None, apart: str = "") -> str:
    """Say which pairs lie outside the healthy range, and clear no recording that is set `apart`. Empty with none."""
    own = {pair: value for pair, value in comparison.values(measure).items() if np.isfinite(value)}
    if not own:
        return ""
    if comparison.healthy is None:
        return "The healthy range needs a public cohort, and a usable recording of 15 or more electrodes."
    if age is not None and age < ADULT_AGES[0]:
        return "The healthy range is that of adults, so it does not judge this recording."
    ranges = comparison.healthy.ranges[measure]
    outside = [pair for pair, value in own.items() if not ranges[pair][0] <= value <= ranges[pair][1]]
    if not outside and (apart or comparison.has_alert):
        return f"Given {apart or 'the alert'}, the healthy range cannot clear this recording."
    if not outside:
        return f"All {len(own)} pairs lie within the range of 19 in 20 healthy adults."
    return f"Outside the range of 19 in 20 healthy adults: {', '.join(outside)}."


def worth_sentence() -> str:
    """Say how little frontal alpha asymmetry, the one most often proposed, tells of depression in the cohorts."""
    tests = differences_by_cohort("asymmetry", "F3/F4", USUAL_MEASURE).values()
    shares = [100 * max(test.auc, 1 - test.auc) for test in tests]
    return (
        "Asymmetry says little about depression: frontal alpha picks the patient from a pair of people "
        f"{min(shares):.0f} to {max(shares):.0f} times in 100, and a coin 50."
    )


def _panels(comparison: Comparison, feature: str) -> list[_Panel]:
    """Return the controls, the recording and the patients, as far as there are any."""
    own = comparison.values(feature)
    panels = [
        _Panel(
            group_title(group, comparison.contrast),
            GROUP_COLOURS[group],
            {name: comparison.median(group, name, feature) for name in own},
        )
        for group in comparison.groups
    ]
    if comparison.subject:
        panels.insert(1, _Panel(comparison.subject, INK, own))
    return panels


def _reach(comparison: Comparison, measure: str) -> float:
    """The scale holds the healthy range, so that a usual value is pale whatever the recording."""
    values = [*comparison.values(measure).values()]
    for group in comparison.groups:
        values += [end for pair in comparison.own.channels for end in comparison.quantiles(group, pair, measure)]
    if comparison.healthy:
        values += [end for ends in comparison.healthy.ranges[measure].values() for end in ends]
    return _ROOM * max(float(np.abs(np.nan_to_num(values)).max()), _LEAST_REACH)


def _on_the_stronger_side(asymmetries: dict[str, float]) -> dict[str, float]:
    values = dict(_MIDLINE)
    for pair, value in topomap.on_the_head(asymmetries).items():
        left, right = pair.split("/")
        values |= {left: max(value, 0.0), right: min(value, 0.0)}
    return values


def _pair_cells(panel: _Panel, place: int, measure: str) -> Spec:
    pairs = [[PAIR_NAMES[index] for index in row] for row in PAIR_LAYOUT]
    gap = "no peak" if measure == "iaf" else "none"
    words = {
        pair: f"{value:+z.2f}".replace("-", "−") if np.isfinite(value) else gap for pair, value in panel.values.items()
    }
    return {
        "type": "heatmap",
        "x": [_COLUMN * place + side * _CELL_WIDTH / 2 for side in (-1, 1)],
        "y": [row + 0.5 for row in range(len(pairs))],
        "z": np.nan_to_num([[panel.values.get(pair, np.nan) for pair in row] for row in pairs]).tolist(),
        "text": [[f"{pair}<br><b>{words.get(pair, 'absent')}</b>" for pair in row] for row in pairs],
        "texttemplate": "%{text}",
        "textfont": {"size": 11, "color": ON_COLOUR},
        "coloraxis": "coloraxis",
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "skip",
    }


def _ranges(comparison: Comparison, measure: str) -> list[Spec]:
    """Return a row a pair: the healthy range, each group's middle half, and the recording."""
    traces = []
    if comparison.healthy:
        ends = np.array([comparison.healthy.ranges[measure][pair] for pair in PAIR_NAMES])
        traces.append(_bars(ends, 0.0, faint(MUTED, 0.25), 20, "Healthy range"))
    for group, shift in zip(comparison.groups, (-0.13, 0.13), strict=False):
        quartiles = np.array([comparison.quantiles(group, pair, measure)[[1, 3]] for pair in PAIR_NAMES])
        name = f"{plain(comparison.contrast.title(group))}, middle half"
        traces.append(_bars(quartiles, shift, GROUP_COLOURS[group], 4, name))
    if comparison.subject:
        own = [comparison.own.value(pair, measure) for pair in PAIR_NAMES]
        diamonds: Spec = {"mode": "markers", "marker": {"color": INK, "symbol": "diamond", "size": 11}}
        traces.append(line(own, list(range(len(own))), name=comparison.subject, hovertemplate="%{x:+.2f}", **diamonds))
    return traces


def _range_key(comparison: Comparison) -> Spec:
    entries: dict[str, str | None] = {"■ Healthy range": MUTED} if comparison.healthy else {}
    entries |= {f"■ {comparison.contrast.title(one)}, middle half": GROUP_COLOURS[one] for one in comparison.groups}
    return key_line(entries | ({f"◆ {comparison.subject}": None} if comparison.subject else {}), y=1, yanchor="bottom")


def _bars(ends: Array, shift: float, colour: str, width: float, name: str) -> Spec:
    x = np.column_stack([ends, np.full(len(ends), np.nan)]).ravel()
    hover = "%{x:+.2f}<extra></extra>"
    return line(x, np.repeat(np.arange(len(ends)) + shift, 3), colour, width=width, name=name, hovertemplate=hover)


def _title(panel: _Panel) -> Spec:
    look = {"font": {"color": panel.colour, "size": 13}, "xanchor": "center", "yanchor": "bottom"}
    return {"text": f"<b>{plain(panel.title)}</b>", **look}


def _titles(panels: list[_Panel], *, y: float) -> list[Spec]:
    return [_title(panel) | {"x": _COLUMN * place, "y": y} for place, panel in enumerate(panels)]


def _mirrored(colours: topomap.Colours) -> topomap.Colours:
    return [[1 - stop, colour] for stop, colour in reversed(colours)]


def _keyed(titles: list[Spec], ends: tuple[str, str], reach: float, height: int, *, left: int, below: int) -> Spec:
    """Return the layout of titled matrices under their colour key, with room in pixels for their tick labels."""
    margin = {"l": left, "r": 4, "t": 48, "b": below}
    pixel = 1 / (height - margin["t"] - margin["b"])
    paper, y = {"xref": "paper", "yref": "paper"}, 1 + 36 * pixel
    ramp = topomap.colour_ramp(DIVERGING, x=0.4, y=y + 4 * pixel, width=0.2, height=8 * pixel) | paper
    beside = {"y": y, "yanchor": "middle", "font": {"size": 12}, **paper}
    words = [
        {"text": f"{ends[0]}, −{reach:.2f} ", "x": 0.4, "xanchor": "right", **beside},
        {"text": f" {ends[1]}, +{reach:.2f}", "x": 0.6, "xanchor": "left", **beside},
    ]
    scale = {"colorscale": DIVERGING, "cmin": -reach, "cmax": reach, "showscale": False}
    return {"annotations": [*titles, *words], "images": [ramp], "coloraxis": scale, "margin": margin}
