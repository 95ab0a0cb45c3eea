"""What every kind of model has, and the methods in which the kinds differ.

There are two kinds. A `cross_site` model turns a recording into one index, and knows how that index differs between
sites. A `classifier` reads its paper's own signal, which still carries the amplifier, and covers only equipment like
that of its training recordings.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from eegdep._types import Array, Group
from eegdep.errors import OptionError
from eegdep.features.band_powers import BandPowers
from eegdep.features.table import FeatureTable
from eegdep.preprocess.prepared import Prepared
from eegdep.screening.card import ModelCard
from eegdep.screening.explanation import Explanation
from eegdep.screening.judgement import Conditions, Judgement, Verdict
from eegdep.screening.profiles import GroupProfiles
from eegdep.screening.site_equipment import SiteEquipment
from eegdep.screening.training_overlap import TrainingOverlap

Parts = tuple[dict[str, Any], dict[str, Array]]
"""A kind's own fields of a bundle's manifest, and its arrays by name."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(ABC):
    """A model bundle. `card` is for people and programs; everything else is its workings and may change.

    Attributes
    ----------
    card : ModelCard
        Its origin, needs, evidence and limits.
    reference : GroupProfiles or None
        The people whom the plots show beside a recording.
    seen : TrainingOverlap
        Fingerprints of what it was trained or calibrated on.
    site_equipment : SiteEquipment or None
        The equipment that it was calibrated to.
    """

    card: ModelCard
    reference: GroupProfiles | None = None
    seen: TrainingOverlap = field(default_factory=TrainingOverlap)
    site_equipment: SiteEquipment | None = None

    # Screening

    @abstractmethod
    def judge(self, prepared: Prepared, conditions: Conditions) -> Judgement:
        """Score a recording, and say whether the model covers it."""

    @property
    def reads_tables(self) -> bool:
        """Whether it can judge a row of a table of band powers."""
        return False

    def judge_row(self, powers: BandPowers, conditions: Conditions) -> Judgement:
        """Score a row of a table."""
        raise self.needs_samples()

    def needs_samples(self) -> OptionError:
        """Return the error for a table that it cannot read."""
        return OptionError(f"Model {self.card.id} needs samples, and a table holds only band powers. Use spectral.")

    @abstractmethod
    def explain(self, table: FeatureTable, score: float) -> Explanation | None:
        """Say what contributed to the `score` of a judgement's `table`."""

    def usual_ratios(self) -> dict[Group, tuple[float, float, float]] | None:
        """Return the quartiles of the likelihood ratios that each group gets, where they are known."""
        return None

    @abstractmethod
    def resembles_training_site(self, prepared: Prepared) -> bool | None:
        """Tell whether a usable recording seems to be from equipment that it was trained on. None if it cannot."""

    # Calibration

    @abstractmethod
    def measure_control(self, prepared: Prepared, conditions: Conditions, earlier: Sequence[Any]) -> Any:
        """Return what a calibration needs of a healthy recording. `earlier` holds that of the ones before it."""

    def measure_control_row(self, powers: BandPowers, conditions: Conditions) -> Any:
        """Return the same of a row of a table."""
        raise self.needs_samples()

    @abstractmethod
    def at_site(self, controls: Sequence[Any]) -> Self:
        """Return the model moved to the site of these measured controls."""

    @abstractmethod
    def left_out_verdicts(self, controls: Sequence[Any]) -> list[Verdict]:
        """Return each control's verdict after a calibration on the others."""

    # Storage

    @abstractmethod
    def to_parts(self) -> Parts:
        """Return what a bundle holds of this kind alone."""

    @classmethod
    @abstractmethod
    def from_parts(cls, manifest: bytes, arrays: dict[str, Array], **common: Any) -> Self:
        """Rebuild a model from its bundle and the fields that all kinds have. Raise ValueError for damage."""
