"""Finding recordings that are the same, by their samples and not their names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from eegdep._types import Array
from eegdep.cohort.acquisition import Acquisition
from eegdep.cohort.entries import Entry

_CANDIDATES = 8
"""A copy's spectrum is among the nearest few, so the signals of the rest are not compared."""
_LEAST_LIKENESS = 0.3
"""Far above the phase correlation of unrelated recordings, and below that of a cut and filtered copy."""
_SHORTEST_SKETCH = 640
"""20 s. Shorter signals line up by chance."""
_ROUNDING = 0.01
"""Three significant digits keep every power within 1%. Two recordings of one person never agree so well."""
_FEWEST_POWERS = 16
"""With fewer values, two of several thousand people could agree that well by chance."""


@dataclass(frozen=True, kw_only=True)
class Copy:
    """`file` repeats `original`: sample for sample, or cut, scaled, filtered or resampled."""

    file: str
    original: str
    exact: bool
    across_groups: bool


def drop_copies(
    entries: Sequence[Entry], acquisitions: Sequence[Acquisition], groups: Sequence[str]
) -> tuple[dict[int, Entry], tuple[Copy, ...]]:
    """Return the entries to keep, by index, and the copies.

    Of each set of copies the longest is kept, or none if they are in different `groups`. People who share a
    recording are one person, so that their other recordings share a fold too.
    """
    sets = _connected(len(entries), _copy_pairs(acquisitions))
    ids = {person: number for number, person in enumerate(dict.fromkeys(entry.person for entry in entries))}

    def preference(index: int) -> tuple[float, int]:
        """Samples come before band powers, then the longest recording, then the plainest name."""
        length = 0.0 if acquisitions[index].from_table else acquisitions[index].duration_s
        return -length, len(entries[index].path.name)

    same_person, dropped, copies = [], set(), []
    for label in np.flatnonzero(np.bincount(sets) > 1):
        first, *repeats = sorted(np.flatnonzero(sets == label).tolist(), key=preference)
        conflict = any(groups[index] != groups[first] for index in repeats)
        states = {entries[first].eyes}
        if conflict:
            dropped.add(first)
        for index in repeats:
            original, entry = entries[first], entries[index]
            if not conflict:
                same_person.append((ids[original.person], ids[entry.person]))
            is_marked = acquisitions[first].eye_states and entry.eyes and original.eyes
            if entry.path == original.path and is_marked and entry.eyes not in states and not conflict:
                states.add(entry.eyes)  # the other eye state of one marked file
                continue
            dropped.add(index)
            exact = acquisitions[index].samples == acquisitions[first].samples
            copies.append(Copy(file=entry.label, original=original.label, exact=exact, across_groups=conflict))
    person_set = dict(zip(ids, _connected(len(ids), same_person).tolist(), strict=True))
    # Somebody who is kept in both groups links their two ids, and so the copies of either, in one fold.
    firsts: dict[str, int] = {}
    linked = [(firsts.setdefault(entry.individual, ids[entry.person]), ids[entry.person]) for entry in entries]
    fold_set = dict(zip(ids, _connected(len(ids), same_person + linked).tolist(), strict=True))
    shared = {fold_set[entry.person]: entry.shared_id for entry in entries if entry.shared_id}
    name: dict[int, str] = {}
    kept = {
        index: replace(
            entry,
            person=name.setdefault(person_set[entry.person], entry.person),
            shared_id=shared.get(fold_set[entry.person], ""),
        )
        for index, entry in enumerate(entries)
        if index not in dropped
    }
    return kept, tuple(copies)


def _connected(count: int, pairs: Sequence[tuple[int, int]]) -> Array:
    rows, columns = np.array(pairs, dtype=int).reshape(-1, 2).T
    return csgraph.connected_components(coo_array((np.ones(len(rows)), (rows, columns)), (count, count)))[1]


def _copy_pairs(acquisitions: Sequence[Acquisition]) -> list[tuple[int, int]]:
    firsts: dict[str, int] = {}
    pairs = [(firsts.setdefault(acquisition.samples, index), index) for index, acquisition in enumerate(acquisitions)]
    rows = {index: acquisitions[index].shape for index in firsts.values() if acquisitions[index].from_table}
    recordings = [index for index in firsts.values() if index not in rows]
    return pairs + _alike_rows(rows) + _alike_recordings(recordings, acquisitions)


def _alike_rows(shapes: Mapping[int, Array]) -> list[tuple[int, int]]:
    """Pair rows of band powers that differ only by a gain or by rounding."""
    pairs = []
    for size in {len(shape) for shape in shapes.values() if len(shape) >= _FEWEST_POWERS}:
        rows = [index for index, shape in shapes.items() if len(shape) == size]
        tree = KDTree(np.nan_to_num([shapes[index] for index in rows]))
        pairs += [(rows[a], rows[b]) for a, b in sorted(tree.query_pairs(_ROUNDING, p=np.inf))]
    return pairs


def _alike_recordings(distinct: Sequence[int], acquisitions: Sequence[Acquisition]) -> list[tuple[int, int]]:
    """Compare each recording's signal with those whose spectra are most like its own."""
    shapes = np.array([acquisitions[index].shape for index in distinct])
    candidates = {
        (min(index, distinct[near]), max(index, distinct[near]))
        for index, shape in zip(distinct, shapes, strict=True)
        for near in np.argsort(cdist(shape[None], shapes, "cityblock")[0])[: _CANDIDATES + 1]
        if distinct[near] != index
    }
    return [(a, b) for a, b in sorted(candidates) if are_copies(acquisitions[a].sketch, acquisitions[b].sketch)]


def are_copies(first: Array, second: Array) -> bool:
    """Tell from their sketches whether two recordings hold the same signal."""
    return _likeness(first, second) > _LEAST_LIKENESS


def _likeness(first: Array, second: Array) -> float:
    """Return the peak over lags of the phase correlation in 3–11 Hz, 1 for a copy and near 0 otherwise.

    Only phase counts, so a rhythm or an interference line that two recordings share adds nothing.
    """
    if min(len(first), len(second)) < _SHORTEST_SKETCH:
        return 0.0
    size = fft.next_fast_len(len(first) + len(second))
    cross = fft.rfft(first, size) * fft.rfft(second, size).conj()
    band = slice(size * 3 // 32, size * 11 // 32)
    phases = np.zeros(size, dtype=np.complex64)
    phases[band] = cross[band] / np.maximum(np.abs(cross[band]), 1e-20)
    return float(np.abs(fft.ifft(phases)).max() * size / (band.stop - band.start))
