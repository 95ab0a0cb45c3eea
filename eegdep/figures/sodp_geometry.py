"""The second-order difference plot of the paper's own signal, with the geometry of each feature drawn on it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from eegdep._types import Array
from eegdep.features.sodp import sodp_points
from eegdep.figures.sodp import ellipse
from eegdep.figures.style import (
    ACCENT,
    CLEAR,
    GROUP_COLOURS,
    GROUP_NAMES,
    INK,
    MUTED,
    Spec,
    axis,
    faint,
    figure,
    line,
    plain,
)
from eegdep.io import Recording
from eegdep.screening.comparison import Comparison

MOST_POINTS = 2100
"""Beyond so many, the plot shows the density of the points."""
_SHOWN = 9  # points of the sample on which a sum is shown
_BINS = 61
_GAP = 0.05  # between plots, as a share of the width
_TURN = np.linspace(0, 2 * np.pi, 61)


def sodp_figure(
    page: Recording,
    *,
    feature: str = "STD",
    comparison: Comparison | None = None,
    titles: tuple[str, ...] = (),
    height: int = 420,
) -> Figure:
    """Draw each channel of a page at 256 Hz on equal axes, with a feature and the groups' typical ellipses."""
    clouds = [np.column_stack(sodp_points(row)) for row in page.data]
    ellipses = [_group_ellipses(comparison, channel) if comparison else [] for channel in page.channels]
    sizes = [np.abs(curve["x"]).max() for curves in ellipses for curve in curves]
    reach = 1.15 * max(*sizes, *(np.quantile(np.abs(cloud), 0.995) for cloud in clouds), 1e-3)
    traces, layout, labels, named = [], {}, [], set()
    for place, (cloud, curves) in enumerate(zip(clouds, ellipses, strict=True)):
        number, width = str(place + 1) if place else "", (1 + _GAP) / len(clouds)
        for trace in (
            _cloud(cloud, reach, 0.22 if feature in _SUMS else 0.6),
            *curves,
            *_geometry(feature, cloud, reach),
        ):
            name = trace.get("name")
            legend = {"showlegend": bool(name) and name not in named, "legendgroup": name or ""}
            traces.append({**trace, **legend, "xaxis": f"x{number}", "yaxis": f"y{number}", "hoverinfo": "skip"})
            named.add(name)
        square = {"range": [-reach, reach], "constrain": "domain", "zeroline": True, "zerolinecolor": faint(MUTED, 0.5)}
        domain = [place * width, min((place + 1) * width - _GAP, 1)]
        layout[f"xaxis{number}"] = axis("One step, x(n) (µV)", domain=domain, anchor=f"y{number}", **square)
        title = "" if place else "The next step, y(n) (µV)"
        layout[f"yaxis{number}"] = axis(
            title, anchor=f"x{number}", scaleanchor=f"x{number}", constraintoward="top", **square
        )
        corner = {"xref": f"x{number}", "yref": f"y{number}", "x": -reach, "y": reach}
        words = plain((titles or page.channels)[place])
        labels.append({"text": f"<b>{words}</b>", "xanchor": "left", "yanchor": "top", **corner})
    return figure(traces, height=height, annotations=labels, showlegend=True, hovermode=False, **layout)


def _cloud(points: Array, reach: float, opacity: float) -> Spec:
    if len(points) <= MOST_POINTS:
        return _path(points.astype(np.float32), faint(MUTED, opacity), width=0.5)
    edges = np.linspace(-reach, reach, _BINS + 1)
    counts = np.histogram2d(points[:, 0], points[:, 1], bins=edges)[0]
    middles = (edges[1:] + edges[:-1]) / 2
    shade = {"colorscale": [[0, CLEAR], [0.01, faint(MUTED, 0.08)], [1, MUTED]], "showscale": False}
    return {"type": "heatmap", "x": middles, "y": middles, "z": np.sqrt(counts.T).astype(np.float32), **shade}


def _path(points: Array, colour: str = ACCENT, *, width: float = 2, **more: Any) -> Spec:
    return line(points[:, 0], points[:, 1], colour, width=width, **more)


