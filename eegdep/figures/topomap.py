"""Values on the head."""

import base64
import io
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from plotly.graph_objects import Figure

from eegdep._types import Array
from eegdep.errors import MissingChannelsError
from eegdep.figures import head
from eegdep.figures.style import DIVERGING, INK, MUTED, ON_COLOUR, SEQUENTIAL, Spec, figure, line, plain

_PIXELS = 72
_FEWEST_FOR_A_FIELD = 8
_MOST_LABELS = 32
_SPACING = 2.4


class _Mark(NamedTuple):
    channel: str
    value: float
    point: Array
    label: str


def topomap(values: Mapping[str, float], *, label: str, **options: Any) -> Figure:
    """Return one head. The options are those of `topomaps`."""
    return topomaps({"": values}, label=label, **options)


def topomaps(
    heads: Mapping[str, Mapping[str, float]],
    *,
    label: str,
    centre: float | None = None,
    limits: tuple[float, float] | None = None,
    colours: list[list[object]] | None = None,
    hover: Mapping[str, str] | None = None,
    number: str = ".2f",
    selected: str | None = None,
    names: bool = True,
    height: int = 340,
) -> Figure:
    """Return a row of titled heads on one colour scale. Each point's `customdata` is its channel.

    Parameters
    ----------
    heads
        For each title, values by electrode, bipolar pair `A-B` or left and right pair `A/B`. Other channels and
        NaN are left out. The scalp is filled in where there are eight places or more.
    label
        What the colour means, with its unit.
    centre
        The neutral value of a diverging scale, such as 0 or chance.
    hover
        A further line for each channel.
    selected
        A channel to ring.
    """
    shown = [{n: float(v) for n, v in values.items() if head.ends(n) and np.isfinite(v)} for values in heads.values()]
    everything = np.array([value for values in shown for value in values.values()])
    if not len(everything):
        raise MissingChannelsError("A head map needs channels at known places. Map the channels to electrodes.")
    low, high = limits or _limits(everything, centre)
    scale = colours or (SEQUENTIAL if centre is None else DIVERGING)
    centres = np.array([(_SPACING * index, 0.0) for index in range(len(shown))])
    fields = [_field(values, low, high, scale) for values in shown]
    box = {"y": 1, "sizex": 2, "sizey": 2, "xref": "x", "yref": "y", "layer": "below", "sizing": "stretch"}
    images = [{"source": field, "x": x - 1, **box} for field, (x, _) in zip(fields, centres, strict=True) if field]
    marks = [
        _Mark(name, value, point + middle, label)
        for values, middle in zip(shown, centres, strict=True)
        for name, value in values.items()
        for point, label in zip(head.places(name), name.split("/"), strict=True)
    ]
    dots = _dots(marks, hover or {}, number, selected, names=names, filled=bool(images))
    traces = [head.outline(centres), *_links(shown, centres), dots]
    bar = {"title": {"text": label, "side": "right"}, "thickness": 10, "len": 0.8, "outlinewidth": 0}
    titles = [{"text": plain(title), "x": x, "y": 1.32} for title, (x, _) in zip(heads, centres, strict=True) if title]
    return figure(
        traces,
        height=height,
        images=images,
        annotations=titles,
        coloraxis={"colorscale": scale, "cmin": low, "cmax": high, "colorbar": bar},
        margin={"l": 0, "r": 0, "t": 10, "b": 0},
        hovermode="closest",
        **head.head_axes(centres, above=0.25 * bool(titles)),
    )


def _limits(values: Array, centre: float | None) -> tuple[float, float]:
    if centre is None:
        return float(values.min()), float(max(values.max(), values.min() + 1e-9))
    reach = float(np.abs(values - centre).max()) or 1.0
    return centre - reach, centre + reach


def _links(shown: list[dict[str, float]], centres: Array) -> list[Spec]:
    pairs = [
        np.array([*map(head.position, head.ends(name)), (np.nan, np.nan)]) + middle
        for values, middle in zip(shown, centres, strict=True)
        for name in values
        if "-" in name
    ]
    x, y = np.reshape(pairs, (-1, 2)).T
    return [line(x, y, MUTED, width=2.5, hoverinfo="skip")] if pairs else []


def _dots(
    marks: list[_Mark], hover: Mapping[str, str], number: str, selected: str | None, *, names: bool, filled: bool
) -> Spec:
    channels, values, points, _ = (list(column) for column in zip(*marks, strict=True))
    x, y = np.transpose(points)
    names = names and len(marks) <= _MOST_LABELS
    size = (9 if names else 5) if filled else 20 if names else 13
    edge = ON_COLOUR if filled else INK
    ringed = np.array(channels) == selected
    more = {name: f"<br>{plain(words)}" for name, words in hover.items()}
    labels = {
        "mode": "markers+text",
        "text": [mark.label for mark in marks],
        "textposition": head.label_sides(y),
        "textfont": {"size": 11, "color": edge, "shadow": "0 0 3px #fff, 0 0 2px #fff" if filled else "none"},
    }
    return {
        "type": "scatter",
        "x": x,
        "y": y,
        "cliponaxis": False,
        "customdata": channels,
        "hovertext": [f"{mark.channel}: {mark.value:{number}}{more.get(mark.channel, '')}" for mark in marks],
        "hoverinfo": "text",
        "marker": {
            "color": np.array(values),
            "coloraxis": "coloraxis",
            "size": size + 8.0 * ringed,
            "opacity": 1,
            "line": {"color": edge, "width": 1 + 2.0 * ringed},
        },
        "unselected": {"marker": {"opacity": 1}, "textfont": {"color": edge}},
        "showlegend": False,
        **(labels if names else {"mode": "markers"}),
    }


def _field(values: Mapping[str, float], low: float, high: float, scale: list[list[object]]) -> str | None:
    """Return the scalp as a PNG address, by a thin-plate spline held within the electrodes' own range."""
    names = tuple(name for name in values if "-" not in name)
    known = np.array([values[name] for name in names for _ in head.places(name)])
    if len(known) < _FEWEST_FOR_A_FIELD:
        return None
    weights, opacity = _spline(names)
    level = (np.clip(weights @ known, known.min(), known.max()) - low) / (high - low)
    stops = np.array([[stop, *bytes.fromhex(str(colour)[1:])] for stop, colour in scale], dtype=float)
    pixels = np.column_stack([*(np.interp(level, stops[:, 0], part) for part in stops.T[1:]), opacity])
    content = io.BytesIO()
    Image.fromarray(pixels.reshape(_PIXELS, _PIXELS, 4).astype(np.uint8)).save(content, "png", compress_level=1)
    return f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}"


@lru_cache(maxsize=16)
def _spline(names: tuple[str, ...]) -> tuple[Array, Array]:
    from scipy.interpolate import RBFInterpolator

    points = np.vstack([head.places(name) for name in names])
    steps = (np.arange(_PIXELS) + 0.5) * 2 / _PIXELS - 1
    grid = np.stack(np.meshgrid(steps, -steps), axis=-1).reshape(-1, 2)
    opacity = 255 * np.clip((1 - np.hypot(*grid.T)) * _PIXELS / 2 + 0.3, 0, 1)
    return RBFInterpolator(points, np.eye(len(points)), smoothing=1e-9)(grid), opacity
