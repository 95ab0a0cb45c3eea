"""The people of all sites, each measured as `describe` measures a recording."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from eegdep._types import Array, Eyes, Group
from eegdep.features.band_powers import BandPowers, rebin
from eegdep.features.spectral import band_power
from eegdep.findings.measures import measure, power_measures, reactivity
from eegdep.findings.powers import BANDS
from eegdep.io import read
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.preprocess.prepared import prepare
from eegdep.preprocess.spectra import Spectra
from scripts.husm import training_cohort

Values = dict[str, float]

# Two sites give no person's age. HUSM's controls have a mean of 38.2 (Kang et al. 2020), Kyiv's students are 18 to 26.
_SITE_AGES = {"husm": 38.2, "kyiv": 22.0}
_COPIES = {"H S30"}  # the same samples as H S27
_TABLES = {
    "arizona": ("tables/arizona.csv",),
    "seoul": ("tables/seoul.csv", "more-tables/seoul-rest.csv"),
    "oslo": ("more-tables/oslo.csv",),
    "medellin": ("more-tables/medellin.csv",),
}


@dataclass(eq=False, kw_only=True)
class Person:
    """One person. Those of the tables have `powers` (electrodes, bands) and no `spectra` or `paths`."""

    site: str
    group: Group
    age: float
    age_known: bool = False
    powers: Array | None = None
    paths: dict[Eyes, Path] = field(default_factory=dict)
    spectra: dict[Eyes, Spectra] = field(default_factory=dict)
    values: dict[Eyes, Values] = field(default_factory=dict)

    @property
    def stated_age(self) -> float | None:
        """The age that a user would give."""
        return self.age if self.age_known else None


def everyone(folder: Path) -> list[Person]:
    """Return the healthy and the depressed people of all sites. Unusable recordings and copies are left out."""
    people = [*_husm(folder / "husm"), *_kyiv(folder / "other-site"), *_thessaloniki(folder / "third-site")]
    for person in people:
        _measure_recordings(person)
    tables = [person for site, names in _TABLES.items() for person in _table([folder / name for name in names], site)]
    return [person for person in (*people, *tables) if person.values]


def values_of(spectra: Spectra) -> Values:
    """Return the measures without their errors."""
    return {key: estimate.value for key, estimate in measure(spectra).items()}


def values_of_powers(powers: Array) -> Values:
    """Return the measures that the band powers of the 19 electrodes give."""
    return {key: float(value) for key, value in power_measures(powers, TEN_TWENTY).items()}


def in_our_bands(powers: Array, edges: tuple[tuple[float, float], ...]) -> Array:
    """Return a table's powers (19 electrodes, `edges`) in `BANDS`. Delta starts where the table does."""
    row = BandPowers(channels=TEN_TWENTY, bands=edges, values=tuple(map(tuple, powers)))
    return rebin(row, {**BANDS, "delta": (max(edges[0][0], BANDS["delta"][0]), BANDS["delta"][1])})


def mean_powers(spectra: Spectra) -> Array:
    """Return (electrodes, bands)."""
    return band_power(spectra.freqs, spectra.psd.mean(axis=0), BANDS)


def _measure_recordings(person: Person) -> None:
    measures = {}
    for eyes, path in person.paths.items():
        prepared = prepare(read(path), eyes=eyes)
        if prepared.quality.usable:
            person.spectra[eyes] = prepared.spectra
            measures[eyes] = measure(person.spectra[eyes])
    both = reactivity(measures["closed"], measures["open"]) if len(measures) == 2 else {}
    for eyes, found in measures.items():
        person.values[eyes] = {key: estimate.value for key, estimate in (found | both).items()}


def _husm(folder: Path) -> Iterator[Person]:
    people: dict[str, Person] = {}
    for entry in training_cohort(folder).entries:
        if entry.group and entry.eyes and not any(entry.path.name.startswith(f"{name} ") for name in _COPIES):
            person = people.setdefault(entry.person, Person(site="husm", group=entry.group, age=_SITE_AGES["husm"]))
            person.paths.setdefault(entry.eyes, entry.path)
    yield from people.values()


def _kyiv(folder: Path) -> Iterator[Person]:
    for path in sorted(folder.glob("*.edf")):
        yield Person(site="kyiv", group="control", age=_SITE_AGES["kyiv"], age_known=True, paths={"closed": path})


def _thessaloniki(folder: Path) -> Iterator[Person]:
    for row in pd.read_csv(folder / "participants.tsv", sep="\t").to_dict("records"):
        path = folder / f"{row['participant_id']}.edf"
        yield Person(site="thessaloniki", group="control", age=row["age"], age_known=True, paths={"closed": path})


def _table(paths: Sequence[Path], site: str) -> Iterator[Person]:
    """Yield each person once, at their first visit."""
    table = pd.concat([pd.read_csv(path) for path in paths], ignore_index=True)
    if "visit" in table:
        table = table.sort_values("visit", kind="stable").drop_duplicates("person")
    spans = [name.split()[1] for name in table if name.startswith("Fz ")]
    edges = tuple((float(span.split("-")[0]), float(span.split("-")[1])) for span in spans)
    columns = [f"{electrode} {span} Hz" for electrode in TEN_TWENTY for span in spans]
    table = table[table["group"].isin(["control", "depressed"])].drop_duplicates(columns)
    ages = table["age"].fillna(table["age"].median())
    for group, age, row in zip(table["group"], ages, table[columns].to_numpy(), strict=True):
        powers = in_our_bands(np.reshape(row, (len(TEN_TWENTY), -1)), edges)
        values: dict[Eyes, Values] = {"closed": values_of_powers(powers)}
        yield Person(site=site, group=group, age=age, age_known=True, powers=powers, values=values)
