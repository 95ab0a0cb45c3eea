import numpy as np
from scipy import linalg, signal

from eegdep.features.covariance import band_cross_spectra, log_covariance

EPOCHS = np.random.default_rng(0).normal(size=(3, 4, 512))


def test_band_cross_spectra_are_sums_of_scipys():
    freqs, csd = signal.csd(EPOCHS[:, None], EPOCHS[:, :, None], 128, nperseg=256)
    expected = csd[..., (freqs >= 8) & (freqs < 13)].sum(axis=-1) * 0.5
    np.testing.assert_allclose(band_cross_spectra(EPOCHS, 128, {"alpha": (8, 13)})[:, 0], expected, atol=1e-12)


def test_log_covariance_is_the_matrix_logarithm_whatever_the_gain():
    covariance = np.cov(EPOCHS[0])
    expected = linalg.logm(covariance / covariance.diagonal().mean() + 0.1 * np.eye(4))
    np.testing.assert_allclose(log_covariance(1e4 * covariance, shrinkage=0.1), expected, atol=1e-10)
