"""Screening one recording: quality first, then applicability, and only then a verdict."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from eegdep._types import Eyes
from eegdep.errors import MissingChannelsError, OptionError, SignalError
from eegdep.features.table import FeatureTable
from eegdep.io import Recording
from eegdep.preprocess.quality import LEAST_CLEAN_S, Quality
from eegdep.preprocess.repair import repair
from eegdep.screening.applicability import FEWEST_TO_TELL_SITES, Departure, signature
from eegdep.screening.bundle import load_model
from eegdep.screening.model import Model
from eegdep.screening.scale import verdict

Outcome = Literal["depression-like", "control-like", "inconclusive", "not-applicable", "unusable"]

DISCLAIMER = "This is a research aid, not a diagnosis. It neither shows nor rules out depression."
HEADLINES: dict[Outcome, str] = {
    "depression-like": "This recording is more like those of the depressed reference group.",
    "control-like": "This recording is more like those of the healthy reference group.",
    "inconclusive": "This recording cannot be told from either reference group.",
    "not-applicable": "No verdict: the model does not cover this recording.",
    "unusable": "No verdict: this recording is not good enough to be scored.",
}
NEXT_STEPS: dict[Outcome, str] = {
    "depression-like": "Base any decision on a clinical interview. Many people with this result are not depressed.",
    "control-like": "Base any decision on a clinical interview. Depressed people can have this result.",
    "inconclusive": "Treat it as no information. A longer, quieter recording may narrow the interval.",
    "not-applicable": "Follow the remedy in the reason. The plots still describe the recording.",
    "unusable": "Mend the cause and record again. About a minute of clean signal is enough.",
}
CALIBRATE = "To get a result on this equipment, calibrate the model with ten or more healthy recordings from it."
_OTHER_SITE = "Check that it is from the equipment that the model was calibrated to. If not, use the original model."
_NOT_AT_REST = re.compile(r"hyperventil|photic|\b(?:HVT?|IPS)\b|art[ei]fact", re.IGNORECASE)


@dataclass(frozen=True, eq=False, kw_only=True)
class Screening:
    """One model's result for one recording.

    Attributes
    ----------
    score, interval
        From 0 to 1 with the threshold at 0.5, and its 90% interval; None where none can be computed. Under
        `not-applicable` and `unusable` they are raw output that says nothing about the person.
    reasons
        Why this outcome, in sentences: the `causes`, and last the `remedy` where they do not name it.
    warnings
        What else the reader should know, such as a repair.
    departures
        How far the recording lies from the model's range, by aspect.
    eyes
        The eye state as stated, or else as estimated.
    """

    model: Model = field(repr=False)
    outcome: Outcome
    causes: tuple[str, ...]
    quality: Quality = field(repr=False)
    eyes: Eyes | None
    remedy: str | None = None
    score: float | None = None
    interval: tuple[float, float] | None = None
    warnings: tuple[str, ...] = ()
    departures: tuple[Departure, ...] = ()
    simulated: bool = False
    _table: FeatureTable | None = field(default=None, repr=False)

    @property
    def applies(self) -> bool:
        """Whether the score may be read at all."""
        return self.outcome not in ("not-applicable", "unusable")

    @property
    def reasons(self) -> tuple[str, ...]:
        """The causes, and last the remedy."""
        return (*self.causes, self.remedy) if self.remedy else self.causes

    @property
    def headline(self) -> str:
        """The outcome in one sentence."""
        if self.outcome == "inconclusive" and self.remedy:
            return "No verdict: the model cannot judge this recording."
        return HEADLINES[self.outcome]

    @property
    def advice(self) -> str:
        """What to do next. Show it with `causes`, since `reasons` may hold it too."""
        return self.remedy or NEXT_STEPS[self.outcome]

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `eegdep screen --json` prints, less `file`."""
        quality = self.quality
        return {
            "model": self.model.card.id,
            "outcome": self.outcome,
            "score": self.score,
            "interval": self.interval and list(self.interval),
            "reasons": list(self.reasons),
            "warnings": list(self.warnings),
            "evidence": self.model.card.evidence,
            "simulated": self.simulated,
            "quality": {
                "clean_s": quality.clean_s,
                "bad_channels": {channel.name: channel.status for channel in quality.channels if channel.is_bad},
                "repaired": list(quality.repaired),
                "mains_hz": quality.mains_hz,
                "blinks_per_minute": quality.blinks_per_minute,
                "reliability": quality.reliability,
                "eyes": quality.eyes,
            },
        }


