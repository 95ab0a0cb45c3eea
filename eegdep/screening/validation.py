"""External validation: a frozen model, scored on people whose groups are known."""

import datetime
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, get_args

import msgspec

from eegdep._format import format_interval
from eegdep._types import Group
from eegdep.cohort.audit import read_acquisitions, write_audit
from eegdep.cohort.contrast import DEPRESSION, Contrast
from eegdep.cohort.entries import Cohort, Entry
from eegdep.cohort.gathering import Skipped
from eegdep.cohort.person import age_and_sex
from eegdep.compute.runner import Runner
from eegdep.errors import CohortError, EegdepError, MissingChannelsError
from eegdep.io import read_isolated
from eegdep.preprocess.prepared import prepare
from eegdep.screening.bundle import load_model
from eegdep.screening.card import ModelCard
from eegdep.screening.evidence import Attached, HeldOutResult
from eegdep.screening.judgement import Conditions, Kind, Outcome, decide, not_covered
from eegdep.screening.likelihood_ratios import check_prevalence
from eegdep.screening.model import Model
from eegdep.screening.outcome import screen
from eegdep.screening.tally import Result, person_scores, tally
from eegdep.screening.training_overlap import digest_of, pattern_of
from eegdep.screening.usefulness import CalibrationLine, Decision, calibration_line, decision_curve
from eegdep.study.confounds import measure_confounds
from eegdep.study.dataset import FEWEST_PEOPLE
from eegdep.study.metrics import roc
from eegdep.study.protocols import share_interval

_REFUSALS = ("not-applicable", "unusable")


