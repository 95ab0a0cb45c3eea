import sys

import numpy as np
import pytest

from eegdep.errors import EegdepError, ModelError
from eegdep.features.asymmetry import _cell_colours, asymmetry_image, asymmetry_matrix
from eegdep.learn._runtime import run_network
from eegdep.learn.fitting import positive_score
from eegdep.learn.freeze import freeze
from eegdep.learn.networks import Conv1DClassifier, DeepAsymmetryClassifier
from eegdep.learn.portable import Predictor
from tests.learn.samples import planted

torch = pytest.importorskip("torch")
_training = pytest.importorskip("eegdep.learn._training")
_graphs = pytest.importorskip("eegdep.learn._graphs")


def matrices(rows, seed=0):
    y = np.arange(rows) % 2
    power = np.random.default_rng(seed).uniform(0.3, 0.4, (rows, 16))
    power[:, :4] += 0.4 * y[:, None]
    return asymmetry_matrix(power).reshape(rows, 256), y


@pytest.fixture(scope="module")
def deep():
    return DeepAsymmetryClassifier(epochs=4, batch_size=16).fit(*matrices(64))


def test_deep_asymmetry_has_the_papers_size_and_finds_a_planted_asymmetry(deep):
    assert deep.n_parameters_ == 1_273_537
    assert len(deep.onnx_) < 2_600_000
    assert deep.score(*matrices(40, seed=1)) > 0.9


def test_deep_asymmetry_can_be_stored(deep):
    X, _ = matrices(20, seed=1)
    stored = Predictor.from_parts(*freeze(deep).to_parts())
    np.testing.assert_array_equal(stored.score(X), positive_score(deep, X))


def test_deep_asymmetry_refuses_rows_that_are_not_matrices():
    X, y = matrices(4)
    with pytest.raises(ValueError, match="not 255 values"):
        DeepAsymmetryClassifier().fit(X[:, 1:], y)
    with pytest.raises(ValueError, match="Do not scale"):
        DeepAsymmetryClassifier().fit(10 * X, y)


def test_the_shortcut_in_training_is_the_papers_network_on_the_image_with_its_gradients():
    network = _training.DeepAsymmetryNetwork(0.0, np.random.RandomState(0))
    nn, layers = torch.nn, ("conv1", "norm", "conv2", "conv3", "dense1", "dense2")
    plain = nn.Sequential(
        *(nn.Conv2d(3, 32, 3), nn.ReLU(), nn.MaxPool2d(2), nn.BatchNorm2d(32, eps=1e-3)),
        *(
            nn.Conv2d(32, 64, 3),
            nn.ReLU(),
            nn.MaxPool2d(2),
            nn.Conv2d(64, 128, 3),
            nn.ReLU(),
            nn.MaxPool2d(2),
        ),
        *(nn.Flatten(), nn.Linear(4608, 256), nn.ReLU(), nn.Linear(256, 1)),
    )
    weights = [weight.requires_grad_() for name in layers for weight in network.layer(name)]
    weights[1].data += 0.1
    for ours, theirs in zip(weights, plain.parameters(), strict=True):
        by_channel = ours.shape == (256, 4608)
        theirs.data = (ours.view(256, 36, 128).mT.flatten(1) if by_channel else ours).detach().clone()
    batch = np.random.default_rng(0).uniform(-1, 1, (3, 16, 16))
    ours = network(torch.tensor(_cell_colours(batch)), training=True)
    theirs = plain(torch.tensor(asymmetry_image(batch)).permute(0, 3, 1, 2))[:, 0]
    torch.testing.assert_close(ours, theirs)
    (ours.sum() + theirs.sum()).backward()
    assert (weights[0].grad - plain[0].weight.grad).norm() < 0.01 * weights[0].grad.norm()


def test_onnx_runtime_agrees_with_pytorch_on_deep_asymmetry():
    (X, y), rng = matrices(32), np.random.RandomState(0)
    X[0] = np.linspace(-1, 1, 256)
    cells, network = _cell_colours(X.reshape(-1, 16, 16)), _training.DeepAsymmetryNetwork(0.5, rng)
    _training.train(network, cells, y, "adam", 1e-4, 2, 8, rng)
    expected = network(torch.tensor(cells), training=False).sigmoid().detach().numpy()
    assert np.ptp(expected) > 0.2
    np.testing.assert_allclose(run_network(_graphs.deep_asymmetry_graph(network.arrays()), X), expected, atol=1e-3)


def test_onnx_runtime_agrees_with_pytorch_on_the_1d_network():
    (X, y), rng = planted(), np.random.RandomState(0)
    network = _training.Conv1DNetwork(12, rng)
    _training.train(network, X, y, "adam", 0.01, 10, 128, rng)
    expected = network(torch.tensor(X).float(), training=False).sigmoid().detach().numpy()
    np.testing.assert_allclose(run_network(_graphs.conv1d_graph(network.arrays(), 12), X), expected, atol=1e-5)


@pytest.mark.parametrize("optimizer", ["rmsprop", "adam", "sgdm"])
def test_the_1d_network_learns_with_each_optimizer(optimizer):
    model = Conv1DClassifier(optimizer).fit(*planted(90, shift=2))
    assert model.score(*planted(200, shift=2, seed=1)) > 0.85


@pytest.mark.parametrize("make", [Conv1DClassifier, DeepAsymmetryClassifier])
def test_a_seed_fixes_a_network_and_training_leaves_torch_as_it_was(make):
    state, threads = torch.get_rng_state(), torch.get_num_threads()
    first, again, other = (make(random_state=seed, epochs=1).fit(*matrices(4)).onnx_ for seed in (0, 0, 1))
    assert first == again != other
    assert torch.equal(state, torch.get_rng_state())
    assert threads == torch.get_num_threads()


def test_training_that_diverges_is_reported():
    with pytest.raises(ModelError, match="diverged"):
        Conv1DClassifier("sgdm", learning_rate=1e6).fit(*planted())


def test_without_pytorch_a_trained_network_runs_and_training_gives_the_install_line(deep, monkeypatch):
    X, y = matrices(4)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "torch", None)
        assert deep.predict(X).tolist() == y.tolist()
        with pytest.raises(EegdepError, match=r'pip install "\.\[deep\]"'):
            Conv1DClassifier().fit(X, y)