def screen(recording: Recording, model: Model | str | Path = "default", *, eyes: Eyes | None = None) -> Screening:
    """Judge a recording with a model, a shipped model's id or a bundle's path. `eyes` is the stated eye state."""
    if eyes not in (None, "closed", "open"):
        raise OptionError(f"{eyes!r} is not an eye state. Use 'closed' or 'open'.")
    model = model if isinstance(model, Model) else load_model(model)
    repaired, quality = repair(recording, also=model.card.channels)
    result = Screening(
        model=model,
        outcome="unusable",
        causes=quality.problems,
        quality=quality,
        eyes=eyes or quality.eyes,
        warnings=_warnings(recording, quality, eyes),
        simulated=recording.simulated,
    )
    try:
        table = model.adapted(model.features(repaired))
        score, interval = model.scale.score(model.odds(table), model.odds_variance(table))
        result = replace(result, score=score, interval=interval, _table=table)
        if quality.usable:
            return _judge(result, repaired, score, interval, stated=eyes is not None)
    except MissingChannelsError as error:
        outcome: Outcome = "not-applicable" if quality.usable else "unusable"
        result = replace(result, outcome=outcome, causes=(*quality.problems, str(error)))
    except SignalError as error:
        result = replace(result, causes=quality.problems or (str(error),))
    cut = [note for note in recording.notes if note.startswith("The file is cut short")]
    if cut and quality.clean_s < LEAST_CLEAN_S:
        return replace(result, causes=(*cut, *result.causes), remedy="Copy or export the file again.")
    return result


def _judge(
    result: Screening, repaired: Recording, score: float, interval: tuple[float, float], *, stated: bool
) -> Screening:
    model, card = result.model, result.model.card
    if card.site and card.site.simulated and not result.simulated:
        cause = "The model was calibrated on simulated recordings, so it covers no real one."
        return replace(result, outcome="not-applicable", causes=(cause,), remedy="Use the original model.")
    measured = [name for name in repaired.channels if name not in (*result.quality.repaired, *repaired.estimated)]
    channels = model.range.usable_channels(measured, card.channels)
    departures = model.range.departures(signature(repaired, channels), channels)
    result = replace(result, departures=departures)
    if len(channels) < FEWEST_TO_TELL_SITES:
        weak = f"With {len(channels)} channels, the check for an unfamiliar amplifier is weak."
        result = replace(result, warnings=(*result.warnings, weak))
    causes = [departure.reason for departure in departures if departure.reason]
    remedy = (_OTHER_SITE if model.site else CALIBRATE) if causes else "Use a model for either eye state."
    if card.eyes and result.eyes not in (None, card.eyes):
        known = "was made" if stated else "seems to have been made"
        causes.append(f"The model is for eyes {card.eyes}, and this recording {known} with eyes {result.eyes}.")
    if causes:
        return replace(result, outcome="not-applicable", causes=tuple(causes), remedy=remedy)
    if hindrance := _hindrance(model, len(channels), result.eyes):
        return replace(result, outcome="inconclusive", causes=hindrance[:1], remedy=hindrance[1])
    outcome = verdict(score, interval)
    side = {"depression-like": "above", "control-like": "below", "inconclusive": "too close to"}[outcome]
    reason = (
        f"The score, {score:.2f} (90% interval {interval[0]:.2f} to {interval[1]:.2f}), is {side} the threshold of 0.5."
    )
    return replace(result, outcome=outcome, causes=(reason,))


def _hindrance(model: Model, channels: int, eyes: Eyes | None) -> tuple[str, str] | None:
    """Return what keeps a model from any verdict on a recording within its range, and the remedy."""
    if not model.card.beats_chance:
        cause = "In validation this model did no better than chance on new people, so it gives no verdict."
        return cause, "Use another model."
    if model.card.eyes and eyes is None:
        cause = f"The model is for eyes {model.card.eyes}, and the eye state is not clear from the signal."
        return cause, "State whether the eyes were closed or open."
    if channels < min(FEWEST_TO_TELL_SITES, 0.8 * len(model.range.channels)):
        cause = f"{channels} channels cannot show whether the model covers this equipment. Export all electrodes."
        return cause, _OTHER_SITE if model.site else CALIBRATE
    return None


def _warnings(recording: Recording, quality: Quality, stated: Eyes | None) -> tuple[str, ...]:
    warnings = []
    if recording.simulated:
        warnings.append("This recording is simulated. It belongs to no person.")
    if quality.repaired:
        warnings.append(f"Bad channels were interpolated from their neighbours: {', '.join(quality.repaired)}.")
    if stated and quality.eyes and stated != quality.eyes:
        sign = "frequent blinks" if quality.eyes == "open" else "a strong alpha rhythm and few blinks"
        warnings.append(f"The eyes were stated as {stated}, but the signal has {sign}, as with eyes {quality.eyes}.")
    if any(_NOT_AT_REST.search(mark.text) and not mark.is_bad for mark in recording.annotations):
        warnings.append(
            "The annotations mention hyperventilation, photic stimulation or artefacts. The models know only rest, "
            "so exclude those stretches or load a time range without them."
        )
    return tuple(warnings)
