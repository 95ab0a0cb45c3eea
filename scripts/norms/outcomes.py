"""What a user is told of whole recordings: healthy, asleep or ill ones, and healthy ones with a signal planted."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from eegdep._types import Eyes
from eegdep.findings.description import describe_against
from eegdep.findings.norms import Count, Norm
from eegdep.io import Recording, read
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.preprocess.montage import DOUBLE_BANANA, pick
from eegdep.preprocess.prepared import prepare
from eegdep.screening.outcome import screen
from scripts.norms import planting
from scripts.norms.checks import count
from scripts.pages import markdown

NormsByEyes = Mapping[Eyes, Mapping[str, Norm]]

HEADSET = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")  # the usual eight of OpenBCI
MONTAGES = {"8 electrodes": HEADSET, "a double banana": DOUBLE_BANANA}
_PLANTED_IN_S = 120  # as long as the shortest site's recordings
_FOCI = (("F7", "T7"), ("T8", "P8"), ("F3", "C3"), ("P4", "O2"))


def _focal(recording: Recording, seed: int, *, size_uv: float) -> Recording:
    return planting.slowing(recording, seed, size_uv=size_uv, focus=_FOCI[seed % len(_FOCI)])


PLANTINGS: dict[str, Callable[[Recording, int], Recording]] = {
    "Nothing": lambda recording, _: recording,
    "5 Hz of ±40 µV over the left temporal lobe, throughout": planting.temporal_rhythm,
    "The same for 10 s": partial(planting.temporal_rhythm, length_s=10.0),
    "Three bursts of 3 Hz spike and wave, of 3 s": planting.spike_and_wave,
    "Three runs of frontal waves at 2 Hz, of 4 s": planting.frontal_slow_waves,
    "The same throughout": partial(planting.frontal_slow_waves, starts_s=(0.0,), length_s=_PLANTED_IN_S),
    "Alpha at 7.4 Hz": planting.slow_alpha,
    "General slowing, 5 µV RMS": partial(planting.slowing, size_uv=5.0),
    "General slowing, 10 µV RMS": partial(planting.slowing, size_uv=10.0),
    "Focal slowing, 10 µV RMS": partial(_focal, size_uv=10.0),
    "Focal slowing, 25 µV RMS": partial(_focal, size_uv=25.0),
    "Blinks": planting.blinks,
    "Fluttering lids": planting.flutter,
    "Chewing": planting.chewing,
    "Movement": planting.movement,
    "A loose electrode": planting.loose_electrode,
    "Low voltage with no alpha": planting.low_voltage,
}


@dataclass(frozen=True, kw_only=True)
class Case:
    """A file, what a user would state of it, and norms that were fitted without it."""

    path: Path
    norms: NormsByEyes
    eyes: Eyes | None = None
    age: float | None = None


@dataclass(frozen=True, kw_only=True)
class Told:
    """What `describe` and the default model say of one recording."""

    stands_out: bool
    standing_out: tuple[str, ...]
    has_alert: bool
    has_slowing: bool
    vigilance: str | None
    has_ratio: bool
    leans_healthy: bool
    first_event: tuple[float, float] | None


def told(case: Case, recording: Recording | None = None) -> Told:
    """Describe and screen a case, or this changed recording of it. Screening goes by the shipped norms."""
    prepared = prepare(recording or read(case.path), eyes=case.eyes)
    found, result = describe_against(prepared, case.norms, case.age, None), screen(prepared, age=case.age)
    return Told(
        stands_out=found.stands_out,
        standing_out=tuple(finding.key for finding in found.standing_out),
        has_alert=bool(found.alerts),
        has_slowing=found.has_slowing,
        vigilance=found.vigilance,
        has_ratio=result.likelihood_ratio is not None,
        leans_healthy=result.lean == "control",
        first_event=next((alert.stretches[0] for alert in found.timed_alerts if alert.kind == "event"), None),
    )


def abnormal_cases(folder: Path, norms: NormsByEyes, older: NormsByEyes) -> dict[str, list[Case]]:
    """Return the recordings of `abnormal/` by kind. `older` are the norms without the site of those with dementia."""
    patterns = {f"Sleep stage {stage}": f"sleep/*_{stage}.edf" for stage in ("N1", "N2", "N3")}
    patterns |= {"Intensive care": "icu/*.edf", "A temporal seizure": "seizure/*.edf"}
    cases = {
        name: [Case(path=path, norms=norms) for path in sorted(folder.glob(one))] for name, one in patterns.items()
    }
    for row in pd.read_csv(folder / "dementia" / "participants.tsv", sep="\t").to_dict("records"):
        name = "Alzheimer's disease" if row["diagnosis"] == "alzheimer" else "Frontotemporal dementia"
        path = folder / "dementia" / f"{row['participant_id']}.edf"
        cases.setdefault(name, []).append(Case(path=path, norms=older, eyes="closed", age=row["age"]))
    return cases


def in_montage(cases: Iterable[Case], channels: Sequence[str]) -> list[Told]:
    """Return what is told of recordings that are cut down to these channels."""
    return [told(case, pick(read(case.path), channels)) for case in cases]


def planted(cases: Sequence[Case]) -> dict[str, list[Told]]:
    """Plant each signal in the first two minutes of each recording, and state nothing of the eyes."""
    found: dict[str, list[Told]] = {name: [] for name in PLANTINGS}
    for seed, case in enumerate(cases):
        whole = pick(read(case.path), TEN_TWENTY)
        start = replace(whole, data=whole.data[:, : round(_PLANTED_IN_S * whole.sfreq)], annotations=(), gaps=())
        for name, plant in PLANTINGS.items():
            found[name].append(told(replace(case, eyes=None), plant(start, seed)))
    return found


def table(first_column: str, rows: Mapping[str, Sequence[Told]]) -> str:
    """Return how often each thing is told, for each kind of recording."""
    columns = ["Recordings", "No all-clear", "An alert", "A likelihood ratio", "A lean to healthy", "What stands out"]
    return markdown([first_column, *columns], ([name, len(found), *_cells(found)] for name, found in rows.items()))


def share(found: Count) -> str:
    """Return `3 (14%)`."""
    return f"{found.some} ({found.percent:.0f}%)" if found.some else "0"


def _cells(found: Sequence[Told]) -> Iterator[str]:
    for name in ("stands_out", "has_alert", "has_ratio", "leans_healthy"):
        yield share(count(getattr(one, name) for one in found))
    yield commonest(key for one in found for key in one.standing_out)


def commonest(keys: Iterable[str]) -> str:
    """Return the three findings that stand out most often, with their counts."""
    return ", ".join(f"{key} {times}" for key, times in Counter(keys).most_common(3))
