import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from eegdep.errors import SignalError
from eegdep.features import nonlinear_definitions
from eegdep.features.nonlinear import approximate_entropy, lyapunov_exponent
from tests.features import peers

BOTH = pytest.mark.parametrize("feature", [approximate_entropy, lyapunov_exponent])


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("samples", [40, 64, 65, 66, 129, 322])
def test_both_agree_with_antropy_and_neurokit(samples):
    signals = np.stack([noise(samples), noise(samples).cumsum(), np.sin(np.arange(samples)) + noise(samples) / 9])
    assert approximate_entropy(signals) == pytest.approx([peers.antropy().app_entropy(s) for s in signals])
    assert lyapunov_exponent(signals) == pytest.approx([peers.lyapunov_exponent(s) for s in signals])


@BOTH
@pytest.mark.parametrize("samples", [8, 9, 41, 322])
def test_a_kernel_gives_what_its_plain_definition_gives(feature, samples):
    signals, plain = noise(4, samples).cumsum(axis=1), getattr(nonlinear_definitions, feature.__name__)
    assert feature(signals) == pytest.approx([plain(signal) for signal in signals])


def test_entropy_agrees_with_antropy_where_values_repeat():
    signal = np.round(3 * noise(200))
    assert approximate_entropy(signal) == pytest.approx(peers.antropy().app_entropy(signal))


def test_neighbours_part_in_chaos_and_not_on_a_cycle():
    chaos = [0.3]
    for _ in range(2000):
        chaos.append(4 * chaos[-1] * (1 - chaos[-1]))
    assert 0.3 < lyapunov_exponent(np.array(chaos)) < np.log(2)  # The true exponent, before distances level off.
    assert lyapunov_exponent(np.sin(np.arange(2000))) == pytest.approx(0, abs=0.01)


@BOTH
def test_a_flat_signal_gives_zero(feature):
    assert feature(np.full((2, 50), 3.3)) == pytest.approx([0, 0])


@BOTH
def test_eight_finite_samples_are_needed(feature):
    assert np.isfinite(feature(noise(50, 8))).all()
    with pytest.raises(SignalError, match="not 7"):
        feature(noise(7))
    with pytest.raises(SignalError, match="NaN"):
        feature(np.full(50, np.nan))


@BOTH
def test_threads_each_get_their_own_result(feature):
    signals = noise(8, 40, 200)
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_allclose(list(pool.map(feature, signals)), feature(signals))


def test_a_kernel_that_cannot_be_cached_beside_its_source_is_cached_in_the_users_folder(tmp_path):
    (tmp_path / "__pycache__").touch()  # A file in the way stops even a user who may write anywhere.
    script = tmp_path / "script.py"
    script.write_text(
        "from eegdep.features._compile import kernel\n"
        "@kernel\ndef double(x): return 2 * x\n"
        "print(double(2), len(double.stats.cache_hits))\n"
    )
    env = {**os.environ, "EEGDEP_CACHE": str(tmp_path / "cache"), "PYTHONPATH": os.pathsep.join(sys.path)}
    env.pop("NUMBA_CACHE_DIR", None)
    runs = [subprocess.check_output([sys.executable, script], env=env, text=True).strip() for _ in range(2)]
    assert runs == ["4 0", "4 1"]
    assert list((tmp_path / "cache" / "kernels").rglob("*.nbc"))