@dataclass(frozen=True, kw_only=True)
class _Screened:
    """An entry's result, and what it would be if the model were trusted (`ungated`).

    The model has `seen` this very recording or row, or its equipment is `familiar`, which is None if nobody can tell.
    """

    entry: Entry
    outcome: Outcome
    ungated: Outcome
    kind: Kind | None
    score: float | None
    seen: bool
    familiar: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Validation:
    """A frozen model on a cohort, with one recording a person: one that it covers, with eyes closed if possible.

    Attributes
    ----------
    outcomes, refusals
        People by group and outcome, and those without a ratio by the kind of cause.
    summary
        The rates, the AUC and the bins of predicted against observed. A refused person's raw score counts in the AUC,
        so that refusals cannot flatter it.
    if_trusted
        The same with the verdicts that the model would give if it were allowed any. This is what goes on its card.
    intervals
        The 95% interval of the AUC and of each rate.
    in_training
        People whom the model was trained or calibrated on. They are left out, unless there is nobody else.
    holds, detail
        Whether the model held at a site that is new to it, and why in a sentence.
    contrast
        The cohort's two groups.
    """

    model: Model = field(repr=False, compare=False)
    people: int
    outcomes: dict[str, dict[str, int]]
    refusals: dict[str, int]
    summary: HeldOutResult
    if_trusted: HeldOutResult
    intervals: dict[str, tuple[float, float]]
    roc: tuple[tuple[float, float], ...] = ()
    calibration: CalibrationLine | None = None
    prevalence: float
    decision_curve: tuple[Decision, ...] = ()
    in_training: tuple[str, ...]
    all_in_training: bool
    holds: bool
    detail: str
    warnings: tuple[str, ...]
    skipped: tuple[Skipped, ...]
    contrast: Contrast = DEPRESSION

    @property
    def auc(self) -> float | None:
        """None with one group."""
        return self.summary.auc

    def attached(self) -> Model:
        """Return the model with this result on its card.

        It takes the place of an earlier one with the same figures, or with the same name unless that one counted
        against the model. So a cohort counts once, and a failure stays.
        """
        card = self.model.card
        if self.all_in_training:
            raise CohortError("Everybody here was in the model's training set. Attach a validation on new people.")
        if self.contrast != card.contrast:
            raise CohortError(f"{self.detail} Attach a validation with the model's own groups.")
        cohort = self.if_trusted

        def stays(earlier: Attached) -> bool:
            if replace(earlier.cohort, name=cohort.name) == cohort:
                return False
            return earlier.cohort.name != cohort.name or (earlier.counts and not earlier.holds)

        kept = tuple(filter(stays, card.validations))
        taken = {one.name for one in (*card.cohorts, *(one.cohort for one in kept))}
        names = (cohort.name if number == 1 else f"{cohort.name} ({number})" for number in count(1))
        named = replace(cohort, name=next(name for name in names if name not in taken))
        new = Attached(cohort=named, holds=self.holds, detail=self.detail, date=datetime.date.today().isoformat())
        return replace(self.model, card=replace(card, validations=(*kept, new)))

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `eegdep validate --json` prints."""
        values = msgspec.to_builtins(
            {name: value for name, value in vars(self).items() if name not in ("model", "if_trusted")}
        )
        summary = values.pop("summary")
        rates = {
            name: summary[name] for name in ("auc", "answered", "sensitivity", "missed", "false_alarms", "cleared")
        }
        card = self.model.card
        grade = {"grade": card.grade, "tested_in": card.tested_in, "held_in": card.held_in}
        return {"model": card.id, **grade, **rates, "bins": summary["bins"], **values}


def validate(
    cohort: Cohort,
    model: Model | str | Path = "default",
    *,
    name: str = "Validation cohort",
    prevalence: float = 0.1,
    seed: int = 0,
    runner: Runner | None = None,
) -> Validation:
    """Screen everybody with a model as it is, and set the results against their groups.

    Parameters
    ----------
    cohort : Cohort
        Recordings, or rows of band powers if the model reads tables. Its ages, sexes and eye states are used, and
        its column ``site`` tells whether the site is new to the model.
    model : Model, str or Path
        A model, a shipped model's id, or the path of a bundle.
    name : str
        What the cohort is called on the model's card.
    prevalence : float
        The share of depressed people, between 0 and 1, among those whom the decision curve is for.
    seed : int
        For the resampling behind the intervals of the calibration line and the decision curve.
    runner : Runner, optional
        Where the work runs.

    Returns
    -------
    Validation
        The AUC, the outcomes and their rates with 95% intervals, and whether the model `holds`. People whom it was
        trained on are left out. ``attached()`` gives the model with this result counted in its grade.
    """
    check_prevalence(prevalence)
    model, runner = model if isinstance(model, Model) else load_model(model), runner or Runner()
    acquisitions, copies = read_acquisitions(cohort, runner)
    screened, skipped = _screen_entries(model, acquisitions.entries, runner)
    others, others_skipped = _screen_entries(model, acquisitions.others, runner)
    if not screened:
        raise CohortError(f"No recording could be screened. {skipped[0].file}: {skipped[0].reason}")
    in_training = tuple(dict.fromkeys(one.entry.person for one in screened if one.seen))
    new = [one for one in screened if one.entry.person not in in_training]
    judged = _one_each(new or screened)
    results = [Result(entry=one.entry, outcome=one.outcome, score=one.score) for one in judged]
    summary = tally(name, results)
    trusted = tally(name, [replace(result, outcome=one.ungated) for result, one in zip(results, judged, strict=True)])
    holds, detail = _holds(model.card, cohort.contrast, trusted, judged if new else [])
    warnings = _training_warnings(model, in_training, new)
    if min(summary.controls, summary.patients) >= FEWEST_PEOPLE:
        warnings += write_audit(cohort, acquisitions, copies, measure_confounds(acquisitions, runner)).findings
    else:
        warnings += [f"{copy.file} is a copy of {copy.original}, and was left out." for copy in copies]
        warnings += cohort.notes
    by_group = {group: [one for one in judged if one.entry.group == group] for group in get_args(Group)}
    validation = Validation(
        model=model,
        people=len(judged),
        outcomes={group: _outcomes(own) for group, own in (by_group | {"other": _one_each(others)}).items() if own},
        refusals=dict(Counter(str(one.kind) for one in judged if one.outcome in _REFUSALS)),
        summary=summary,
        if_trusted=trusted,
        intervals=_intervals(summary),
        prevalence=prevalence,
        all_in_training=not new,
        in_training=in_training,
        holds=holds,
        detail=detail,
        warnings=tuple(warnings),
        skipped=(*acquisitions.skipped, *skipped, *others_skipped),
        contrast=cohort.contrast,
    )
    return validation if summary.auc is None else _with_curves(validation, results, seed)


def _screen_entries(model: Model, entries: Sequence[Entry], runner: Runner) -> tuple[list[_Screened], list[Skipped]]:
    """Return the results, and the files that could not be read."""
    of_rows = [_of_row(model, entry) for entry in entries if entry.powers]
    results = runner.map("Screening", partial(_of_recording, model), [entry for entry in entries if not entry.powers])
    screened = [one for one in results if isinstance(one, _Screened)]
    return screened + of_rows, [one for one in results if isinstance(one, Skipped)]


def _of_recording(model: Model, entry: Entry) -> _Screened | Skipped:
    age, sex = age_and_sex(entry)
    try:
        prepared = prepare(read_isolated(entry.path, entry.read_options), eyes=entry.eyes)
        result = screen(prepared, model, age=age, sex=sex)
        is_scored = result.quality.usable and result.score is not None
        return _Screened(
            entry=entry,
            outcome=result.outcome,
            ungated=result.ungated,
            kind=result.kind,
            score=result.score,
            seen=result.quality.usable and model.seen.holds(pattern_of(prepared)),
            familiar=model.resembles_training_site(prepared) if is_scored else None,
        )
    except EegdepError as error:
        return Skipped(entry.label, str(error))


def _of_row(model: Model, entry: Entry) -> _Screened:
    assert entry.powers is not None
    conditions, seen = Conditions(entry.eyes, *age_and_sex(entry)), model.seen.holds(digest_of(entry.powers))
    try:
        judgement = model.judge_row(entry.powers, conditions)
    except MissingChannelsError:
        refused: Outcome = "not-applicable"
        return _Screened(entry=entry, outcome=refused, ungated=refused, kind="channels", score=None, seen=seen)
    judgement = judgement.refused_for(not_covered(model.card, age=conditions.age, simulated=False))
    outcome, refusals = decide(model.card, judgement)
    kind = refusals[0].kind if refusals else None
    return _Screened(
        entry=entry, outcome=outcome, ungated=judgement.ungated, kind=kind, score=judgement.score, seen=seen
    )


def _one_each(screened: Iterable[_Screened]) -> list[_Screened]:
    chosen: dict[str, _Screened] = {}
    for one in sorted(screened, key=lambda one: (one.outcome in _REFUSALS, one.entry.eyes != "closed")):
        chosen.setdefault(one.entry.person, one)
    return list(chosen.values())


def _outcomes(screened: Sequence[_Screened]) -> dict[str, int]:
    return {outcome: sum(one.outcome == outcome for one in screened) for outcome in get_args(Outcome)}


def _intervals(summary: HeldOutResult) -> dict[str, tuple[float, float]]:
    sizes = {"false_alarms": summary.controls, "cleared": summary.controls}
    sizes |= {
        "sensitivity": summary.patients,
        "missed": summary.patients,
        "answered": summary.controls + summary.patients,
    }
    found = {name: share_interval(getattr(summary, name), size) for name, size in sizes.items() if size}
    return found | ({"auc": summary.auc_interval} if summary.auc_interval else {})


def _with_curves(validation: Validation, results: Sequence[Result], seed: int) -> Validation:
    """In deciding, a refusal leaves a person's chance as it was, which is a score of 0.5."""
    _, labels, scores = person_scores(results)
    _, everybody, readable = person_scores([replace(r, score=0.5) if r.outcome in _REFUSALS else r for r in results])
    return replace(
        validation,
        roc=roc(labels, scores[None]),
        calibration=calibration_line(labels, scores, seed),
        decision_curve=decision_curve(everybody, readable, validation.prevalence, seed),
    )


