"""Norms from healthy people."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from eegdep.findings.norms import Norm, Sample, fit_norms, kind_of
from scripts.norms.comparable import Movements, comparable_values
from scripts.norms.people import Person

_FEWEST_AT_A_SITE = 5


def closed_norms(healthy: Sequence[Person], moved: Movements) -> dict[str, Norm]:
    """Return the norms for closed eyes."""
    found: dict[str, dict[str, list[tuple[float, float]]]] = defaultdict(lambda: defaultdict(list))
    for person in healthy:
        for key, value in comparable_values(person, moved).items():
            found[key][person.site].append((value, person.age))
    families: dict[str, dict[str, list[Sample]]] = defaultdict(dict)
    for key, sites in found.items():
        if samples := [Sample(*np.transpose(rows)) for rows in sites.values() if len(rows) >= _FEWEST_AT_A_SITE]:
            families[kind_of(key)][key] = samples
    return {key: norm for family in families.values() for key, norm in fit_norms(family).items()}


def open_norms(closed: Mapping[str, Norm], healthy: Sequence[Person], moved: Movements) -> dict[str, Norm]:
    """Return the norms for closed eyes, moved by what opening the eyes does to the people who have both states.

    Where open eyes spread people further apart, the SD grows by that. It also takes in the error of the step.
    """
    both = [(comparable_values(one, moved), comparable_values(one, moved, "open")) for one in healthy]
    norms = {}
    for key, norm in closed.items():
        pairs = [(shut[key], opened[key]) for shut, opened in both if key in shut and key in opened]
        if len(pairs) >= _FEWEST_AT_A_SITE:
            before, after = np.transpose(pairs)
            steps = after - before
            added = max(after.var(ddof=1) - before.var(ddof=1), 0) + steps.var(ddof=1) / len(steps)
            mean, sd = float(norm.mean + steps.mean()), float(np.sqrt(norm.sd**2 + added))
            norms[key] = norm._replace(mean=mean, sd=sd, people=len(pairs), sites=1)
    return norms
