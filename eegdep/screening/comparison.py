"""A cohort's two groups in one family of features, with or without a recording beside them.

The groups come from the shipped summaries of five public cohorts, or from the sample of people that a model carries.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from eegdep._types import Array, Eyes, Group
from eegdep.cohort.contrast import DEPRESSION, Contrast
from eegdep.errors import MissingChannelsError, OptionError, SignalError
from eegdep.findings.coverage import has_usual_montage
from eegdep.preprocess.prepared import Prepared
from eegdep.screening.bundle import group_profiles_of, load_model
from eegdep.screening.group_summaries import (
    COHORTS,
    QUANTILES,
    STANDARD_FAMILIES,
    FamilySummary,
    HealthyRanges,
    shipped_summaries,
    summary_profile,
)
from eegdep.screening.model import Model
from eegdep.screening.profiles import FAMILIES, Profile, profile_of
from eegdep.study.statistics import mann_whitney

SAMPLE = "sample"
"""The cohort that a model carries: each person's features, in the reference and with the filters of their recording."""

_MEDIAN = QUANTILES.index(0.5)
_HUSM_AS_RECORDED = (
    "HUSM's people are against linked ears. Some of the groups' differences are equipment: the controls' peaks near "
    "5, 11 and 16 Hz and above 30 Hz are interference, and the patients' fall below 2 Hz and above 35 Hz is a filter."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupValues:
    """A group's `QUANTILES` as (quantiles, channels, features), NaN where it lacks them.

    `each` is (people, channels, features), where each person's values are known.
    """

    people: int
    quantiles: Array
    each: Array | None = None


@dataclass(frozen=True, kw_only=True)
class Difference:
    """The Mann-Whitney test of one feature at one channel, among so many `tests` in its family.

    `auc` is the share of pairs of a patient and a control in which the patient's value is the larger.
    """

    auc: float
    p: float
    tests: int

    @property
    def corrected_p(self) -> float:
        """The p-value after Bonferroni's correction."""
        return min(self.p * self.tests, 1.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """The groups that a cohort has, and a recording's profile.

    Attributes
    ----------
    own
        The recording's values. With no recording they are NaN, at the cohort's channels.
    subject
        What a legend calls the recording; empty where there is none.
    absence
        Why a recording that was given is not there.
    has_alert
        Whether the recording has an alert, so that its place among healthy, waking people must not reassure.
    cohort, note
        The cohort's name, and what a reader must know of it.
    confounded
        The features in which the groups are known to differ by their equipment too.
    healthy
        For asymmetry, the range of healthy adults, where the recording is measured as they were.
    """

    family: str
    own: Profile
    subject: str
    groups: dict[Group, GroupValues]
    cohort: str
    absence: str = ""
    has_alert: bool = False
    note: str = ""
    contrast: Contrast = DEPRESSION
    confounded: tuple[str, ...] = ()
    healthy: HealthyRanges | None = None
    summary: FamilySummary | None = field(default=None, repr=False)

    def unit(self, feature: str) -> str:
        """Return a feature's unit, empty for none."""
        return "" if self.family in STANDARD_FAMILIES else FAMILIES[self.family].units.get(feature, "")

    def values(self, feature: str) -> dict[str, float]:
        """Return the recording's value at each channel."""
        return {channel: self.own.value(channel, feature) for channel in self.own.channels}

    def quantiles(self, group: Group, channel: str, feature: str) -> Array:
        """Return a group's `QUANTILES`, which are NaN for a group or channel that the cohort lacks."""
        if group not in self.groups or channel not in self.own.channels:
            return np.full(len(QUANTILES), np.nan)
        return self.groups[group].quantiles[:, self.own.channels.index(channel), self.own.features.index(feature)]

    def median(self, group: Group, channel: str, feature: str) -> float:
        """Return a group's median, or NaN."""
        return float(self.quantiles(group, channel, feature)[_MEDIAN])

    def people(self, group: Group, channel: str, feature: str) -> Array:
        """Return the values of a group's people. There are none where only quantiles are known."""
        each = self.groups[group].each if group in self.groups else None
        if each is None or channel not in self.own.channels:
            return np.empty(0)
        values = each[:, self.own.channels.index(channel), self.own.features.index(feature)]
        return values[np.isfinite(values)]

    def has(self, channel: str, feature: str) -> bool:
        """Tell whether the cohort's controls have a feature at this channel."""
        return bool(np.isfinite(self.median("control", channel, feature)))

    def difference(self, channel: str, feature: str) -> Difference | None:
        """Return the test between the groups, or None where one of them has no such values."""
        if self.summary:
            if self.summary.auc is None or self.summary.p is None or channel not in self.summary.channels:
                return None
            row, column = self.summary.channels.index(channel), self.summary.features.index(feature)
            tests = int(np.size(self.summary.p))
            return Difference(auc=self.summary.auc[row][column], p=self.summary.p[row][column], tests=tests)
        controls, patients = self.people("control", channel, feature), self.people("depressed", channel, feature)
        if not len(controls) or not len(patients):
            return None
        test = mann_whitney(controls, patients)
        tests = int(np.isfinite(self.groups["control"].quantiles[_MEDIAN]).sum())
        return Difference(auc=(test.effect + 1) / 2, p=test.p, tests=tests)


def cohorts_for(prepared: Prepared | None, family: str, model: Model | None = None) -> dict[str, str]:
    """Return the ids and names of the cohorts that have a family and suit the recording, the most fitting first."""
    is_comparable = prepared is None or (prepared.quality.usable and has_usual_montage(prepared.spectra))
    having = shipped_summaries().cohorts_with(_summarised_as(family)) if is_comparable else ()
    summaries = {cohort: COHORTS[cohort].name for cohort in having}
    if family in STANDARD_FAMILIES:
        return summaries
    model = model or load_model()
    sample = {SAMPLE: _sample_name(model)}
    return summaries | sample if _carries_husm(model) else sample | summaries


def compare(
    prepared: Prepared | None, family: str, cohort: str | None = None, *, model: Model | None = None
) -> Comparison:
    """Set a recording, if there is one, beside one of `cohorts_for`, in its own eye state where the cohort has that.

    `family` is one of `FAMILIES` or `STANDARD_FAMILIES`. `model` supplies the cohort `SAMPLE`.
    """
    if family not in FAMILIES and family not in STANDARD_FAMILIES:
        known = ", ".join([*FAMILIES, *STANDARD_FAMILIES])
        raise OptionError(f"There is no feature family {family!r}. Use one of: {known}.")
    offered = cohorts_for(prepared, family, model)
    if not offered:
        raise MissingChannelsError(
            "The groups on the standard signal can stand only beside a usable recording with the 10-20 electrodes. "
            "Choose the paper's signal."
        )
    cohort = cohort or next(iter(offered))
    if cohort not in offered:
        raise OptionError(f"This cannot be set beside the cohort {cohort!r}. Use one of: {', '.join(offered)}.")
    if cohort == SAMPLE:
        return _beside_sample(prepared, model or load_model(), family)
    return _beside_summary(prepared, cohort, family)


def best_comparison(prepared: Prepared | None, family: str, wanted: str | None, model: Model) -> Comparison:
    """Compare with the `wanted` cohort, or else the most fitting. A recording that lacks the family is left out."""
    offered = cohorts_for(prepared, family, model)
    cohort = wanted if wanted in offered or not offered else next(iter(offered))
    try:
        return compare(prepared, family, cohort, model=model)
    except (MissingChannelsError, SignalError) as error:
        if prepared is None:
            raise
        return replace(best_comparison(None, family, cohort, model), absence=str(error))


def differences_by_cohort(family: str, channel: str, feature: str) -> dict[str, Difference]:
    """Return the test in each public cohort that has patients and this feature, with eyes closed, by its name."""
    comparisons = (_beside_summary(None, cohort, family) for cohort in shipped_summaries().cohorts_with(family))
    having = (one for one in comparisons if feature in one.own.features)
    return {one.cohort: test for one in having if (test := one.difference(channel, feature))}


def _summarised_as(family: str) -> str:
    """The 16 × 16 matrix is made of the relative band powers."""
    return "bands" if family == "matrix" else family


def _beside_summary(prepared: Prepared | None, cohort: str, family: str) -> Comparison:
    shipped = shipped_summaries()
    people = shipped.of(cohort, _eyes(prepared))
    summary = people.families[_summarised_as(family)]
    own = summary_profile(prepared, _summarised_as(family)) if prepared else _nobody(summary.channels, summary.features)
    if not own.channels:
        raise MissingChannelsError("Asymmetry needs a left electrode and its twin on the right.")
    rows = [summary.channels.index(name) for name in own.channels]
    groups = {
        group: GroupValues(people=people.people[group], quantiles=np.array(quantiles)[:, rows])
        for group, quantiles in summary.quantiles.items()
    }
    said = [COHORTS[cohort].note]
    if family in STANDARD_FAMILIES:
        said = ["The standard signal keeps only 4 to 25 Hz, against the mean of the electrodes, and has no gain."]
    elif prepared:
        said.append("This recording is against the mean of its electrodes, with interference bridged.")
    if _eyes(prepared) != people.eyes:
        said.append("Its eyes were open, and this cohort has no such recordings.")
    return Comparison(
        family=family,
        own=own,
        subject=_subject(prepared),
        has_alert=bool(prepared and prepared.selection.alerts),
        groups=groups,
        cohort=COHORTS[cohort].name,
        note=" ".join(said),
        confounded=tuple(filter(_has_delta, own.features)) if (cohort, family) == ("husm", "bands") else (),
        healthy=shipped.healthy_asymmetry[_eyes(prepared)] if family == "asymmetry" else None,
        summary=summary,
    )


def _beside_sample(prepared: Prepared | None, model: Model, family: str) -> Comparison:
    profiles = group_profiles_of(model)
    if prepared:
        own = profile_of(prepared, family)
    elif family in profiles.families:
        own = _nobody(profiles.families[family].channels, profiles.families[family].features)
    else:
        raise MissingChannelsError("This model's people lack the channels for these features. Choose another cohort.")
    groups = {}
    for group in profiles.groups:
        each = profiles.sample(family, group, own.channels, eyes=prepared.eyes if prepared else "closed")
        groups[group] = GroupValues(people=len(each), quantiles=_quantiles(each), each=each)
    is_husm = _carries_husm(model)
    if profiles.adapted:
        said = ["The controls are this site's own. No patients were recorded there, so none are drawn."]
    else:
        said = [_HUSM_AS_RECORDED if is_husm else "The groups are the people whom this model was trained on."]
    if prepared:
        said.append("This recording is against its own reference.")
    if prepared and not prepared.quality.usable:
        said.append("It is of poor quality, so differences from them may be artefacts.")
    return Comparison(
        family=family,
        own=own,
        subject=_subject(prepared),
        has_alert=bool(prepared and prepared.selection.alerts),
        groups=groups,
        cohort=_sample_name(model),
        note=" ".join(said),
        contrast=DEPRESSION if is_husm else model.card.evaluation.contrast,
        confounded=own.features if is_husm else (),
    )


def _has_delta(feature: str) -> bool:
    """A filter cuts into the delta of HUSM's patients, and so into the total of which each band is a share."""
    return feature.startswith("delta") or feature.endswith("relative-power")


def _eyes(prepared: Prepared | None) -> Eyes:
    return (prepared.eyes if prepared else None) or "closed"


def _subject(prepared: Prepared | None) -> str:
    if prepared is None:
        return ""
    return "Simulated recording" if prepared.recording.simulated else "This recording"


def _nobody(channels: Sequence[str], features: Sequence[str]) -> Profile:
    values = np.full((len(channels), len(features)), np.nan)
    return Profile(channels=tuple(channels), features=tuple(features), values=values)


def _quantiles(each: Array) -> Array:
    """Return the quantiles over the people who have each value. NumPy's own warns where nobody has it."""
    ordered, counts = np.sort(each, axis=0), np.isfinite(each).sum(axis=0)
    places = np.multiply.outer(QUANTILES, np.maximum(counts - 1, 0))
    below, above = (np.take_along_axis(ordered, edge(places).astype(int), axis=0) for edge in (np.floor, np.ceil))
    return below + (places % 1) * (above - below)


def _carries_husm(model: Model) -> bool:
    return group_profiles_of(model) is group_profiles_of(load_model())


def _sample_name(model: Model) -> str:
    if group_profiles_of(model).adapted:
        return "This site's controls"
    return "HUSM, as recorded" if _carries_husm(model) else "The model's own people"
