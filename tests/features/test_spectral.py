import numpy as np
import pytest
from scipy.signal import welch

from eegdep.features.spectral import alpha_peak, band_power, median_frequency, welch_psd

TIME = np.arange(2560) / 256
FREQS = np.arange(0, 64, 0.5)


@pytest.mark.parametrize(("samples", "sfreq", "size"), [(1500, 256, 512), (1500, 100.5, 201), (300, 256, 300)])
def test_the_spectrum_is_that_of_scipy(samples, sfreq, size):
    signals = np.random.default_rng(0).normal(5, size=(2, 3, samples))
    for ours, theirs in zip(welch_psd(signals, sfreq), welch(signals, sfreq, "hamming", size), strict=True):
        np.testing.assert_allclose(ours, theirs)


def test_a_sine_puts_half_its_squared_amplitude_in_its_band_at_its_frequency():
    frequencies, amplitudes = np.array([2, 6, 10.5, 20, 41]), np.array([5, 4, 3, 2, 1])
    spectrum = welch_psd(amplitudes @ np.sin(2 * np.pi * np.outer(frequencies, TIME)), 256)
    assert band_power(*spectrum) == pytest.approx(amplitudes**2 / 2)
    assert median_frequency(*spectrum) == pytest.approx(frequencies)
    assert alpha_peak(*spectrum) == 10.5


def test_bands_share_no_bin():
    assert band_power(FREQS, np.ones(128)) == pytest.approx([3.5, 4, 5, 17, 20])


def test_the_median_is_interpolated_within_its_bin():
    psd = 1.0 * (FREQS == 9) + 3.0 * (FREQS == 11)
    assert median_frequency(FREQS, psd, {"alpha": (8, 13)}) == pytest.approx([10.75 + 0.5 / 3])


def test_a_slope_through_the_alpha_band_is_no_peak():
    falling = 1 / (1 + FREQS)
    np.testing.assert_array_equal(alpha_peak(FREQS, np.stack([falling, falling + 0.01 * (FREQS == 12)])), [np.nan, 12])


def test_a_flat_signal_has_no_power_no_peak_and_finite_medians():
    spectrum = welch_psd(np.full(1000, 3.3), 256)
    assert not band_power(*spectrum).any()
    assert np.isnan(alpha_peak(*spectrum))
    assert np.isfinite(median_frequency(*spectrum)).all()


def test_a_band_above_the_nyquist_frequency_has_no_median():
    assert np.isnan(median_frequency(*welch_psd(np.sin(TIME), 50))).tolist() == [False] * 4 + [True]
