"""Build the cohorts' group summaries, and write the tables of docs/groups.md.

Usage: python -m scripts.group_summaries DATA. DATA holds husm/, other-site/, third-site/, tables/ and more-tables/.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from scipy.stats import mannwhitneyu, norm

from eegdep._files import write_atomically
from eegdep._paths import shipped
from eegdep._types import Array, Eyes, Group
from eegdep.io import read
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.preprocess.prepared import prepare
from eegdep.screening.group_summaries import (
    COHORTS,
    FILE_NAME,
    QUANTILES,
    STANDARD_FAMILIES,
    CohortSummary,
    FamilySummary,
    GroupSummaries,
    HealthyRanges,
    profiles_of_powers,
    summary_profile,
)
from eegdep.screening.profiles import Profile
from scripts.norms.people import Person, everyone
from scripts.pages import markdown, publish

Groups = dict[Group, list[dict[str, Profile]]]
"""For each group, each person's profiles by family."""

_FAMILIES = ("bands", "asymmetry", "spectrum", *STANDARD_FAMILIES)
_WITHIN = 0.95


def measured(people: Iterable[Person]) -> dict[tuple[str, Eyes], Groups]:
    """Return the people's profiles by cohort and eye state."""
    found: dict[tuple[str, Eyes], Groups] = defaultdict(lambda: defaultdict(list))
    for person in (one for one in people if one.site in COHORTS):
        if person.powers is not None:
            found[person.site, "closed"][person.group].append(profiles_of_powers(person.powers, TEN_TWENTY))
        for eyes in person.spectra:
            prepared = prepare(read(person.paths[eyes]))
            found[person.site, eyes][person.group].append({name: summary_profile(prepared, name) for name in _FAMILIES})
    return found


def summarise(cohorts: Mapping[tuple[str, Eyes], Groups]) -> GroupSummaries:
    """Return all that is shipped of the people."""
    summaries = tuple(
        CohortSummary(
            cohort=cohort,
            eyes=eyes,
            people={group: len(groups[group]) for group in sorted(groups)},
            families={family: _family(groups, family) for family in groups["control"][0]},
        )
        for (cohort, eyes), groups in cohorts.items()
    )
    by_eyes: dict[Eyes, list[Groups]] = defaultdict(list)
    for (_, eyes), groups in cohorts.items():
        by_eyes[eyes].append(groups)
    return GroupSummaries(
        cohorts=summaries, healthy_asymmetry={eyes: _ranges(sites) for eyes, sites in by_eyes.items()}
    )


def healthy_range(sites: Sequence[Array]) -> tuple[Array, Array]:
    """Return the ends of the range of 19 in 20 healthy people, from each site's asymmetries (people, ...).

    The inverse hyperbolic tangent of an asymmetry is half the log ratio of the two sides, which is near normal.
    Every site weighs alike, and the spread between the sites' means is added to that within a site.
    """
    ratios = [np.arctanh(site) for site in sites]
    means = np.array([site.mean(axis=0) for site in ratios])
    within = np.mean([site.var(axis=0, ddof=1) for site in ratios], axis=0)
    between = means.var(axis=0, ddof=1) if len(sites) > 1 else 0.0
    reach = norm.ppf((1 + _WITHIN) / 2) * np.sqrt(within + between)
    return np.tanh(means.mean(axis=0) - reach), np.tanh(means.mean(axis=0) + reach)


def _stacked(groups: Groups, group: Group, family: str) -> Array:
    """Return (people, channels, features), with the channels in the order of the first control's."""
    channels = groups["control"][0][family].channels
    profiles = [person[family] for person in groups[group]]
    return np.array([one.values[[one.channels.index(name) for name in channels]] for one in profiles])


def _family(groups: Groups, family: str) -> FamilySummary:
    first = groups["control"][0][family]
    values = {group: _stacked(groups, group, family) for group in sorted(groups)}
    auc = p = None
    if "depressed" in values:
        test = mannwhitneyu(values["depressed"], values["control"], axis=0)
        auc, p = _rounded(test.statistic / len(values["depressed"]) / len(values["control"])), _rounded(test.pvalue)
    quantiles = {group: _rounded(np.quantile(each, QUANTILES, axis=0)) for group, each in values.items()}
    return FamilySummary(channels=first.channels, features=first.features, quantiles=quantiles, auc=auc, p=p)


def _ranges(sites: Sequence[Groups]) -> HealthyRanges:
    first = sites[0]["control"][0]["asymmetry"]
    ends = _rounded(np.transpose(healthy_range([_stacked(site, "control", "asymmetry") for site in sites])))
    ranges = {
        measure: dict(zip(first.channels, map(tuple, row), strict=True))
        for measure, row in zip(first.features, ends, strict=True)
    }
    return HealthyRanges(people=sum(len(site["control"]) for site in sites), sites=len(sites), ranges=ranges)


def _rounded(values: Array) -> Any:
    """Return nested lists of three significant digits."""
    return np.vectorize(lambda value: float(f"{value:.3g}"))(values).tolist()


def _table(cohorts: Mapping[tuple[str, Eyes], Groups], summaries: GroupSummaries) -> str:
    healthy = {key: _stacked(groups, "control", "asymmetry") for key, groups in cohorts.items() if key[1] == "closed"}
    rows = []
    for summary in sorted(summaries.cohorts, key=lambda one: (list(COHORTS).index(one.cohort), one.eyes)):
        key, within = (summary.cohort, summary.eyes), "–"
        if key in healthy:
            low, high = healthy_range([values for other, values in healthy.items() if other != key])
            within = f"{np.mean((low <= healthy[key]) & (healthy[key] <= high)):.0%}"
        people = summary.people
        rows.append(
            [COHORTS[summary.cohort].name, summary.eyes, people["control"], people.get("depressed", "–"), within]
        )
    return markdown(["Cohort", "Eyes", "Healthy", "Depressed", "Healthy asymmetries within the others' range"], rows)


def main() -> None:
    """Read the people, and write the file and the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    cohorts = measured(everyone(parser.parse_args().data))
    summaries = summarise(cohorts)
    write_atomically(shipped("models") / FILE_NAME, msgspec.json.encode(summaries) + b"\n")
    publish("docs/groups.md", "cohorts", _table(cohorts, summaries))


if __name__ == "__main__":
    main()
