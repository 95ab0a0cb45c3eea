import numpy as np
import pytest
from matplotlib import colormaps
from scipy.integrate import simpson
from scipy.signal import welch

from eegdep.features.asymmetry import (
    MATRIX_BANDS,
    MEASURES,
    PAIR_LAYOUT,
    PAIRS,
    REGIONS,
    asymmetry,
    asymmetry_image,
    asymmetry_matrix,
    channel_measures,
    relative_band_power,
)
from eegdep.features.spectral import BANDS, welch_psd


def test_pairs_are_laid_out_and_grouped_as_in_the_paper():
    left = np.array(PAIRS)[:, 0]
    assert left[np.array(PAIR_LAYOUT)].tolist() == [["Fp1", "T7"], ["F3", "P7"], ["F7", "P3"], ["C3", "O1"]]
    assert sorted(index for indices in REGIONS.values() for index in indices) == list(range(8))
    assert left[list(REGIONS["temporal"])].tolist() == ["T7", "P7"]


def test_asymmetry_is_positive_on_the_left_zero_without_power_and_nan_without_a_value():
    np.testing.assert_array_equal(asymmetry([3, 0, 0, np.nan], [1, 2, 0, 1]), [0.5, -1, 0, np.nan])


def test_measures_of_known_sines():
    signal = np.array([2, 4, 1]) @ np.sin(2 * np.pi * np.outer([6, 10, 20], np.arange(2560) / 256))
    assert dict(zip(MEASURES, channel_measures(*welch_psd(signal, 256)), strict=True)) == pytest.approx(
        {
            "theta-absolute": 2,
            "theta-relative": 2 / 10.5,
            "beta-absolute": 0.5,
            "beta-relative": 0.5 / 10.5,
            "theta-alpha-ratio": 0.25,
            "theta-beta-ratio": 4,
            "iaf": 10,
            "alpha-absolute": 8,
        }
    )


@pytest.mark.parametrize("band", MATRIX_BANDS)
def test_relative_power_is_simpsons_rule_on_the_padded_spectrum_of_scipy(band):
    signals = np.random.default_rng(0).normal(size=(2, 3, 1024)).cumsum(axis=-1)
    freqs, psd = welch(signals, 256, nperseg=round(512 / BANDS[band][0]), nfft=1024)
    part, total = (simpson(psd[..., (freqs >= low) & (freqs <= high)]) for low, high in (BANDS[band], (0.5, 30)))
    np.testing.assert_allclose(relative_band_power(signals, 256)[..., MATRIX_BANDS.index(band)], part / total)


def test_a_flat_signal_has_no_power_and_no_peak():
    flat = np.full(1024, 3.3)
    np.testing.assert_array_equal(relative_band_power(flat, 256), np.zeros(4))
    np.testing.assert_array_equal(channel_measures(*welch_psd(flat, 256)), [0, 0, 0, 0, 0, 0, np.nan, 0])


def test_the_matrix_compares_the_row_with_the_column():
    values = np.random.default_rng(0).random((2, 16))
    expected = [[[(a - b) / (a + b) for b in row] for a in row] for row in values]
    np.testing.assert_allclose(asymmetry_matrix(values), expected)


def test_the_image_is_the_jet_map_of_matplotlib_in_squares_of_four_pixels():
    matrices = np.linspace(-1, 1, 512).reshape(2, 16, 16)
    image = asymmetry_image(matrices)
    assert image.dtype == np.float32
    expected = colormaps["jet"]((np.kron(matrices, np.ones((4, 4))) + 1) / 2)[..., :3]
    np.testing.assert_allclose(image, expected, atol=1e-6)
