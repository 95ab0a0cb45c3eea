"""The compiled part of the SODP features, apart so that drawing a plot does not import Numba."""

import numpy as np

from eegdep._types import Array
from eegdep.features._compile import kernel

_BUCKETS = 1024


@kernel
def trace_plots(rows: Array) -> tuple[Array, Array, Array]:
    """Return each row's (STD, SDC, STA, SSHD, SCC, SSVL), squared radii, and cosines between steps."""
    points = rows.shape[1] - 2
    sums = np.empty((len(rows), 6))
    squared_radii = np.empty((len(rows), points))
    cosines = np.empty((len(rows), points - 2))
    # Point n is (d[n], d[n + 1]), and the step that leaves it is (e[n], e[n + 1]).
    d, e, length = np.empty(points + 1), np.empty(points), np.empty(points - 1)
    for row in range(len(rows)):
        signal, radii, cosine = rows[row], squared_radii[row], cosines[row]
        for n in range(points + 1):
            d[n] = signal[n + 1] - signal[n]
        mean_across = (d[points] - d[0]) / points
        mean_along = (signal[points] - signal[0] + signal[points + 1] - signal[1]) / points
        across = along = sdc = sshd = ssvl = sta = scc = 0.0
        for n in range(points):
            e[n] = d[n + 1] - d[n]
            radii[n] = d[n] ** 2 + d[n + 1] ** 2
            sdc += np.sqrt(radii[n])
            sshd += abs(e[n])
            across += (e[n] - mean_across) ** 2
            along += (d[n] + d[n + 1] - mean_along) ** 2
        for n in range(points - 1):
            length[n] = np.sqrt(e[n] ** 2 + e[n + 1] ** 2)
            ssvl += length[n]
        for n in range(points - 2):
            sta += abs(e[n] * e[n + 2] - e[n + 1] ** 2)
            lengths = length[n] * length[n + 1]
            ratio = e[n + 1] * (e[n] + e[n + 2]) / lengths
            cosine[n] = min(max(ratio, -1.0), 1.0) if lengths > 0 else 1.0
        for n in range(points - 3):
            scc += np.sqrt((d[n + 3] - d[n]) ** 2 + (d[n + 4] - d[n + 1]) ** 2)
        std = np.pi * np.sqrt(across * along) / (2 * (points - 1))
        for column, value in enumerate((std, sdc, sta / 2, sshd / np.sqrt(2.0), scc / 3, ssvl)):
            sums[row, column] = value
    return sums, squared_radii, cosines


@kernel
def order_statistics(rows: Array, ranks: Array) -> Array:
    """Return what sorting each row of values ≥ 0 would put at ascending `ranks`, without sorting it all.

    Such floats sort as their bits do. So the leading bits deal them into ordered buckets, 64 an octave,
    and only the buckets that hold a wanted rank are sorted.
    """
    found = np.empty((len(rows), len(ranks)))
    dealt, buckets = np.empty(rows.shape[1]), np.empty(rows.shape[1], dtype=np.uint32)
    for row in range(len(rows)):
        values, bits = rows[row], rows[row].view(np.int64)
        lowest = (bits.max() >> 46) - (_BUCKETS - 1)
        ends = np.zeros(_BUCKETS + 1, dtype=np.uint32)
        for n in range(len(values)):
            buckets[n] = max((bits[n] >> 46) - lowest, 0)
            ends[buckets[n] + 1] += 1
        for bucket in range(_BUCKETS):
            ends[bucket + 1] += ends[bucket]
        for n in range(len(values)):  # Moves each entry of `ends` from its bucket's start to its end.
            dealt[ends[buckets[n]]] = values[n]
            ends[buckets[n]] += 1
        bucket = 0
        for column, rank in enumerate(ranks):
            while ends[bucket] <= rank:
                bucket += 1
            dealt[ends[bucket - 1] if bucket else 0 : ends[bucket]].sort()
            found[row, column] = dealt[rank]
    return found
