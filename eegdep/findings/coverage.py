"""Which of a recording's measures the healthy norms reach, and why they do not reach the rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np

from eegdep.findings.finding import Montage
from eegdep.findings.measures import record_of
from eegdep.findings.norms import ADULT_AGES, Norm
from eegdep.findings.regions import FRONTOCENTRAL, POSTERIOR
from eegdep.io.electrodes import TEN_TWENTY
from eegdep.preprocess.montage import DOUBLE_BANANA
from eegdep.preprocess.spectra import Spectra

FEWEST_ELECTRODES = 15
"""Of the 19. With fewer, their mean is no longer the reference against which the healthy people were measured."""
FEWEST_FOR_SHARES = 8
"""Shares and ratios of power depend less on that mean, and hold on a headset that reaches the front and the back."""

_FEWEST_PAIRS = 14  # of the double banana's 18, which covers the head as evenly as the electrodes do
_LOW_PASS_DB = 12.0  # from low beta to 26–30 Hz; the norms' recordings fall by 8 dB at most
_STILL_FALLING_DB = 5.0  # from there to 33–37 Hz, which a filter does and the flank of a beta rhythm does not


@dataclass(frozen=True)
class Coverage:
    """The norms that apply, and sentences on those that do not."""

    norms: Mapping[str, Norm]
    notes: tuple[str, ...] = ()


def coverage(
    spectra: Spectra, norms: Mapping[str, Norm], *, age: float | None, filters_hz: tuple[float | None, float | None]
) -> Coverage:
    """Return what applies to a waking recording. `filters_hz` are the high-pass and low-pass that its file states."""
    if age is not None and age < ADULT_AGES[0]:
        note = "Nothing is compared with the norms: they hold adults only, and a child's EEG is slower by nature."
        return Coverage({}, (note,))
    notes = []
    if not spectra.averaged and len(set(spectra.channels) & set(DOUBLE_BANANA)) >= _FEWEST_PAIRS:
        norms = _holding_on(norms, "chain")
        notes.append("Bipolar pairs have no norms for maps, focal slowing or coherence. Export single electrodes.")
    elif not _spans_the_head(spectra):
        norms = _holding_on(norms, "any")
        notes.append(
            f"Most values have no norms, which need {FEWEST_FOR_SHARES} electrodes of the 10-20 system, from the "
            "front to the back of the head."
        )
    elif not has_usual_montage(spectra):
        norms = _holding_on(norms, "headset")
        notes.append(f"With fewer than {FEWEST_ELECTRODES} electrodes, absolute power and coherence have no norms.")
    if is_beta_cut(spectra, filters_hz[1]):
        norms = {key: norm for key, norm in norms.items() if not (record_of(key).needs_beta or ":beta:" in key)}
        notes.append("A low-pass filter cuts into beta, so values that depend on it have no norms.")
    if is_delta_cut(spectra, filters_hz[0]):
        notes.append("A high-pass filter cuts into delta, so delta reads low and slowing can be missed.")
    if age is None and norms:
        notes.append("No age was given, so the norms are those of adults of all ages.")
    return Coverage(norms, tuple(notes))


def has_usual_montage(spectra: Spectra) -> bool:
    """Tell whether the channels are nearly those of the norms: the 19 electrodes against their mean."""
    return spectra.averaged and len(set(spectra.channels) & set(TEN_TWENTY)) >= FEWEST_ELECTRODES


def _spans_the_head(spectra: Spectra) -> bool:
    present = set(spectra.channels) & set(TEN_TWENTY)
    reaches_both = not present.isdisjoint(FRONTOCENTRAL) and not present.isdisjoint(POSTERIOR)
    return spectra.averaged and len(present) >= FEWEST_FOR_SHARES and reaches_both


def is_beta_cut(spectra: Spectra, stated_hz: float | None = None) -> bool:
    """Tell whether a low-pass lies below 30 Hz, by the file's word or by the spectrum's fall."""
    if stated_hz is not None and 0 < stated_hz < 30:
        return True
    high_beta_db = _level_db(spectra, 26, 30)
    fall_db = min(_level_db(spectra, 13, 16), _level_db(spectra, 16, 19)) - high_beta_db
    falls_on = high_beta_db - _level_db(spectra, 33, 37) > _STILL_FALLING_DB
    has_reached_the_floor = fall_db > 2 * _LOW_PASS_DB
    return fall_db > _LOW_PASS_DB and (falls_on or has_reached_the_floor)


def is_delta_cut(spectra: Spectra, stated_hz: float | None = None) -> bool:
    """Tell whether a high-pass lies above 1 Hz. Unfiltered EEG is several times stronger at 1 Hz than at 2 Hz."""
    return (stated_hz or 0) > 1 or _level_db(spectra, 1, 1.25) < _level_db(spectra, 2, 2.5) - 6


def _level_db(spectra: Spectra, low_hz: float, high_hz: float) -> float:
    inside = (spectra.freqs >= low_hz) & (spectra.freqs < high_hz)
    return float(10 * np.log10(np.median(spectra.psd[..., inside].mean(axis=(0, 2))) + 1e-30))


def _holding_on(norms: Mapping[str, Norm], montage: Montage) -> dict[str, Norm]:
    order = get_args(Montage)
    return {key: norm for key, norm in norms.items() if order.index(record_of(key).montage) <= order.index(montage)}
