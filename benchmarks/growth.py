"""How time and memory grow with ten times the recording and ten times the cohort."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil

import eegdep
from benchmarks.timing import Ratio, at_most, best_of
from eegdep._types import Group
from eegdep.screening.simulation import to_edf

_LARGEST_GB = 2.0
_STEPS: dict[str, Callable[[Path], object]] = {
    "Reading": eegdep.read,
    "Features (`sodp`)": lambda path: eegdep.extract_features(eegdep.read(path), "sodp"),
    "Features (`wavelet`)": lambda path: eegdep.extract_features(eegdep.read(path), "wavelet"),
    "Screening": lambda path: eegdep.screen(eegdep.read(path)),
}


def run(data: Path) -> list[Ratio]:
    """Measure on a HUSM recording repeated, and on generated cohorts."""
    with tempfile.TemporaryDirectory() as scratch:
        return [*_length(data / "husm" / "MDD S10 EO.edf", Path(scratch)), _people(Path(scratch))]


def _length(file: Path, scratch: Path) -> list[Ratio]:
    recording = eegdep.read(file)
    short, long = scratch / "short.edf", scratch / "long.edf"
    short.write_bytes(to_edf(recording))
    long.write_bytes(to_edf(replace(recording, data=np.tile(recording.data, 10))))
    times = {name: [best_of(5, partial(step, path))[0] for path in (long, short)] for name, step in _STEPS.items()}
    return [at_most(f"{name} of 50 minutes", "5 minutes", *pair, times=12) for name, pair in times.items()]


def _people(scratch: Path) -> Ratio:
    measured = []
    for first, last in ((0, 50), (50, 500)):
        for person in range(first, last):
            group: Group = "depressed" if person % 2 else "control"
            path = scratch / "cohort" / group / f"sub-{person}.edf"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(to_edf(eegdep.simulate(group, duration_s=300, seed=person)))
        measured.append(_evaluate(scratch / "cohort", scratch / f"cache-{last}"))
    (small_s, _), (large_s, peak_gb) = measured
    ratio = at_most(
        f"`eegdep evaluate` on 500 people (peak memory {peak_gb:.2f} GB)", "50 people", large_s, small_s, times=12
    )
    return replace(ratio, target=f"{ratio.target}, under {_LARGEST_GB:g} GB", met=ratio.met and peak_gb < _LARGEST_GB)


def _evaluate(cohort: Path, cache: Path) -> tuple[float, float]:
    """Return the seconds taken and the peak GB of the command and its two workers together."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "eegdep", "evaluate", str(cohort), "--jobs", "2"]
    environment = {**os.environ, "EEGDEP_CACHE": str(cache)}
    with psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]))
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"{command} failed.")
    return time.perf_counter() - start, peak / 1e9
