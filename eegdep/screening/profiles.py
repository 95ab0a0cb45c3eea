"""The features of one recording that the pages show, and those of the people whom it is shown beside."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from eegdep._types import Array, Eyes, Group
from eegdep.errors import EegdepError, MissingChannelsError, OptionError, SignalError
from eegdep.features.asymmetry import MEASURES, PAIRS, asymmetry, channel_measures
from eegdep.features.sodp import SODP_FEATURES, sodp_features, sodp_points
from eegdep.features.spectral import BANDS, alpha_peak, band_power, median_frequency, welch_psd
from eegdep.features.table import FeatureTable
from eegdep.features.wavelet import SUB_BANDS, WAVELET_FEATURES, wavelet_features
from eegdep.io import Recording
from eegdep.io.electrodes import can_derive
from eegdep.methods import deep_asymmetry
from eegdep.methods.recipe import table_of
from eegdep.preprocess.epochs import Epochs, Preprocessing, clean_epochs
from eegdep.preprocess.montage import FRONTOTEMPORAL, core_channels
from eegdep.preprocess.prepared import Prepared
from eegdep.study.person_features import mean_of_present

SPECTRUM_HZ = tuple(range(1, 46))
_WAVELET_SEGMENTS = 12


@dataclass(frozen=True, eq=False, kw_only=True)
class Profile:
    """A recording's median over clean epochs, as `values` (channels, features). NaN stands for none."""

    channels: tuple[str, ...]
    features: tuple[str, ...]
    values: Array

    def value(self, channel: str, feature: str) -> float:
        """Return one value, or NaN where the recording lacks the channel."""
        if channel not in self.channels:
            return float("nan")
        return float(self.values[self.channels.index(channel), self.features.index(feature)])


@dataclass(frozen=True, kw_only=True)
class Family:
    """Features that are computed together, with each one's unit (empty for none)."""

    title: str
    epoch_s: float
    extract: Callable[[Epochs], FeatureTable]
    units: dict[str, str]


def _named(units: dict[str, str], compute: Callable[[Epochs], Array], epochs: Epochs) -> FeatureTable:
    return table_of(epochs, compute(epochs), tuple(units))


def _family(title: str, epoch_s: float, units: dict[str, str], compute: Callable[[Epochs], Array]) -> Family:
    return Family(title=title, epoch_s=epoch_s, extract=partial(_named, units, compute), units=units)


def _bands(epochs: Epochs) -> Array:
    freqs, psd = welch_psd(epochs.data, epochs.sfreq)
    power = band_power(freqs, psd)
    share = power / np.maximum(power.sum(axis=-1, keepdims=True), 1e-12)
    return np.concatenate([power, share, median_frequency(freqs, psd), alpha_peak(freqs, psd)[..., None]], axis=-1)


def _spectrum(epochs: Epochs) -> Array:
    return welch_psd(epochs.data, epochs.sfreq, window_s=1.0)[1][..., list(SPECTRUM_HZ)]


def _sodp(epochs: Epochs) -> Array:
    x, y = sodp_points(epochs.data)
    axes = np.stack([(x - y).std(axis=-1, ddof=1), (x + y).std(axis=-1, ddof=1)], axis=-1) / np.sqrt(2)
    return np.concatenate([sodp_features(epochs.data), axes], axis=-1)


def _pairs(epochs: Epochs) -> FeatureTable:
    pairs = [pair for pair in PAIRS if set(pair) <= set(epochs.channels)]
    if not pairs:
        listed = ", ".join(map("/".join, PAIRS))
        raise MissingChannelsError(f"Asymmetry uses the pairs {listed}. This recording has none of them.")
    measures = channel_measures(*welch_psd(epochs.data, epochs.sfreq))
    left, right = (measures[:, [epochs.channels.index(pair[side]) for pair in pairs]] for side in (0, 1))
    names = tuple("/".join(pair) for pair in pairs)
    return FeatureTable(values=asymmetry(left, right), channels=names, features=MEASURES, onsets_s=epochs.onsets_s)


def _wavelet(epochs: Epochs) -> FeatureTable:
    some = np.unique(np.linspace(0, len(epochs.data) - 1, _WAVELET_SEGMENTS).astype(int))
    epochs = replace(epochs, data=epochs.data[some], onsets_s=epochs.onsets_s[some])
    return table_of(epochs, wavelet_features(epochs.data, epochs.sfreq), tuple(FAMILIES["wavelet"].units))


