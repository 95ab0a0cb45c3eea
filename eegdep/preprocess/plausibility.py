"""Telling scalp EEG from noise, test tones and an amplifier with nothing on it."""

import numpy as np

from eegdep._types import Array
from eegdep.preprocess.bad_channels import FEWEST_TO_COMPARE, likeness

_AMPLITUDE_UV = (0.5, 200.0)
_MOST_MAINS = 30.0
_MOST_IN_ONE_TONE = 0.9  # a strong alpha rhythm reaches about 0.8


def not_eeg_because(
    windows: Array, *, sizes: Array, freqs: Array, psd: Array, spectrum: Array, mains_uv: float
) -> str | None:
    """Return why a signal cannot be resting EEG and what to do, or None if it can be.

    `windows` (windows, channels, samples) are in 1–40 Hz. `sizes` are each channel's typical standard deviation,
    `psd` the windows' spectra, and `spectrum` their median over time and channels.
    """
    amplitude_uv = float(np.median(sizes))
    if not _AMPLITUDE_UV[0] <= amplitude_uv <= _AMPLITUDE_UV[1]:
        return (
            f"The signal's typical size is {amplitude_uv:.3g} µV, where scalp EEG has about 5 to 50 µV. "
            "Check that the cap was connected, and the file's unit."
        )
    if mains_uv > _MOST_MAINS * amplitude_uv:
        return (
            f"Mains hum ({mains_uv:.0f} µV) swamps the signal, as when no cap is connected. "
            "Check the cap, the ground and the reference electrode, and record again."
        )
    power = np.sort(spectrum[(freqs >= 2) & (freqs < 30)])
    if np.median(power) < 1e-5 * power[-1] or _tone_share(psd[..., freqs >= 2]) > _MOST_IN_ONE_TONE:
        return "The signal is made of pure tones, like a calibration signal. Export the stretch with the EEG."
    slow, fast = (np.median(spectrum[(freqs >= low) & (freqs < high)]) for low, high in ((2, 13), (20, 30)))
    if slow < 1.25 * fast:
        return (
            "The spectrum does not fall with frequency as EEG does: this is noise or muscle activity. "
            "Check the electrodes, ask the person to relax jaw and forehead, and record again."
        )
    if len(sizes) < FEWEST_TO_COMPARE:
        return None
    if np.quantile(sizes, 0.75) > 4 * np.quantile(sizes, 0.25):
        return (
            "The channels differ in size far more than electrodes on one head do, as when no cap is connected or "
            "many electrodes are loose. Check the cap, and record again."
        )
    if np.median(likeness(windows)) < 0.25:
        return (
            "The channels have nothing in common, while electrodes on one head share much of their signal. "
            "Check that the cap was on and that this is an EEG file."
        )
    return None


def _tone_share(psd: Array) -> float:
    """Return the share of a typical window's power that lies in its three strongest bins."""
    ordered = np.sort(psd[:: max(1, len(psd) // 20)], axis=-1)
    return float(np.median(ordered[..., -3:].sum(axis=-1) / (ordered.sum(axis=-1) + 1e-12)))
