import numpy as np
import pytest

from eegdep.errors import OptionError, SignalError
from eegdep.features.wavelet import (
    SUB_BANDS,
    WAVELET_FEATURES,
    WAVELETS,
    reconstruct_sub_bands,
    sub_bands,
    wavelet_features,
)
from tests.features import peers

NOISE = np.random.default_rng(0).normal(scale=20, size=(2, 2, 2500))


@pytest.mark.parametrize(("sfreq", "depth", "wavelet"), [(256, 5, "rbio3.1"), (500, 6, "coif5"), (256, 5, "db1")])
def test_features_agree_with_other_libraries(sfreq, depth, wavelet):
    signals = NOISE[..., : 5 * sfreq]
    expected = np.apply_along_axis(peers.wavelet_features, -1, signals, wavelet, depth)
    assert expected.shape == (2, 2, len(SUB_BANDS), len(WAVELET_FEATURES))
    np.testing.assert_allclose(wavelet_features(signals, sfreq, wavelet), expected, atol=1e-9)


@pytest.mark.parametrize("sfreq", [128, 256, 500, 1000])
def test_each_rhythm_falls_in_its_sub_band_at_any_rate(sfreq):
    sines = np.sin(2 * np.pi * np.outer([2, 6, 11, 22, 45], np.arange(5 * sfreq) / sfreq))
    parts = reconstruct_sub_bands(sines, sfreq, "db8")
    assert np.argmax([parts[name].var(axis=1) for name in SUB_BANDS], axis=0).tolist() == [0, 1, 2, 3, 4]


def test_sub_bands_add_up_to_a_signal_that_ends_with_gamma():
    signal = NOISE[0, 0, :641]
    np.testing.assert_allclose(sum(reconstruct_sub_bands(signal, 128).values()), signal)


def test_all_52_wavelets_give_finite_features_even_on_flat_signals():
    signals = np.stack([NOISE[0, 0, :1280], np.zeros(1280), np.full(1280, 3.3)])
    assert len(set(WAVELETS)) == 52
    assert np.isfinite([wavelet_features(signals, 256, wavelet) for wavelet in WAVELETS]).all()


def test_a_segments_features_depend_neither_on_its_scale_nor_on_other_segments():
    many = np.outer(np.arange(1, 101), NOISE[0, 0])
    expected = np.broadcast_to(wavelet_features(NOISE[0, 0], 500), (100, 5, 12))
    np.testing.assert_allclose(wavelet_features(many, 500), expected, atol=1e-9)


def test_an_unknown_wavelet_and_too_low_a_rate_are_refused():
    with pytest.raises(OptionError, match="'morl'"):
        sub_bands(NOISE, 256, "morl")
    with pytest.raises(SignalError, match="64 Hz"):
        sub_bands(NOISE, 64)
