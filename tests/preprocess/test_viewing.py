from dataclasses import replace

import numpy as np
import pytest

from eegdep.preprocess.filtering import band_pass
from eegdep.preprocess.quality import Quality
from eegdep.preprocess.viewing import excerpt, first_clean_s, stretches
from tests.generated import eeg


@pytest.mark.parametrize("start_s", [0, 21, 50])
def test_an_excerpt_is_that_stretch_of_the_whole_recording_filtered(start_s):
    recording = replace(eeg(sfreq=256), gaps=(25 * 256,))
    whole = band_pass(recording, (0.5, 50.0)).data[:, start_s * 256 : (start_s + 10) * 256]
    np.testing.assert_allclose(excerpt(recording, start_s, 10).data, whole, atol=0.02 * whole.std())


def test_rejected_windows_are_joined_and_the_first_clean_stretch_lies_between_them():
    rejected = np.array([0, 1, 1, 0, 0, 0, 0, 1, 0, 0], dtype=bool)
    quality = Quality(problems=(), onsets_s=2.0 * np.arange(10), rejected=rejected)
    assert stretches(quality, rejected) == [(2, 6), (14, 16)]
    assert [first_clean_s(quality, length) for length in (2, 8, 9)] == [0, 6, 0]
