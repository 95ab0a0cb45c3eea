"""Build the healthy norms, and write the figures of docs/findings.md.

Usage: python -m scripts.norms DATA [--no-planting]. DATA holds husm/, other-site/, third-site/, tables/,
more-tables/ and abnormal/.
"""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec

from eegdep._paths import shipped
from eegdep._types import Eyes
from eegdep.findings.norms import FILE_NAME, HealthyNorms, Norm, healthy_norms, kind_of
from eegdep.findings.topics import MEASURES
from scripts.norms import checks, outcomes
from scripts.norms.comparable import Movements, comparable_values, movements
from scripts.norms.fitting import closed_norms, open_norms
from scripts.norms.outcomes import Case, NormsByEyes, Told
from scripts.norms.people import Person, everyone
from scripts.norms.summaries import asymmetry_aucs
from scripts.pages import markdown, publish

PAGE = "docs/findings.md"
_NAMES = {"husm": "HUSM", "medellin": "Medellín"}

Sites = Mapping[str, Sequence[Person]]


def main() -> None:
    """Fit and write the norms, and then test them with each site left out in turn."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--no-planting", action="store_true", help="skip the slow test with planted signals")
    arguments = parser.parse_args()
    people = everyone(arguments.data)
    controls = [person for person in people if person.group == "control"]
    sites = {site: [one for one in controls if one.site == site] for site in dict.fromkeys(p.site for p in controls)}
    moved = movements(controls)
    norms = _fitted(people, sites, moved)
    _write(norms)
    _publish_sources(sites, norms.norms["closed"], moved)

    without = {site: closed_norms([one for one in controls if one.site != site], moved) for site in sites}
    _publish_left_out(sites, without, moved)
    by_eyes: dict[str, NormsByEyes] = {
        site: {"closed": closed, "open": open_norms(closed, controls, moved)} for site, closed in without.items()
    }
    closed = {site: _cases(own, "closed", by_eyes[site]) for site, own in sites.items() if own[0].paths}
    told = _publish_healthy(arguments.data, people, closed, _open_cases(sites["husm"], without["husm"], moved), norms)
    alarms = {eyes: checks.count(one.stands_out for one in found) for eyes, found in told.items()}
    drowsy = {eyes: sum(one.standing_out == ("drowsiness",) for one in found) for eyes, found in told.items()}
    _write(replace(norms, false_alarms=alarms, drowsy_alone=drowsy))

    _publish_abnormal(outcomes.abnormal_cases(arguments.data / "abnormal", norms.norms, by_eyes["thessaloniki"]))
    if not arguments.no_planting:
        found = outcomes.planted([case for cases in closed.values() for case in cases])
        publish(PAGE, "planted", outcomes.table("Planted", found))


def _fitted(people: Sequence[Person], sites: Sites, moved: Movements) -> HealthyNorms:
    """Return the new norms, still with the rates of false alarms of the old ones."""
    controls = [person for own in sites.values() for person in own]
    closed, aucs = closed_norms(controls, moved), asymmetry_aucs(people)
    halves = [checks.halves(person.spectra["closed"]) for person in controls if "closed" in person.spectra]
    return replace(
        healthy_norms(),
        people={site: len(own) for site, own in sites.items()},
        asymmetry_auc=(min(aucs.values()), max(aucs.values())),
        noise=checks.noise_factors(halves),
        norms={"closed": closed, "open": open_norms(closed, controls, moved)},
    )


def _write(norms: HealthyNorms) -> None:
    (shipped("models") / FILE_NAME).write_bytes(msgspec.json.encode(_rounded(msgspec.to_builtins(norms))) + b"\n")
    healthy_norms.cache_clear()


def _rounded(value: Any) -> Any:
    """Return plain values with every float cut to four significant digits."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return float(f"{value:.4g}") if isinstance(value, float) else value


def _cases(people: Sequence[Person], eyes: Eyes, norms: NormsByEyes) -> list[Case]:
    return [
        Case(path=one.paths[eyes], norms=norms, eyes=eyes, age=one.stated_age) for one in people if eyes in one.paths
    ]


def _open_cases(husm: Sequence[Person], closed: Mapping[str, Norm], moved: Movements) -> list[Case]:
    """Only HUSM has open eyes, so half of its people give the step from closed to open for the other half."""
    return [
        case
        for tested, fitted in ((husm[::2], husm[1::2]), (husm[1::2], husm[::2]))
        for case in _cases(tested, "open", {"closed": closed, "open": open_norms(closed, fitted, moved)})
    ]


def _name(site: str) -> str:
    return _NAMES.get(site, site.title())


