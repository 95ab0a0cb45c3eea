"""Whether a recording looks like those that a model was trained on, judged by its signal alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import stdtrit

from eegdep._types import Array
from eegdep.features.covariance import band_cross_spectra, log_covariance
from eegdep.io import Recording
from eegdep.io.derive import can_derive, derive
from eegdep.preprocess.pipeline import prepare
from eegdep.preprocess.settings import Preprocessing

_BANDS = {"slowest": (1, 2), "slow": (2, 4), "alpha": (8, 13), "beta": (13, 30), "fast": (30, 40)}
_ALPHA, _BETA = 2, 3
_FOLDS = 12
FEWEST_FOR_A_PATTERN = 8

# For each aspect: the share of unseen recordings from the training site that its limit lets through, and
# what to say of one beyond it. The pattern tells amplifiers apart best, so it gets most of the refusals.
_ASPECTS = {
    "pattern": (
        0.975,
        "The way the electrodes vary together is unlike the training recordings. That is usual with another "
        "amplifier, cap or reference electrode, and after cleaning with ICA.",
    ),
    "spectrum": (
        0.998,
        "The balance of slow and fast activity is unlike the training recordings, as with other filter settings.",
    ),
    "size": (0.998, "The signal is larger or smaller than the training recordings, as with another gain or unit."),
}


@dataclass(frozen=True, kw_only=True)
class Departure:
    """How far a recording lies from the training recordings in one aspect. Above 1 is outside their range."""

    aspect: str
    ratio: float

    @property
    def reason(self) -> str | None:
        """What is unusual, in plain words, or None inside the range."""
        return _ASPECTS[self.aspect][1] if self.ratio > 1 else None


def signature(repaired: Recording, channels: Sequence[str]) -> Array:
    """Return the covariances (bands, channels, channels) of the clean epochs, in the recording's own reference."""
    settings = Preprocessing(channels=tuple(channels), sfreq=128.0, reject_uv=None, reject_z=3.0)
    epochs = prepare(repaired, settings)
    return band_cross_spectra(epochs.data, epochs.sfreq, _BANDS).real.mean(axis=0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Range:
    """The signatures of the training recordings, with each one's person and label, and those of a site.

    The limits are worked out for the channels that a recording can offer, so that a repaired channel or a
    bipolar export does not look like another amplifier.
    """

    channels: tuple[str, ...]
    signatures: Array
    people: Array
    labels: Array
    site: Array | None = None
    _fitted: dict[tuple[str, ...], dict[str, tuple["_Cloud", float]]] = field(default_factory=dict, init=False)

    def usable_channels(self, offered: Sequence[str], needed: Sequence[str]) -> tuple[str, ...]:
        """Return what can be compared: the electrodes in common, or else the model's own channels."""
        shared = tuple(name for name in self.channels if can_derive(offered, name))
        if len(shared) >= min(FEWEST_FOR_A_PATTERN, len(self.channels)):
            return shared
        return tuple(name for name in needed if can_derive(self.channels, name)) or shared

    def departures(self, found: Array, channels: tuple[str, ...]) -> tuple[Departure, ...]:
        """Compare a `signature` of `channels` with the range."""
        if channels not in self._fitted:
            if len(self._fitted) >= 16:
                self._fitted.clear()
            self._fitted[channels] = self._fit(channels)
        described = _describe(found[None])
        return tuple(
            Departure(aspect=aspect, ratio=float(cloud.distance(described[aspect])[0] / limit))
            for aspect, (cloud, limit) in self._fitted[channels].items()
        )

    def with_site(self, channels: tuple[str, ...], signatures: Array) -> "Range":
        """Return the range moved to a site, from its controls' signatures of `channels`."""
        training = self._on(channels, self.signatures).astype(np.float32)
        return replace(self, channels=channels, signatures=training, site=signatures)

    def _on(self, channels: tuple[str, ...], signatures: Array) -> Array:
        identity = Recording(data=np.eye(len(self.channels)), sfreq=1.0, channels=self.channels)
        weights = derive(identity, channels)
        return weights @ signatures @ weights.T

    def _fit(self, channels: tuple[str, ...]) -> dict[str, tuple["_Cloud", float]]:
        training = _describe(self._on(channels, self.signatures))
        site = None if self.site is None else _describe(self._on(channels, self.site))
        fitted = {}
        for aspect, (coverage, _) in _ASPECTS.items():
            points = training[aspect]
            folds = [self.people % _FOLDS == fold for fold in np.unique(self.people % _FOLDS)]
            limit = _limit([_Cloud(points[~fold]).distance(points[fold]) for fold in folds], coverage)
            if site is None:
                fitted[aspect] = _Cloud(points), limit
                continue
            own = site[aspect]
            parts = [np.arange(len(own)) % _FOLDS == fold for fold in range(min(_FOLDS, len(own)))]
            held_out = [self._moved(points, own[~part]).distance(own[part]) for part in parts]
            fitted[aspect] = self._moved(points, own), max(limit, _limit(held_out, coverage))
        return fitted

    def _moved(self, points: Array, site: Array) -> "_Cloud":
        """Move the training recordings so that their controls lie on the site's, and add the site's."""
        return _Cloud(np.vstack([points - points[self.labels == 0].mean(axis=0) + site.mean(axis=0), site]))


def _describe(signatures: Array) -> dict[str, Array]:
    count = signatures.shape[-1]
    power = np.median(np.log(np.einsum("rbcc->rbc", signatures) + 1e-12), axis=-1)
    bands = signatures[:, [_ALPHA, _BETA]] if count >= FEWEST_FOR_A_PATTERN else signatures
    rows, columns = np.triu_indices(count)
    return {
        "pattern": log_covariance(bands, shrinkage=1e-3)[..., rows, columns].reshape(len(signatures), -1),
        "spectrum": np.delete(power - power[:, [_BETA]], _BETA, axis=1),
        "size": power[:, [_BETA]],
    }


def _limit(held_out: list[Array], coverage: float) -> float:
    """Return a prediction bound on distances, whose 2/3 power is close to normal (Wilson and Hilferty)."""
    values = np.concatenate(held_out) ** (2 / 3)
    margin = stdtrit(len(values) - 1, coverage) * values.std(ddof=1) * np.sqrt(1 + 1 / len(values))
    return max(float(values.mean() + margin) ** 1.5, 1e-9)


class _Cloud:
    """Mahalanobis distances under Ledoit and Wolf's shrunk covariance.

    It works in the span of the points, which is far quicker than scikit-learn's for few points in many
    dimensions, and spares screening that import.
    """

    def __init__(self, points: Array) -> None:
        count, dimensions = points.shape
        self._centre = points.mean(axis=0)
        centred = points - self._centre
        if count < dimensions:
            squares, mixtures = np.linalg.eigh(centred @ centred.T)
            kept = squares > 1e-10 * squares[-1]
            squares, self._axes = squares[kept], centred.T @ mixtures[:, kept] / np.sqrt(squares[kept])
        else:
            squares, self._axes = np.linalg.eigh(centred.T @ centred)
        variances = squares / count
        mean = variances.sum() / dimensions
        spread = (variances**2).sum() - dimensions * mean**2
        noise = (((centred**2).sum(axis=1) ** 2).mean() - (variances**2).sum()) / count
        shrinkage = min(noise / spread, 1.0) if spread > 1e-12 * mean**2 else 1.0
        self._floor = max(shrinkage * mean, 1e-12)
        self._variances = (1 - shrinkage) * variances + self._floor

    def distance(self, points: Array) -> Array:
        centred = points - self._centre
        inside = (centred @ self._axes) ** 2
        outside = np.maximum((centred**2).sum(axis=1) - inside.sum(axis=1), 0.0)
        return np.sqrt((inside / self._variances).sum(axis=1) + outside / self._floor)