FAMILIES: dict[str, Family] = {
    "bands": _family(
        "Band power and frequency",
        4.0,
        {
            f"{band}:{measure}": unit
            for measure, unit in (("power", "µV²"), ("relative-power", ""), ("median-frequency", "Hz"))
            for band in BANDS
        }
        | {"alpha:peak-frequency": "Hz"},
        _bands,
    ),
    # SD1 and SD2 are the half-axes of the plot's ellipse, across and along the 45° line.
    "sodp": _family(
        "SODP geometry",
        8.0,
        {
            name: "°" if name == "SAV" else "µV²" if name in ("STD", "STA") or name.startswith("CTM") else "µV"
            for name in (*SODP_FEATURES, "SD1", "SD2")
        },
        _sodp,
    ),
    "asymmetry": Family(title="Left-right asymmetry", epoch_s=8.0, extract=_pairs, units=dict.fromkeys(MEASURES, "")),
    "matrix": Family(
        title="Relative power of the 16 × 16 matrix",
        epoch_s=4.0,
        extract=deep_asymmetry.extract,
        units=dict.fromkeys(deep_asymmetry.FEATURES, ""),
    ),
    "wavelet": Family(
        title="Wavelet sub-bands",
        epoch_s=5.0,
        extract=_wavelet,
        units={f"{band}:{feature}": "" for band in SUB_BANDS for feature in WAVELET_FEATURES},
    ),
    "spectrum": _family("Spectrum", 4.0, {f"{hz} Hz": "µV²/Hz" for hz in SPECTRUM_HZ}, _spectrum),
}


def display_preprocessing(recording: Recording, family: str) -> Preprocessing:
    """Return how a family is preprocessed: the 10-20 electrodes, Fp1-T7 and Fp2-T8, at 0.5–50 Hz."""
    pairs = [pair for pair in FRONTOTEMPORAL.values() if can_derive(recording.channels, pair)]
    channels = tuple(dict.fromkeys([*core_channels(recording), *pairs]))
    return Preprocessing(channels=channels, band_hz=(0.5, 50.0), epoch_s=FAMILIES[family].epoch_s, reject_uv=None)


def profile_of(prepared: Prepared, family: str) -> Profile:
    """Return one of `FAMILIES` for the repaired recording, or for all of it where no stretch is clean."""
    if family not in FAMILIES:
        raise OptionError(f"There is no feature family {family!r}. Use one of: {', '.join(FAMILIES)}.")
    return prepared.once((profile_of, family), lambda: _profile(prepared, family))


def _profile(prepared: Prepared, family: str) -> Profile:
    settings = display_preprocessing(prepared.recording, family)
    try:
        epochs = prepared.epochs(settings)
    except SignalError:
        epochs = clean_epochs(prepared.recording, settings)
    table = FAMILIES[family].extract(epochs)
    return Profile(channels=table.channels, features=table.features, values=table.typical())


@dataclass(frozen=True, kw_only=True)
class Subject:
    """Whose a recording is, by number alone."""

    person: int
    group: Group
    eyes: Eyes | None


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupProfiles:
    """For each family a `Profile` whose values have one more leading axis, that of `subjects`.

    With `adapted`, the controls are a site's own. Such a sample of format 1 also holds the training patients, moved
    by the difference between the two sites' controls. Nobody has such values, so they are not among `groups`.
    """

    subjects: tuple[Subject, ...]
    families: dict[str, Profile]
    adapted: bool = False

    @property
    def groups(self) -> tuple[Group, ...]:
        """The groups whose people were really recorded."""
        real: tuple[Group, ...] = ("control",) if self.adapted else ("control", "depressed")
        return tuple(group for group in real if any(subject.group == group for subject in self.subjects))

    def sample(self, family: str, group: Group, channels: Sequence[str], *, eyes: Eyes | None = None) -> Array:
        """Return (people, channels, features), NaN for what the sample lacks.

        A person's recordings of that eye state are averaged; all of them where the group has none such.
        """
        members = [index for index, subject in enumerate(self.subjects) if subject.group == group]
        matching = [index for index in members if eyes in (None, self.subjects[index].eyes)]
        people: dict[int, list[int]] = {}
        for index in matching if len(matching) >= 3 else members:
            people.setdefault(self.subjects[index].person, []).append(index)
        if family not in self.families:
            return np.full((len(people), len(channels), len(FAMILIES[family].units)), np.nan)
        values = _aligned(self.families[family], channels)
        return np.array([mean_of_present(values[rows]) for rows in people.values()])


def profiles(prepared: Prepared) -> dict[str, Profile]:
    """Return every family that the recording's channels allow."""
    found = {}
    for family in FAMILIES:
        with suppress(EegdepError):
            found[family] = profile_of(prepared, family)
    return found


def stack_profiles(subjects: Sequence[Subject], described: Sequence[dict[str, Profile]]) -> GroupProfiles:
    """Stack the recordings' profiles on the channels that at least half of them have."""
    families = {}
    for family in FAMILIES:
        names = [name for found in described if family in found for name in found[family].channels]
        channels = tuple(name for name in dict.fromkeys(names) if names.count(name) >= len(described) / 2)
        if channels:
            features = tuple(FAMILIES[family].units)
            none = np.full((len(channels), len(features)), np.nan)
            values = [_aligned(found[family], channels) if family in found else none for found in described]
            families[family] = Profile(channels=channels, features=features, values=np.array(values, np.float32))
    return GroupProfiles(subjects=tuple(subjects), families=families)


def _aligned(profile: Profile, channels: Sequence[str]) -> Array:
    values = np.full((*profile.values.shape[:-2], len(channels), len(profile.features)), np.nan)
    for row, name in enumerate(channels):
        if name in profile.channels:
            values[..., row, :] = profile.values[..., profile.channels.index(name), :]
    return values
