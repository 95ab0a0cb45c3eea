"""Try the shipped models on the real recordings of three sites: python -m scripts.trust DATA"""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import eegdep
from eegdep._types import Array
from eegdep.cohort.audit import read_acquisitions
from eegdep.cohort.entries import Entry
from eegdep.cohort.person import age_and_sex
from eegdep.compute.runner import Runner
from eegdep.features.ratios import INNER
from eegdep.io import Recording
from eegdep.preprocess.montage import DOUBLE_BANANA, pick
from eegdep.preprocess.prepared import prepare
from eegdep.screening.bundle import shipped_models
from eegdep.screening.calibration import Likeness, likeness_of, repeats
from eegdep.screening.cross_site.spectral_ratio import measure_recording
from eegdep.screening.equipment_check import CHANGES
from eegdep.screening.outcome import screen, screen_all
from eegdep.screening.result import Screening
from eegdep.screening.site_equipment import SiteEquipment, traits_of
from scripts.pages import markdown, publish
from scripts.sites import seven_sites

_MONTAGES = {
    "the double banana": DOUBLE_BANANA,
    "its nine electrodes alone": INNER,
    "an eight-electrode headset": ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"),
}
_LONGEST_S = 120
_CONTROLS = 10
_MOVES = "Change of the ratio: median, largest"
_AS_IT_IS = "as it is"

Summary = tuple[str, float]
"""An outcome, and the log ratio or NaN."""


@dataclass(frozen=True, eq=False, kw_only=True)
class _Tried:
    """One recording: its spectral ratio, and each model's result for the `whole` of it.

    A control also has `changed`: by change, the results for its first minutes. Montages have the default's alone.
    """

    entry: Entry
    sfreq: float
    index: float
    traits: Array
    halves: tuple[Likeness, ...]
    whole: list[Summary]
    changed: dict[str, list[Summary]]


def _summaries(*results: Screening) -> list[Summary]:
    """A model without a grade is judged by the verdict that it would give."""
    return [(result.ungated, float(np.log(result.likelihood_ratio or np.nan))) for result in results]


def _try(entry: Entry) -> _Tried:
    whole: Recording = eegdep.read(entry.path)
    recording = replace(whole, data=whole.data[:, : round(_LONGEST_S * whole.sfreq)])
    age, sex = age_and_sex(entry)
    changed = {}
    if entry.group == "control":
        for name, change in {_AS_IT_IS: lambda same: same, **CHANGES}.items():
            changed[name] = _summaries(*screen_all(change(recording), eyes=entry.eyes, age=age, sex=sex))
        for name, channels in _MONTAGES.items():
            changed[name] = _summaries(screen(pick(recording, channels), eyes=entry.eyes, age=age, sex=sex))
        changed["no eye state, age or sex given"] = _summaries(screen(recording))
    prepared = prepare(whole, eyes=entry.eyes)
    return _Tried(
        entry=entry,
        sfreq=whole.sfreq,
        index=measure_recording(prepared).spectral_ratio,
        traits=traits_of(prepared),
        halves=tuple(likeness_of(prepare(replace(whole, data=half))) for half in np.array_split(whole.data, 2, axis=1)),
        whole=_summaries(*screen_all(prepared, age=age, sex=sex)),
        changed=changed,
    )


def _effect(controls: Sequence[_Tried], model: int, changes: Iterable[str]) -> tuple[int, str]:
    """Return how many recordings some change turned depression-like, and the median and largest change of the ratio."""
    turned, moves = 0, []
    for one in controls:
        (before, ratio), after = one.changed[_AS_IT_IS][model], [one.changed[name][model] for name in changes]
        turned += before != "depression-like" and any(outcome == "depression-like" for outcome, _ in after)
        moves += [abs(moved - ratio) for _, moved in after]
    median, largest = np.exp(np.nanquantile(moves, [0.5, 1.0])) - 1
    return turned, f"{median:.0%}, {largest:.0%}"


def _models(tried: Sequence[_Tried]) -> str:
    controls, rows = [one for one in tried if one.changed], []
    for model, name in enumerate(shipped_models()):
        usable = [one.whole[model] for one in tried if one.whole[model][0] != "unusable"]
        answered = f"{sum(np.isfinite(ratio) for _, ratio in usable)} of {len(usable)}"
        turned, moves = _effect(controls, model, CHANGES)
        rows.append((f"`{name}`", answered, f"{turned} of {len(controls)}", moves))
    return markdown(("Model", "Usable recordings given a ratio", "Healthy ones turned by any change", _MOVES), rows)


def _montages(controls: Sequence[_Tried]) -> str:
    rows = []
    for name in controls[0].changed:
        if name not in (_AS_IT_IS, *CHANGES):
            answered = sum(np.isfinite(one.changed[name][0][1]) for one in controls)
            rows.append((name, answered, *_effect(controls, 0, [name])))
    return markdown((f"{len(controls)} healthy recordings", "Given a ratio", "Turned", _MOVES), rows)


def _noticing(tried: Sequence[_Tried]) -> str:
    """Calibrate on a site's first ten people with eyes closed, and show it everybody else."""
    rows = []
    for site in ("Kyiv", "Thessaloniki"):
        own = [one for one in tried if one.entry.facts["site"] == site]
        equipment = SiteEquipment.of(np.array([one.traits for one in own[:_CONTROLS]]), [own[0].sfreq])
        counts = []
        for shown in (own[_CONTROLS:], [one for one in tried if one not in own]):
            counts.append(f"{sum(bool(equipment.differences(one.traits, one.sfreq)) for one in shown)} of {len(shown)}")
        firsts = [one.halves[0] for one in own]
        known = sum(repeats([*firsts, one.halves[1]]).get(len(own)) == number for number, one in enumerate(own))
        rows.append((site, *counts, f"{known} of {len(own)}", len(repeats(firsts))))
    columns = ("Calibrated to", "Its other recordings refused", "Other sites' refused")
    return markdown((*columns, "Second halves known as the same person", "Strangers taken for one person"), rows)


def _eyes(tried: Sequence[_Tried]) -> str:
    index = {(one.entry.person, one.entry.eyes): one.index for one in tried}
    people = [person for person, eyes in index if eyes == "open" and (person, "closed") in index]
    shift = np.mean([index[person, "open"] - index[person, "closed"] for person in people])
    return f"Opening the eyes raises the index by {shift:.2f}, in the mean of {len(people)} people of HUSM."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    runner = Runner(jobs=arguments.jobs)
    entries = read_acquisitions(seven_sites(arguments.data), runner)[0].entries
    tried = runner.map("Trying recordings", _try, [entry for entry in entries if not entry.powers])
    publish("docs/results.md", "changes", _models(tried))
    publish("docs/results.md", "montages", _montages([one for one in tried if one.changed]))
    publish("docs/results.md", "noticing", _noticing(tried))
    publish("docs/results.md", "eyes", _eyes(tried))


if __name__ == "__main__":
    main()
