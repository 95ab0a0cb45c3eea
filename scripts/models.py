"""Rebuild the shipped models: python -m scripts.models DATA [ID ...]

Each is saved as soon as it is done, so a run that was cut short goes on with the ids that are left. Two things are
rebuilt only when named: `covariance`, and the `samples` behind `simulate` and behind headsets' scores.
"""

import argparse
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from eegdep._paths import shipped
from eegdep.cli.output import progress_bar
from eegdep.compute.runner import Runner
from eegdep.methods.registry import get_method
from eegdep.screening.bundle import SUFFIX, save_model
from eegdep.screening.classifier.training import train_classifier
from eegdep.screening.cross_site.indices import Index, LearnedIndex, TrainingRows, balanced
from eegdep.screening.cross_site.training import index_for, train_cross_site
from eegdep.screening.model import Model
from eegdep.screening.training import finish
from eegdep.study.audited_cohort import AuditedCohort
from scripts.demos import save_cross_spectra, save_montage_sample
from scripts.husm import training_cohort
from scripts.sites import seven_sites

CREDITS = {
    "HUSM": "Hospital Universiti Sains Malaysia, with DSM-IV diagnoses by its clinicians: Mumtaz, W. (2016), MDD "
    "Patients and Healthy Controls EEG Data (New), doi:10.6084/m9.figshare.4244171.v2, CC BY 4.0.",
    "Arizona": "students grouped by their BDI: Cavanagh, J. F., OpenNeuro ds003478, CC0, as band powers from "
    "github.com/djan4848/ais-mdd-eeg, MIT.",
    "Seoul": "a hospital's patients: Park, S. M. et al. (2021), Front. Psychiatry 12:707581.",
    "Kyiv": "healthy people: Zyma, I. et al. (2019), Data 4(1):14, ODC-By 1.0.",
    "Thessaloniki": "healthy people: Miltiadous, A. et al. (2023), Data 8(6):95, CC0.",
    "Oslo": "healthy people: SRM Resting-state EEG, OpenNeuro ds003775, CC0, as band powers from github.com/GRUNECO.",
    "Medellin": "healthy people: Henao Isaza, V. et al. (2023), as band powers from github.com/GRUNECO.",
}
_STANDARD = {"signal": "standard", "eyes": "both"}
OPTIONS: dict[str, dict[str, str]] = {
    "spectral": {},
    "band-power": _STANDARD | {"band": "all"},
    "sodp": _STANDARD,
    "asymmetry": _STANDARD | {"measure": "all", "classifier": "logistic"},  # an SVM would keep people's rows
    "wavelet": _STANDARD,
    "deep-asymmetry": _STANDARD,
}
_SEEN_BEFORE = (
    "Its signal and features were picked after a look at these same cohorts, so even its figures for people left out "
    "flatter it a little."
)
_DRAWS = 1000  # of each group
_NETWORK_EPOCHS = 4  # of the balanced rows, which makes as many steps as the paper's ten of the recordings themselves
_SHARED_HZ = (2.5, 30.0)
"""What all of HUSM's recordings share: the patients' months were filtered steeply below 2 Hz and above 35 Hz."""


def drawn_from_summaries(rows: TrainingRows) -> TrainingRows:
    """Return points drawn from each group's mean and the groups' common covariance, with cohorts weighing alike.

    A nearest-neighbour learner stores what it is given, and Seoul's table allows only summaries.
    """
    rows = balanced(rows)
    groups = [rows.X[rows.y == label] for label in (0, 1)]
    covariance = np.mean([np.cov(group.T) for group in groups], axis=0)
    scatter = np.random.default_rng(0).multivariate_normal(np.zeros(len(covariance)), covariance, _DRAWS)
    nothing = np.zeros(2 * _DRAWS)
    return TrainingRows(
        X=np.vstack([group.mean(axis=0) + scatter for group in groups]),
        y=np.repeat([0, 1], _DRAWS),
        cohort=nothing,
        person=np.arange(2 * _DRAWS),
        spectral_ratio=nothing,
    )


def _small_network(seed: int) -> Any:
    from eegdep.learn.networks import DeepAsymmetryClassifier

    return DeepAsymmetryClassifier(random_state=seed, epochs=_NETWORK_EPOCHS)


def index_of(name: str) -> Index:
    """Return a shipped model's index, not yet fitted."""
    method = get_method(name)
    recipe = method.recipe(OPTIONS[name])
    if name == "band-power":
        return LearnedIndex(recipe=recipe, resample=drawn_from_summaries)
    if name == "deep-asymmetry":
        recipe = replace(recipe, learning=replace(recipe.learning, learner=_small_network), folds=3)
    return index_for(method, recipe)


class Builder:
    """Trains the shipped models, on cohorts that are audited once."""

    def __init__(self, data: Path, runner: Runner) -> None:
        self.data, self.runner = data, runner

    @cached_property
    def husm(self) -> AuditedCohort:
        return AuditedCohort(training_cohort(self.data / "husm"), runner=self.runner)

    @cached_property
    def everywhere(self) -> AuditedCohort:
        return AuditedCohort(seven_sites(self.data), runner=self.runner)

    @cached_property
    def with_samples(self) -> AuditedCohort:
        """The three sites with recordings, and the audit of HUSM, which alone has both groups."""
        audited = copy(self.everywhere)
        audited.entries = tuple(entry for entry in audited.entries if not entry.powers)
        audited.others, audited.audit = (), self.husm.audit
        return audited

    def cross_site(self, name: str) -> Model:
        """Train on every site that can supply the features. No person's score or name is kept of a table."""
        method, index = get_method(name), index_of(name)
        audited = (self.everywhere if index.recipe.from_bands else self.with_samples).named(name)
        model = train_cross_site(audited, method, method.settle(OPTIONS[name]), index)
        credit = " ".join(f"{site}, {CREDITS[site]}" for site in model.card.sites)
        card = finish(model, audited, name=name, credit=credit).card
        if model.reads_tables:
            card = replace(card, evaluation=replace(card.evaluation, scores=(), skipped=(), audit=None))
        return replace(model, card=replace(card, limits=(*card.limits, _SEEN_BEFORE)))

    def covariance(self) -> Model:
        """Train on HUSM within `_SHARED_HZ`, with interference bridged. It keeps the groups' profiles for all."""
        method = get_method("covariance")
        recipe = method.recipe()
        recipe = replace(recipe, preprocessing=replace(recipe.preprocessing, only_hz=_SHARED_HZ))
        model = train_classifier(self.husm, method, method.settle(), recipe)
        card = finish(model, self.husm, name=method.id, credit=CREDITS["HUSM"]).card
        picked = "It was picked among many candidates on these same people, so its figures flatter it somewhat."
        return replace(model, card=replace(card, limits=(*card.limits, picked)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("ids", nargs="*", default=list(OPTIONS))
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--out", type=Path, default=shipped("models"), help="the folder for the models")
    arguments = parser.parse_args()
    with progress_bar() as progress:
        builder = Builder(arguments.data, Runner(jobs=arguments.jobs, progress=progress))
        for name in arguments.ids:
            if name == "samples":
                save_cross_spectra(builder.husm.entries, builder.runner)
                save_montage_sample(builder.everywhere.entries, builder.runner)
                continue
            model = builder.covariance() if name == "covariance" else builder.cross_site(name)
            titled = replace(model, card=replace(model.card, title=get_method(name).title))
            save_model(titled, arguments.out / f"{name}{SUFFIX}")


if __name__ == "__main__":
    main()
