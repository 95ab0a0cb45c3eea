"""The bands, and the powers or spectra that a measure is taken from: a recording's, or a table's row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegdep._types import Array
from eegdep.features.spectral import band_power
from eegdep.findings.estimate import Bootstrap
from eegdep.findings.regions import region_rows
from eegdep.preprocess.spectra import Spectra

BANDS = {"delta": (1.0, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 30.0)}
"""Edges in Hz. Relative power is a share of these four, which ordinary recording filters leave nearly whole."""
GAMMA_HZ = (30.0, 40.0)
"""Drawn, but never compared with the norms: filters and muscle decide it."""

NO_POWER = 1e-12
"""Added before a logarithm is taken, in µV²."""


@dataclass(frozen=True, eq=False)
class Powers:
    """Power in µV², of shape (..., channels, `BANDS`). It is all that a table has of a person."""

    values: Array
    channels: tuple[str, ...]

    def band(self, *names: str) -> Array:
        """Return the power (..., channels) in these bands together."""
        return self.values[..., [list(BANDS).index(name) for name in names]].sum(axis=-1)

    @cached_property
    def places(self) -> tuple[str, ...]:
        """The channels, and then the regions."""
        return (*self.channels, *region_rows(self.channels))

    @cached_property
    def by_place(self) -> Array:
        """The power (`places`, ..., `BANDS`) at each channel, and its mean in each region."""
        channels = np.moveaxis(self.values, -2, 0)
        return np.concatenate([channels, [channels[rows].mean(axis=0) for rows in region_rows(self.channels).values()]])


@dataclass(frozen=True, eq=False)
class Resamples(Powers):
    """A recording's band powers: first as they are, and then in each resample of its epochs."""

    spectra: Spectra
    bootstrap: Bootstrap

    @classmethod
    def of(cls, spectra: Spectra) -> "Resamples":
        """Resample a recording's clean epochs."""
        bootstrap = Bootstrap(len(spectra.psd))
        powers = bootstrap.means(band_power(spectra.freqs, spectra.psd + NO_POWER, BANDS))
        return cls(powers + NO_POWER, spectra.channels, spectra, bootstrap)


def logit_shares(power: Array) -> Array:
    """Return ln(band / the other bands) of power (..., `BANDS`)."""
    return np.log(power / (power @ (1 - np.eye(len(BANDS)))))
