"""Finding electrodes that record something other than the scalp below them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from eegdep._types import Array
from eegdep.io.electrodes import USUAL_REFERENCES
from eegdep.io.recording import Recording
from eegdep.preprocess.artefacts import FLAT_UV, robust_z
from eegdep.preprocess.montage import NEAR_EYES, can_interpolate, electrodes_of, interpolate

Status = Literal["good", "reference", "flat", "clipped", "noisy", "bridged"]

FEWEST_TO_COMPARE = 8
_BRIDGED_DISTANCE = 0.002


@dataclass(frozen=True, kw_only=True)
class ChannelQuality:
    """One channel's state, its typical standard deviation in 1–40 Hz, and the share of time with artefacts."""

    name: str
    status: Status
    amplitude_uv: float
    artefact_share: float

    @property
    def is_bad(self) -> bool:
        """Whether the channel must be repaired before use."""
        return self.status not in ("good", "reference")


def flat_windows(deviation: Array) -> Array:
    """Flag each (window, channel) whose standard deviation is next to nothing beside the recording's."""
    return deviation < max(FLAT_UV, 0.08 * float(np.median(deviation)))


def likeness(windows: Array) -> Array:
    """Return each channel's strongest typical correlation with another channel."""
    some = windows[:: max(1, len(windows) // 40)]
    centred = some - some.mean(axis=-1, keepdims=True)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), FLAT_UV)
    correlation = np.abs(np.median(unit @ unit.swapaxes(1, 2), axis=0))
    np.fill_diagonal(correlation, 0.0)
    return correlation.max(axis=1)


def judge_channels(
    filtered: Recording, windows: Array, deviation: Array, large: Array, clipped: Array
) -> tuple[ChannelQuality, ...]:
    """Judge every channel from its `windows`, and their standard deviations and flags of shape (windows, channels)."""
    amplitude = np.median(deviation, axis=0)
    flat = flat_windows(deviation)
    status = np.full(len(amplitude), "good", dtype=object)
    alive = flat.mean(axis=0) < 0.3
    if alive.sum() >= FEWEST_TO_COMPARE:
        near_eyes = np.array([name.split("-")[0] in NEAR_EYES for name in filtered.channels])[alive]
        live = windows[:, alive]
        noisy = _noisy(live, amplitude[alive], large[:, alive], near_eyes)
        bridged = _bridged(live, deviation[:, alive], filtered)
        status[alive] = np.where(noisy, "noisy", np.where(bridged, "bridged", "good"))
    status[clipped.mean(axis=0) > 0.3] = "clipped"
    status[~alive] = "flat"
    if (~alive).sum() == 1 and _is_reference(filtered, filtered.channels[int(alive.argmin())]):
        status[~alive] = "reference"
    shares = (large | clipped | flat & (status != "reference")).mean(axis=0)
    return tuple(
        ChannelQuality(name=name, status=state, amplitude_uv=float(size), artefact_share=float(share))
        for name, state, size, share in zip(filtered.channels, status, amplitude, shares, strict=True)
    )


def _noisy(windows: Array, amplitude: Array, large: Array, near_eyes: Array) -> Array:
    """Flag channels that are far larger than the rest, unlike all others, or often disturbed alone."""
    ratio = amplitude / np.median(amplitude)
    too_large = (robust_z(np.log(amplitude)) > 3) & (ratio > np.where(near_eyes, 8.0, 3.5))
    alike = likeness(windows)
    unlike = (alike < 0.25) & (np.median(alike) > 0.6)
    alone = large & (large.mean(axis=1, keepdims=True) < 0.2)
    return too_large | unlike | ((alone.mean(axis=0) > 0.3) & ~near_eyes)


def _bridged(windows: Array, deviation: Array, filtered: Recording) -> Array:
    """Flag electrodes whose difference from another is next to nothing (Tenke and Kayser 2001)."""
    if len(electrodes_of(filtered)) < windows.shape[1] / 2:
        return np.zeros(windows.shape[1], dtype=bool)  # a bipolar montage may hold one pair twice
    size = deviation.max(axis=1)
    quiet = windows[size <= np.median(size)]
    covariance = (quiet @ quiet.swapaxes(1, 2)).mean(axis=0)
    distance = np.diag(covariance)[:, None] + np.diag(covariance) - 2 * covariance
    np.fill_diagonal(distance, np.inf)
    limit = max(_BRIDGED_DISTANCE * np.median(distance), 1e-6 * np.median(np.diag(covariance)))
    return distance.min(axis=1) <= limit


def _is_reference(filtered: Recording, name: str) -> bool:
    """Tell the reference electrode, stored as zeros, from a dead one: its neighbours too predict little."""
    if name not in USUAL_REFERENCES or not can_interpolate(filtered, [name]):
        return False
    deviation = interpolate(filtered, [name]).data.std(axis=1)
    return bool(deviation[filtered.channels.index(name)] < 0.93 * np.median(deviation))