def _pieces(pieces: Array, **more: Any) -> Spec:
    """Draw separate paths, of shape (paths, points, 2), as one trace."""
    breaks = np.full((len(pieces), 1, 2), np.nan)
    return _path(np.concatenate([pieces, breaks], axis=1).reshape(-1, 2), **more)


def _group_ellipses(comparison: Comparison, channel: str) -> list[Spec]:
    axes = {group: [comparison.median(group, channel, name) for name in ("SD2", "SD1")] for group in comparison.groups}
    return [
        _path(ellipse(*axes[group]), GROUP_COLOURS[group], dash="7px,3px", name=GROUP_NAMES[group])
        for group in comparison.groups
        if np.isfinite(axes[group]).all()
    ]


def _geometry(feature: str, points: Array, reach: float) -> list[Spec]:
    x, y = points.T
    if feature == "STD":
        across, along = np.std([x - y, x + y], axis=1, ddof=1) / np.sqrt(2)
        return [_path(ellipse(along, across), INK, width=2.4, name="This stretch")]
    if feature.startswith("CTM"):
        share = int(feature[3:])
        radii = np.quantile(np.hypot(x, y), [share / 100, 0.25, 0.5, 0.75, 0.95], method="inverted_cdf")
        circles = radii[:, None, None] * np.column_stack([np.cos(_TURN), np.sin(_TURN)])
        others = _pieces(circles[1:], width=0.8, dash="dot", name="25, 50, 75, 95%")
        return [others, _path(circles[0], width=2.6, name=f"{share}% of points")]
    # The sums run over every point. A few in a row, where the plot is wide, show what is summed.
    moves = np.convolve(np.hypot(*np.diff(points, axis=0).T), np.ones(_SHOWN), "same")
    start = max(0, int(np.argsort(moves)[int(0.85 * len(moves))]) - _SHOWN // 2)
    some = points[start : start + _SHOWN]
    return [*_SUMS[feature](some, reach), _path(some, INK, mode="markers", marker={"size": 5, "color": INK})]


def _triangles(points: Array) -> Array:
    return np.stack([points[:-2], points[1:-1], points[2:], points[:-2]], axis=1)


def _to_origin(points: Array, _reach: float) -> list[Spec]:
    return [_pieces(np.stack([points, 0 * points], axis=1), width=1.5, name="To the origin")]


def _to_diagonal(points: Array, reach: float) -> list[Spec]:
    feet = np.repeat(points.mean(axis=1, keepdims=True), 2, axis=1)
    diagonal = _path(np.array([[-reach, -reach], [reach, reach]]), INK, width=1.2, name="45° line")
    return [diagonal, _pieces(np.stack([points, feet], axis=1), name="To the line")]


def _steps(points: Array, _reach: float) -> list[Spec]:
    return [_path(points, name="Steps")]


def _areas(points: Array, _reach: float) -> list[Spec]:
    return [_pieces(_triangles(points), width=1.2, fill="toself", fillcolor=faint(ACCENT, 0.35), name="Triangles")]


def _centroids(points: Array, _reach: float) -> list[Spec]:
    triangles = _triangles(points)
    centroids = _path(triangles[:, :3].mean(axis=1), mode="lines+markers", name="Centroids")
    return [_pieces(triangles, colour=INK, width=0.6), centroids]


def _angles(points: Array, reach: float) -> list[Spec]:
    steps = np.diff(points, axis=0) @ (1, 1j)
    sweeps = np.angle(steps[:-1])[:, None] + np.angle(steps[1:] * steps[:-1].conj())[:, None] * np.linspace(0, 1, 9)
    corners = points[1:-1, None]
    arcs = corners + 0.11 * reach * np.stack([np.cos(sweeps), np.sin(sweeps)], axis=-1)
    wedges = np.concatenate([corners, arcs, corners], axis=1)
    filled = _pieces(wedges, width=1, fill="toself", fillcolor=faint(ACCENT, 0.6), name="Angles")
    return [_path(points, INK, width=1.2), filled]


_SUMS: dict[str, Callable[[Array, float], list[Spec]]] = {
    "SDC": _to_origin,
    "SSHD": _to_diagonal,
    "SSVL": _steps,
    "STA": _areas,
    "SCC": _centroids,
    "SAV": _angles,
}
