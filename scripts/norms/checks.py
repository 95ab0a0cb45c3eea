"""How the norms hold for people who were left out of them, and how much a recording's own halves differ."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from eegdep.findings.estimate import Estimate
from eegdep.findings.finding import Observed
from eegdep.findings.measures import Measures, measure
from eegdep.findings.norms import Count, Norm, kind_of
from eegdep.findings.powers import BANDS
from eegdep.findings.topics import findings_of
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.preprocess.spectra import Spectra
from scripts.norms.people import Person

Halves = tuple[Measures, Measures]


def placed(people: Sequence[Person], norms: Mapping[str, Norm]) -> list[Observed]:
    """Place all of each person's values with closed eyes, also those that were not fit to stand in the norms."""
    return [
        Observed(
            measures={key: Estimate(value, 0.0, 1) for key, value in person.values["closed"].items()},
            norms={key: norm for key, norm in norms.items() if key in person.values["closed"]},
            age=person.stated_age,
        )
        for person in people
        if "closed" in person.values
    ]


def standing_out(observed: Observed) -> list[str]:
    """Return the keys of the findings that stand out."""
    return [finding.key for finding in findings_of(observed) if finding.stands_out]


def count(truths: Iterable[object]) -> Count:
    """Return how many are true, of how many."""
    listed = [bool(truth) for truth in truths]
    return Count(sum(listed), len(listed))


def beyond_two(found: Sequence[Observed], kind: str) -> Count:
    """Count the values of the z-maps of `relative` or `absolute` power that lie beyond ±2."""
    keys = [f"{kind}:{band}:{electrode}" for band in BANDS for electrode in TEN_TWENTY]
    return count(abs(z) > 2 for one in found for key in keys if (z := one.z(key)) is not None)


def halves(spectra: Spectra) -> Halves:
    """Measure the first and the second half of the clean epochs apart."""
    first, second = (
        measure(
            replace(
                spectra, psd=spectra.psd[part], transforms=spectra.transforms[part], onsets_s=spectra.onsets_s[part]
            )
        )
        for part in np.array_split(np.arange(len(spectra.psd)), 2)
    )
    return first, second


def noise_factors(recordings: Sequence[Halves]) -> dict[str, float]:
    """Return the RMS difference between halves in standard errors, for each kind of measure. It is at least 1."""
    squares = defaultdict(list)
    for first, second in recordings:
        for key in (key for key in first if key in second):
            difference = second[key].minus(first[key])
            squares[kind_of(key)].append((difference.value / difference.error) ** 2)
    return {kind: max(float(np.sqrt(np.mean(found))), 1.0) for kind, found in squares.items()}
