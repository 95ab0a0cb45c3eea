"""Putting epochs back together, so that no stretch of signal counts twice."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegdep._types import Array
from eegdep.io._source import Source, loader


def from_epochs(source: Source, epochs: Array, starts: Sequence[int], *, shifted: bool) -> Source:
    """Give `source` the samples of `epochs`, of shape (epochs, channels, samples), which begin at `starts`.

    `shifted` says that each had its own baseline taken off, so that two that only adjoin would meet in a step.
    """
    length = epochs.shape[2]
    pieces, gaps, held = [epochs[0]], [], length
    for before, epoch, shared in zip(epochs, epochs[1:], length - np.diff(starts), strict=False):
        if 0 < shared <= length and _is_same(before[:, -shared:], epoch[:, :shared]):
            piece = epoch[:, shared:] + (pieces[-1][:, -1:] - epoch[:, shared - 1 : shared])
        else:
            piece = epoch
            if shared or shifted or _has_step(before, epoch):
                gaps.append(held)
        if piece.size:
            pieces.append(piece)
            held += piece.shape[1]
    notes = [f"The file holds {len(epochs)} epochs, not a continuous recording."]
    if joins := len(epochs) - 1 - len(gaps):
        notes.append(f"{joins} of them continue the one before and are joined to it.")
    if repeated := len(epochs) * length - held:
        notes.append(f"The epochs overlap; {repeated} repeated samples are left out.")
    return replace(source, samples=held, load=loader(np.hstack(pieces)), gaps=tuple(gaps)).noting(*notes)


def _is_same(first: Array, second: Array) -> bool:
    """Compare apart from baseline and trend. The samples must agree, since events may be mere serial numbers."""
    if first.shape[1] < 3:
        return np.array_equal(first, second)
    return bool((np.diff(first - second).std(axis=1) <= 0.1 * np.diff(first).std(axis=1)).mean() > 0.5)


def _has_step(before: Array, after: Array) -> bool:
    largest = np.abs(np.diff([before, after])).max(axis=(0, 2), initial=0)
    return bool((np.abs(after[:, 0] - before[:, -1]) > 2 * largest).mean() > 0.1)
