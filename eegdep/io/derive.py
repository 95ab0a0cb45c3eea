"""Electrodes and bipolar pairs from the channels that a recording has."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from eegdep._types import Array
from eegdep.errors import MissingChannelsError
from eegdep.io.electrodes import canonical, is_electrode, split_pair
from eegdep.io.recording import Recording

_Terms = tuple[tuple[int, int], ...]
"""Rows to add up, each with its sign."""

_COMMON = ""
"""Stands for the reference against which single electrodes were recorded."""


def can_derive(channels: Sequence[str], name: str) -> bool:
    """Tell whether `derive` can give `name` from a recording with these channels."""
    return _terms(channels, name) is not None


def derive(recording: Recording, names: Sequence[str]) -> Array:
    """Return shape (names, samples), in µV: a new array with a row for each electrode or pair.

    A pair such as `Fp1-T7` is taken as it is, reversed, as a difference of electrodes, or as a sum along
    a bipolar chain, whichever needs the fewest channels.
    """
    plans = [_terms(recording.channels, name) for name in names]
    if missing := [name for name, terms in zip(names, plans, strict=True) if terms is None]:
        raise MissingChannelsError(_explain(recording.channels, missing))
    rows = np.zeros((len(names), recording.data.shape[1]))
    for row, terms in zip(rows, plans, strict=True):
        for index, sign in terms or ():
            (np.add if sign > 0 else np.subtract)(row, recording.data[index], out=row)
    return rows


def _terms(channels: Sequence[str], name: str) -> _Terms | None:
    if name in channels:
        return ((channels.index(name), 1),)
    if pair := split_pair(name):
        return _shortest_chain(channels, *pair)
    electrode = canonical(name)
    return ((channels.index(electrode), 1),) if electrode and electrode in channels else None


def _shortest_chain(channels: Sequence[str], start: str, end: str) -> _Terms | None:
    links: dict[str, list[tuple[str, int, int]]] = {}
    for index, channel in enumerate(channels):
        if ends := (channel, _COMMON) if is_electrode(channel) else split_pair(channel):
            links.setdefault(ends[0], []).append((ends[1], index, 1))
            links.setdefault(ends[1], []).append((ends[0], index, -1))
    chains: dict[str, _Terms] = {start: ()}
    queue = deque([start])
    while queue and end not in chains:
        here = queue.popleft()
        for there, index, sign in links.get(here, ()):
            if there not in chains:
                chains[there] = (*chains[here], (index, sign))
                queue.append(there)
    return chains.get(end)


def _explain(channels: Sequence[str], missing: Sequence[str]) -> str:
    lack = f"The recording lacks {', '.join(missing)}."
    if any(split_pair(channel) for channel in channels) and not any(map(is_electrode, channels)):
        return f"{lack} It holds only bipolar pairs. Export it against a common reference."
    shown = ", ".join(channels[:24]) + (", …" if len(channels) > 24 else "")
    return (
        f"{lack} Its channels are {shown}. If it has these electrodes under other labels, map them "
        "(--map LABEL=ELECTRODE); otherwise this analysis needs a recording that has them."
    )
