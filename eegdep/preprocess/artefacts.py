"""Telling which stretches to leave out."""

import numpy as np

from eegdep._types import Array
from eegdep.io.recording import Recording

FLAT_UV = 1e-3
_MAD_TO_SD = 1.4826


def robust_z(values: Array, *, least_sd: float = 1e-12) -> Array:
    """Return z-scores along the first axis from the median and its deviation, so outliers hide no other."""
    deviation = values - np.median(values, axis=0)
    return deviation / np.maximum(_MAD_TO_SD * np.median(np.abs(deviation), axis=0), least_sd)


def outlying_epochs(epochs: Array, deviation: Array, limit: float) -> Array:
    """Flag epochs by range, variance and offset, each averaged over channels (FASTER, Nolan et al. 2010).

    `deviation` is each (epoch, channel)'s standard deviation. It and the range are taken as logarithms, so that a
    change of gain changes nothing.
    """
    offset = np.abs(epochs.mean(axis=-1)).mean(axis=1) / np.median(deviation)
    sizes = np.log([np.ptp(epochs, axis=-1).mean(axis=1), deviation.mean(axis=1)])
    return robust_z(np.vstack([sizes, offset]).T, least_sd=0.1).max(axis=1) > limit


def marked_bad(recording: Recording, onsets_s: Array, length_s: float) -> Array:
    """Flag the stretches that touch an annotation starting with `BAD`."""
    flags = np.zeros(len(onsets_s), dtype=bool)
    slack = 1.5 / recording.sfreq
    for mark in recording.annotations:
        if mark.is_bad:
            end = mark.onset_s + mark.duration_s
            flags |= (onsets_s < end - slack) & (onsets_s + length_s > mark.onset_s + slack)
    return flags
