"""What the benchmarks share: a measured ratio, and how it is timed."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Ratio:
    """Our time beside a peer's for the same work, and whether that meets the target."""

    work: str
    peer: str
    ours_s: float
    peer_s: float
    target: str
    met: bool


def faster(work: str, peer: str, ours_s: float, peer_s: float, *, times: float) -> Ratio:
    """Return the ratio for a target of being so many times faster."""
    return Ratio(work, peer, ours_s, peer_s, f"{times:g} times faster", peer_s >= times * ours_s)


def at_most(work: str, peer: str, ours_s: float, peer_s: float, *, times: float) -> Ratio:
    """Return the ratio for a target of taking at most so many times the peer's time."""
    return Ratio(work, peer, ours_s, peer_s, f"at most {times:g} times its time", ours_s <= times * peer_s)


def best_of(repeats: int, work: Callable[[], _Result]) -> tuple[float, _Result]:
    """Return the shortest wall time in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result