def _publish_sources(sites: Sites, norms: Mapping[str, Norm], moved: Movements) -> None:
    values = [[comparable_values(one, moved) for one in own] for own in sites.values()]
    names: dict[tuple[int, ...], list[str]] = {}
    for measure in MEASURES:
        if keys := measure.keys_among(norms):
            people = tuple(sum(keys[0] in one for one in own) for own in values)
            names.setdefault((*people, sum(people)), []).append(measure.name.lower())
    rows = [[", ".join(own).capitalize(), *(count or "" for count in people)] for people, own in names.items()]
    publish(
        PAGE, "sources", markdown(["Measure", *map(_name, sites), "People"], sorted(rows, key=lambda r: -int(r[-1])))
    )


def _publish_left_out(sites: Sites, without: Mapping[str, Mapping[str, Norm]], moved: Movements) -> None:
    rows = []
    for site, own in sites.items():
        # A table of shares has no absolute power, and no ratio between electrodes.
        usable = {kind_of(key) for key in comparable_values(own[0], moved)} if site in ("oslo", "medellin") else None
        norms = {key: norm for key, norm in without[site].items() if usable is None or kind_of(key) in usable}
        found = checks.placed(own, norms)
        maps = [checks.beyond_two(found, kind) for kind in ("relative", "absolute")]
        keys = [checks.standing_out(one) for one in found]
        rates = [f"{count.percent:.1f}%" if count.of else "" for count in maps]
        what = outcomes.commonest(key for own_keys in keys for key in own_keys)
        rows.append([_name(site), len(found), *rates, outcomes.share(checks.count(keys)), what])
    columns = ["Left out", "People", "Relative power beyond ±2", "Absolute power", "A measure stands out", "Which"]
    publish(PAGE, "left-out", markdown(columns, rows))


def _publish_healthy(
    data: Path, people: Sequence[Person], closed: Mapping[str, list[Case]], opened: list[Case], norms: HealthyNorms
) -> dict[Eyes, list[Told]]:
    """Write what healthy people and patients with depression are told, and return it for the healthy by eye state."""
    awake = [Case(path=path, norms=norms.norms, eyes="closed") for path in sorted(data.glob("abnormal/sleep/*_W.edf"))]
    cases = {_name(site): own for site, own in closed.items()} | {"The sleepers, awake": awake}
    rows = {name: [outcomes.told(case) for case in own] for name, own in cases.items()}
    told: dict[Eyes, list[Told]] = {"closed": [one for own in rows.values() for one in own]}
    told["open"] = rows["HUSM, eyes open"] = [outcomes.told(case) for case in opened]
    rows["**All of these**"] = [*told["closed"], *told["open"]]
    every = [case for own in (*cases.values(), opened) for case in own]
    rows["The same, with the eye state not stated"] = [outcomes.told(replace(case, eyes=None)) for case in every]
    for name, channels in outcomes.MONTAGES.items():
        rows[f"Eyes closed, as {name}"] = outcomes.in_montage([one for one in every if one.eyes == "closed"], channels)
    patients = [person for person in people if person.group == "depressed"]
    rows["HUSM's patients with depression"] = [
        outcomes.told(case) for eyes in told for case in _cases(patients, eyes, norms.norms)
    ]
    publish(PAGE, "healthy", outcomes.table("Awake", rows))
    return told


def _publish_abnormal(cases: Mapping[str, Sequence[Case]]) -> None:
    rows = {name: [outcomes.told(case) for case in own] for name, own in cases.items()}
    event = rows["A temporal seizure"][0].first_event
    when = f"runs from {event[0]:.0f} to {event[1]:.0f} s" if event else "names no stretch"
    slowed = [
        one for name, own in rows.items() if "dementia" in name or "disease" in name for one in own if one.has_slowing
    ]
    asleep = checks.count(one.vigilance == "asleep" for stage in ("N2", "N3") for one in rows[f"Sleep stage {stage}"])
    ill = checks.count(one.vigilance == "asleep" for one in (*slowed, *rows["Intensive care"]))
    said = (
        f"The seizure starts at about 350 s, and its alert {when}. Of the {len(slowed)} people with dementia and "
        f"slowing, {sum(one.leans_healthy for one in slowed)} get a lean to healthy. `vigilance` is `asleep` in "
        f"{asleep.some} of the {asleep.of} recordings of N2 and N3, and also in {ill.some} of the {ill.of} of dementia "
        "with slowing and of intensive care."
    )
    publish(PAGE, "abnormal", f"{outcomes.table('Not healthy waking rest', rows)}\n\n{said}")


if __name__ == "__main__":
    main()
