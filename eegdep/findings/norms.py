"""The healthy norms: each measure among healthy adults at a site that was not sampled.

A person's value is a mean, plus a slope times their age, plus their site's offset, plus their own. A new site's
offset is unknown, so the spread between sites is part of every z-score.

The shipped norms hold group summaries only, and `python -m scripts.norms` builds them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import msgspec
import numpy as np

from eegdep._paths import shipped
from eegdep._types import Array, Eyes

ADULT_AGES = (18.0, 80.0)
"""The norms have nobody younger. Older people are taken to be of the upper age, so that no line is extended."""

_UNKNOWN_AGE = (45.0, 17.0)  # the mean and SD of ages spread evenly over adult life
_YEARS_FOR_ONE_SD = 50.0  # the prior on the slope: a lifetime moves a measure by about the spread between people
_LEAST_SITE_SHARE = 0.1  # of the variance between people; two or three sites can agree by luck
_OUTLIER_SD = 3.5  # values are held within so many robust SDs of their site's median, against one bad electrode
_MAD_TO_SD = 1.4826

FILE_NAME = "healthy-norms.json"


class Sample(NamedTuple):
    """One site's healthy people: a value and an age each."""

    values: Array
    ages: Array


class Norm(NamedTuple):
    """The `mean` at the age `centre`, its `slope` a year, and the SD of a new person at a new site."""

    mean: float
    sd: float
    centre: float
    slope: float
    slope_error: float
    people: int
    sites: int

    def expected(self, age: float | None) -> tuple[float, float]:
        """Return the mean and SD at an age. With none, they are those of adults of all ages."""
        years, years_sd = _UNKNOWN_AGE if age is None else (min(age, ADULT_AGES[1]), 0.0)
        distance = years - self.centre
        variance = self.sd**2 + (self.slope_error * distance) ** 2 + (self.slope**2 + self.slope_error**2) * years_sd**2
        return self.mean + self.slope * distance, float(np.sqrt(variance))

    def z(self, value: float, age: float | None) -> float:
        """Return the distance of a value from the mean, in SD."""
        mean, sd = self.expected(age)
        return (value - mean) / sd


class _Fit(NamedTuple):
    mean: float
    centre: float
    slope: float
    slope_error: float
    within: float  # the variance between the people of a site
    site_share: float  # the variance between sites, as a multiple of `within`


def fit_norms(family: Mapping[str, Sequence[Sample]]) -> dict[str, Norm]:
    """Fit one kind of measure at each of its places, from each site's sample. Every site weighs alike.

    A few sites give a poor variance between them, so each place's is averaged with the mean of all places.
    """
    fits = {key: _fit(samples) for key, samples in family.items()}
    usual_share = np.mean([fit.site_share for fit in fits.values()])
    norms = {}
    for key, fit in fits.items():
        sites = len(family[key])
        share = max((fit.site_share + usual_share) / 2, _LEAST_SITE_SHARE)
        # The mean is itself uncertain, by the variance between sites over their number.
        sd = float(np.sqrt(fit.within * (1 + share * (1 + 1 / sites))))
        people = sum(len(sample.values) for sample in family[key])
        norms[key] = Norm(fit.mean, sd, fit.centre, fit.slope, fit.slope_error, people, sites)
    return norms


def _fit(samples: Sequence[Sample]) -> _Fit:
    values = [_without_outliers(sample.values) for sample in samples]
    within = float(np.mean([site.var(ddof=1) for site in values]))
    means, ages = np.array([site.mean() for site in values]), np.array([sample.ages.mean() for sample in samples])
    offsets, distances = means - means.mean(), ages - ages.mean()
    between = max(offsets @ offsets / max(len(samples) - 1, 1), _LEAST_SITE_SHARE * within)

    # Generalised least squares with a prior: the sites' means and the people within each site both inform the slope.
    own_years = np.concatenate([sample.ages - sample.ages.mean() for sample in samples])
    own_values = np.concatenate([site - site.mean() for site in values])
    from_sites = distances @ distances / between
    precision = from_sites + (own_years @ own_years + _YEARS_FOR_ONE_SD**2) / within
    slope = (distances @ offsets / between + own_years @ own_values / within) / precision

    left = offsets - slope * distances
    freedom = len(samples) - 1 - from_sites / precision
    site_share = left @ left / freedom / within if len(samples) > 1 else 0.0
    return _Fit(float(means.mean()), float(ages.mean()), float(slope), float(precision**-0.5), within, site_share)


def _without_outliers(values: Array) -> Array:
    median = np.median(values)
    reach = _OUTLIER_SD * _MAD_TO_SD * np.median(np.abs(values - median))
    return np.clip(values, median - reach, median + reach) if reach > 0 else values


class Count(NamedTuple):
    """So many of so many."""

    some: int
    of: int

    @property
    def percent(self) -> float:
        """The share, in %."""
        return 100 * self.some / self.of


@dataclass(frozen=True, kw_only=True)
class HealthyNorms:
    """Norms by eye state and measure, and what was measured of them on people who were left out of the fit.

    Attributes
    ----------
    people
        The number of healthy people of each site.
    false_alarms, drowsy_alone
        Healthy people's recordings with a finding that stands out, and in how many that was drowsiness alone.
    noise
        For each kind of measure, how many times its standard error the halves of a recording differ by.
    asymmetry_auc
        The lowest and highest AUC of frontal alpha asymmetry in the cohorts that have patients.
    """

    version: Literal[1] = 1
    people: dict[str, int]
    false_alarms: dict[Eyes, Count]
    drowsy_alone: dict[Eyes, int]
    asymmetry_auc: tuple[float, float]
    noise: dict[str, float]
    norms: dict[Eyes, dict[str, Norm]]


@cache
def healthy_norms() -> HealthyNorms:
    """Return the shipped norms."""
    return msgspec.json.decode((shipped("models") / FILE_NAME).read_bytes(), type=HealthyNorms)


def kind_of(key: str) -> str:
    """Return a measure's key without its place: `relative:theta` for `relative:theta:Fz`, `focal` for `focal:F7+T7`."""
    if key.startswith("slowing:"):
        return key
    return key.rpartition(":")[0] or key
