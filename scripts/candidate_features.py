"""Every description of a recording that was tried for the default model."""

from dataclasses import replace

import numpy as np

from eegdep._types import Array
from eegdep.features.covariance import band_cross_spectra, fourier_windows, log_covariance
from eegdep.io import Recording
from eegdep.methods.default import BANDS, PREPROCESSING
from eegdep.preprocess.pipeline import prepare
from eegdep.preprocess.repair import repair

PLAIN = "Log band power, 1–45 Hz (sees the filters)"
DEFAULT = "Log covariance of each epoch (the default)"
_WIDE = {"delta": (1.0, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 30.0), "gamma": (30.0, 45.0)}


def _diagonal(matrices: Array) -> Array:
    return np.einsum("...cc->...c", matrices.real)


def _mean_shape(cross: Array) -> Array:
    """Average over epochs, each scaled to a mean variance of 1."""
    return (cross / _diagonal(cross).mean(axis=-1)[..., None, None]).mean(axis=0)


def _spectral(data: Array, sfreq: float) -> dict[str, Array]:
    freqs, transforms = fourier_windows(data, sfreq)
    spectra = np.log(np.median((np.abs(transforms) ** 2).mean(axis=2), axis=0))

    def in_bands(values: Array) -> Array:
        return np.array([values[:, (freqs >= low) & (freqs < high)].mean(axis=1) for low, high in BANDS.values()])

    fitted = ((freqs >= 2) & (freqs < 4)) | ((freqs >= 6.5) & (freqs < 7.5)) | ((freqs >= 14) & (freqs <= 30))
    scale = np.log(np.maximum(freqs, 0.5))
    slope, offset = np.polyfit(scale[fitted], spectra[:, fitted].T, 1)
    power = in_bands(spectra)
    return {
        "Log band power": power,
        "Relative band power": power - power.mean(),
        "Band power relative to its channel": power - power.mean(axis=0),
        "Band power relative to its band": power - power.mean(axis=1, keepdims=True),
        "Aperiodic slope and the peaks above it": np.vstack(
            [slope, in_bands(spectra - np.outer(slope, scale) - offset[:, None])]
        ),
    }


def _spatial(cross: Array) -> dict[str, Array]:
    mean = _mean_shape(cross)
    coherency = mean / np.sqrt(_diagonal(mean)[:, :, None] * _diagonal(mean)[:, None])
    upper = (slice(None), *np.triu_indices(mean.shape[-1], 1))
    regular = mean.real + 0.003 * np.eye(mean.shape[-1])
    each_epoch = log_covariance(cross.real, shrinkage=0.1).mean(axis=0)
    return {
        DEFAULT: each_epoch,
        "Log covariance of each epoch, shrinkage 0.01": log_covariance(cross.real, shrinkage=0.01).mean(axis=0),
        **{
            f"Log of the mean covariance, shrinkage {shrinkage}": log_covariance(mean.real, shrinkage=shrinkage)
            for shrinkage in (0.1, 0.01, 0.001)
        },
        "Log covariance, without theta": np.delete(each_epoch, 1, axis=0),
        "Log covariance, alpha and beta": each_epoch[2:],
        **{f"Log covariance, {band} alone": each_epoch[index] for index, band in enumerate(BANDS)},
        "Connectivity: correlation": np.arctanh(0.999 * coherency.real[upper]),
        "Connectivity: imaginary coherency": coherency.imag[upper],
        "Eigenvalues of the covariance": np.log(np.linalg.eigvalsh(regular)),
        "Each channel's own variance": np.log(_diagonal(np.linalg.inv(regular))),
        "Variability of band power": np.log(np.subtract(*np.percentile(np.log(_diagonal(cross)), [75, 25], axis=0))),
        "covariances": regular,
    }


def candidate_rows(recording: Recording) -> dict[str, Array]:
    """Return one row a candidate, and under `covariances` the matrices for the tangent space."""
    repaired, _ = repair(recording)
    epochs = prepare(repaired, replace(PREPROCESSING, band_hz=(0.5, 50.0), reference="recorded"))
    wide = epochs.data - epochs.data.mean(axis=1, keepdims=True)
    narrow = prepare(repaired, PREPROCESSING)
    recorded = _mean_shape(band_cross_spectra(epochs.data, epochs.sfreq, BANDS)).real
    rows = {
        PLAIN: np.log(np.median(_diagonal(band_cross_spectra(wide, epochs.sfreq, _WIDE)), axis=0)),
        **_spectral(wide, epochs.sfreq),
        **_spatial(band_cross_spectra(narrow.data, narrow.sfreq, BANDS)),
        "Log covariance in the recording's own reference": log_covariance(recorded, shrinkage=0.001),
    }
    return {name: row.ravel() for name, row in rows.items()}