def _holds(card: ModelCard, contrast: Contrast, found: HeldOutResult, new: Sequence[_Screened]) -> tuple[bool, str]:
    if not new:
        return False, "This is no external validation: the model was trained or calibrated on all of these people."
    against = " This counts against its grade." if found.is_a_test and contrast == card.contrast else ""
    if not found.answered:
        return False, f"The model covers none of these {len(new)} people, so any figure is of raw scores.{against}"
    if found.auc is None or found.auc_interval is None:
        return False, "With one group there is no AUC. The grade external takes both groups."
    interval = format_interval(found.auc_interval, value=found.auc, level=95)
    auc = f"On {found.controls + found.patients} people the AUC is {interval}"
    if contrast != card.contrast:
        return False, f"{auc}, but these are not the groups that the model was trained on, so its grade stays."
    if found.shortfall:
        return False, f"{auc}, {found.shortfall}.{against}"
    if doubt := _why_no_new_site(card, new):
        return False, f"{auc}, but {doubt}"
    return True, f"{auc}, so the model holds."


def _why_no_new_site(card: ModelCard, people: Sequence[_Screened]) -> str | None:
    """Go by the sites' names where the cohort and the model both have them, and otherwise by the equipment."""
    sites = {one.entry.facts.get("site", "").casefold() for one in people}
    if known := [name for name in card.training_sites if name.casefold() in sites]:
        return f"the model was trained at {', '.join(known)} too. The grade external takes another site."
    if card.training_sites and "" not in sites:
        return None
    remedy = "The grade external takes another site: if this is one, give both cohorts a column `site`."
    if familiar := [one.familiar for one in people if one.familiar is not None]:
        is_own = 2 * sum(familiar) >= len(familiar)
        return f"the recordings seem to be from equipment that it was trained on. {remedy}" if is_own else None
    return None if card.training_sites else f"nothing shows that it was not trained at this site. {remedy}"


def _training_warnings(model: Model, in_training: Sequence[str], new: Sequence[_Screened]) -> list[str]:
    """A model of format 1 knows its training people only by their ids, which another cohort may use too."""
    warnings = []
    if in_training:
        fate = "They were left out" if new else "So these figures flatter it"
        warnings.append(f"The model was trained or calibrated on {len(in_training)} of these people. {fate}.")
    same_id = {one.entry.person for one in new} & {score.person for score in model.card.evaluation.scores}
    if same_id:
        warnings.append(
            f"{len(same_id)} people, such as {min(same_id)}, have the id of somebody in the training set. If they are "
            "the same people, leave them out."
        )
    return warnings
