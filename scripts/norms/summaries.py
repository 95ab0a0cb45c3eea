"""How well frontal alpha asymmetry tells the cohorts' groups apart."""

from collections import defaultdict
from collections.abc import Sequence

from scipy.stats import mannwhitneyu

from eegdep._types import Group
from scripts.norms.people import Person


def asymmetry_aucs(people: Sequence[Person]) -> dict[str, float]:
    """Return the AUC of frontal alpha asymmetry in each cohort with patients, in whichever direction is better."""
    values: dict[str, dict[Group, list[float]]] = defaultdict(lambda: defaultdict(list))
    for person in people:
        if "closed" in person.values:
            values[person.site][person.group].append(person.values["closed"]["alpha-asymmetry"])
    aucs = {}
    for site, groups in values.items():
        if "depressed" in groups:
            pairs = len(groups["depressed"]) * len(groups["control"])
            auc = float(mannwhitneyu(groups["depressed"], groups["control"]).statistic) / pairs
            aucs[site] = max(auc, 1 - auc)
    return aucs
