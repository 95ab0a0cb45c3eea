"""What a model says of itself. These values are stored as they stand, so a field may be added but never changed."""

from dataclasses import dataclass

from eegdep._types import Eyes
from eegdep.errors import OptionError
from eegdep.preprocess.settings import Preprocessing
from eegdep.study.results import ChannelMap, Evaluation


@dataclass(frozen=True, kw_only=True)
class Verdicts:
    """The shares of one group's recordings, each scored by a model that had not seen its person."""

    people: int
    depression_like: float
    control_like: float


@dataclass(frozen=True, kw_only=True)
class SiteReport:
    """How a site's healthy recordings fared, each left out of the calibration in turn."""

    recordings: int
    false_alarms: int
    control_like: int
    left_out: tuple[str, ...] = ()
    simulated: bool = False

    @property
    def summary(self) -> str:
        """The false-alarm rate, and what remains unknown."""
        from scipy.stats import binomtest

        high = binomtest(self.false_alarms, self.recordings).proportion_ci().high
        kind = "recordings, simulated ones among them" if self.simulated else "healthy recordings of one site"
        return (
            f"Calibrated on {self.recordings} {kind}. Left out in turn, {self.false_alarms} "
            f"came out depression-like (a false-alarm rate of {self.false_alarms / self.recordings:.0%}; the "
            f"true rate may be up to {high:.0%}) and {self.control_like} control-like. Sensitivity at this site "
            "is unknown until its patients are added and a model is trained on both groups."
        )


@dataclass(frozen=True, kw_only=True)
class ModelCard:
    """A model's origin, needs, evidence and limits.

    Attributes
    ----------
    eyes
        The eye state that it needs, or None for either.
    evaluation
        Its validation by person, with the training cohort's audit.
    controls, patients
        What verdicts unseen people got, from which the meaning of a result follows.
    site
        Set once it has been calibrated to a site.
    """

    id: str
    title: str
    summary: str
    method: str
    options: dict[str, str]
    training_data: str
    software: str
    eyes: Eyes | None
    preprocessing: Preprocessing
    evaluation: Evaluation
    channel_map: ChannelMap
    controls: Verdicts
    patients: Verdicts
    limits: tuple[str, ...]
    site: SiteReport | None = None

    @property
    def channels(self) -> tuple[str, ...]:
        """The electrodes or bipolar pairs that it needs."""
        return self.preprocessing.channels or ()

    @property
    def beats_chance(self) -> bool:
        """Whether the 95% interval of its AUC by person lies above 0.5. If not, it gives no verdict."""
        return self.evaluation.intervals["auc"][0] > 0.5

    @property
    def evidence(self) -> str:
        """Its accuracy on new people, beside what is reached without brain activity, in a sentence or two."""
        if self.site is not None:
            return self.site.summary
        found = self.evaluation
        low, high = found.intervals["balanced_accuracy"]
        baseline = found.audit and found.audit.baseline
        beside = f"; {baseline.fact} alone reaches {baseline.balanced_accuracy:.2f}" if baseline else ""
        return (
            f"On {found.people} people kept apart from training, the model's balanced accuracy is "
            f"{found.metrics.balanced_accuracy:.2f} (95% interval {low:.2f} to {high:.2f}){beside}."
        )

    def right_of_100(self, prevalence: float) -> tuple[int, int] | None:
        """Return how many of 100 depression-like results, and of 100 control-like ones, are right.

        `prevalence` is the share of depressed people among those screened. Each rate gets half a person more
        on either side, since a small cohort cannot show that an error never happens. None where the rates are
        unknown: at a calibrated site, or for a model that gives no verdicts.
        """
        if not 0 < prevalence < 1:
            raise OptionError(f"A prevalence of {prevalence!r} is not a share. Give a value between 0 and 1.")
        if self.site is not None or not self.beats_chance:
            return None

        def rate(group: Verdicts, share: float) -> float:
            return (share * group.people + 0.5) / (group.people + 1)

        hits, misses = (
            prevalence * rate(self.patients, s) for s in (self.patients.depression_like, self.patients.control_like)
        )
        alarms, cleared = (
            (1 - prevalence) * rate(self.controls, s)
            for s in (self.controls.depression_like, self.controls.control_like)
        )
        return round(100 * hits / (hits + alarms)), round(100 * cleared / (cleared + misses))
