"""The networks in PyTorch. Every random number comes from the caller's generator, never from torch's own."""

from functools import partial
from itertools import product

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from eegdep._types import Array
from eegdep.errors import ModelError

NORM_EPSILON = 1e-3
_NORM_MOMENTUM = 0.99
_OPTIMIZERS = {
    "adam": partial(torch.optim.Adam, eps=1e-7, fused=True),
    "rmsprop": partial(torch.optim.RMSprop, alpha=0.9),
    "sgdm": partial(torch.optim.SGD, momentum=0.9),
}
# A kernel of 3 pixels that starts in a cell of 4 has 3, 2 or 1 of its taps there and the rest in the next.
# Indexed by that placement, the cell and the tap.
_TAPS_IN_CELLS = (((1, 1, 1), (0, 0, 0)), ((1, 1, 0), (0, 0, 1)), ((1, 0, 0), (0, 1, 1)))


class Network:
    """Named weights, and a function of them from a batch to the log odds of the second class."""

    bfloat16 = False

    def __init__(self, shapes: dict[str, tuple[int, ...]], rng: np.random.RandomState) -> None:
        self.weights: dict[str, Tensor] = {}
        for name, shape in shapes.items():
            limit = np.sqrt(6 / ((shape[0] + shape[1]) * np.prod(shape[2:])))  # Glorot's, as in Keras.
            weight = torch.tensor(rng.uniform(-limit, limit, shape), dtype=torch.float32)
            if weight.ndim == 4:
                weight = weight.contiguous(memory_format=torch.channels_last)
            self.weights |= {name: weight, f"{name}.bias": torch.zeros(shape[0])}

    def __call__(self, batch: Tensor, *, training: bool) -> Tensor:
        raise NotImplementedError

    def layer(self, name: str) -> tuple[Tensor, Tensor]:
        return self.weights[name], self.weights[f"{name}.bias"]

    def arrays(self) -> dict[str, Array]:
        return {name: weight.detach().numpy() for name, weight in self.weights.items()}


class Conv1DNetwork(Network):
    def __init__(self, columns: int, rng: np.random.RandomState) -> None:
        shapes = {"conv1": (4, 1, 2), "conv2": (8, 4, 2), "dense1": (16, 8 * columns), "dense2": (2, 16)}
        super().__init__(shapes, rng)

    def __call__(self, batch: Tensor, *, training: bool) -> Tensor:
        # With no activation between them, the two convolutions of kernel 2 are one of kernel 3.
        (first, first_bias), (second, second_bias) = self.layer("conv1"), self.layer("conv2")
        early, late = second.permute(2, 0, 1) @ first[:, 0]
        kernel = functional.pad(early, (0, 1)) + functional.pad(late, (1, 0))
        windows = functional.pad(batch, (1, 1)).unfold(1, 3, 1).reshape(-1, 3)
        hidden = functional.linear(windows, kernel, second.sum(2) @ first_bias + second_bias).relu()
        hidden = functional.linear(hidden.view(len(batch), -1), *self.layer("dense1"))
        logits = functional.linear(hidden, *self.layer("dense2"))
        return logits[:, 1] - logits[:, 0]


class DeepAsymmetryNetwork(Network):
    """Takes the colours (batch, 16, 16, 3) of the image's cells. ReLU follows pooling: they commute."""

    def __init__(self, dropout: float, rng: np.random.RandomState) -> None:
        convolutions = {"conv1": (32, 3, 3, 3), "conv2": (64, 32, 3, 3), "conv3": (128, 64, 3, 3)}
        super().__init__({**convolutions, "dense1": (256, 6 * 6 * 128), "dense2": (1, 256)}, rng)
        self.weights |= {"norm": torch.ones(32), "norm.bias": torch.zeros(32)}
        self.mean, self.variance, self.batches = torch.zeros(32), torch.ones(32), 0
        self.dropout, self.rng, self.bfloat16 = dropout, rng, _has_bfloat16()
        # Once glibc has freed a block this large, it reuses a step's buffers instead of mapping them anew.
        np.empty(31 << 20, dtype=np.uint8)

    def __call__(self, batch: Tensor, *, training: bool) -> Tensor:
        hidden = self._normalise(self._first_block(batch), training)
        # Pooling drops the last row and column of the second convolution, so they are not computed.
        hidden = hidden.permute(0, 2, 3, 1)[:, :30, :30].contiguous().permute(0, 3, 1, 2)
        for name in ("conv2", "conv3"):
            hidden = functional.max_pool2d(functional.conv2d(hidden, *self.layer(name)), 2).relu()
        hidden = functional.linear(hidden.permute(0, 2, 3, 1).flatten(1), *self.layer("dense1")).relu()
        with torch.autocast("cpu", enabled=False):
            hidden = hidden.float()
            if training:
                kept = self.rng.random_sample(tuple(hidden.shape)) >= self.dropout
                hidden = hidden * torch.from_numpy(kept) / (1 - self.dropout)
            return functional.linear(hidden, *self.layer("dense2"))[:, 0]

    def arrays(self) -> dict[str, Array]:
        return {**super().arrays(), "norm.mean": self.mean.numpy(), "norm.variance": self.variance.numpy()}

    def _first_block(self, cells: Tensor) -> Tensor:
        """Convolve, pool and rectify the 64 × 64 image without making it.

        Along either axis, an even pooled pixel sees one cell only. An odd one is the larger of the two
        placements of the kernel that straddle that cell and the next.
        """
        weight, bias = self.layer("conv1")
        taps = torch.tensor(_TAPS_IN_CELLS, dtype=torch.float32)
        kernels = torch.einsum("aik,bjl,ockl->abcijo", taps, taps, weight).reshape(3, 3, 12, 32)
        squares = functional.pad(cells, (0, 0, 0, 1, 0, 1)).unfold(1, 2, 1).unfold(2, 2, 1)
        squares = squares.reshape(-1, 12).to(kernels.dtype)
        quarters = []
        for rows, columns in product(((0,), (1, 2)), repeat=2):
            pooled, *others = (squares @ kernels[placement] for placement in product(rows, columns))
            for other in others:
                pooled = pooled + (other - pooled).relu()  # The maximum, with a quicker gradient.
            quarters.append((pooled + bias.to(pooled.dtype)).relu().view(-1, 16, 32))
        lines = [torch.stack(pair, dim=2) for pair in (quarters[:2], quarters[2:])]
        pixels = torch.stack(lines, dim=1).view(-1, 32, 32, 32)
        return pixels[:, :31, :31].contiguous().permute(0, 3, 1, 2)

    def _normalise(self, hidden: Tensor, training: bool) -> Tensor:
        # The running statistics are corrected for their start, so that a short training leaves usable ones.
        self.batches += training
        weight = (1 - _NORM_MOMENTUM) / (1 - _NORM_MOMENTUM ** max(1, self.batches))
        statistics = self.mean, self.variance
        return functional.batch_norm(hidden, *statistics, *self.layer("norm"), training, weight, NORM_EPSILON)


def train(
    network: Network,
    X: Array,
    y: Array,
    optimizer: str,
    rate: float,
    epochs: int,
    batch_size: int,
    rng: np.random.RandomState,
) -> None:
    """Minimise the cross-entropy over shuffled batches."""
    inputs, targets = torch.tensor(X, dtype=torch.float32), torch.tensor(y, dtype=torch.float32)
    weights = [weight.requires_grad_() for weight in network.weights.values()]
    stepper = _OPTIMIZERS[optimizer](weights, lr=rate)
    for _ in range(epochs):
        for rows in torch.from_numpy(rng.permutation(len(y))).split(batch_size):
            with torch.enable_grad():
                with torch.autocast("cpu", torch.bfloat16, enabled=network.bfloat16):
                    logits = network(inputs[rows], training=True)
                functional.binary_cross_entropy_with_logits(logits, targets[rows]).backward()
            stepper.step()
            stepper.zero_grad()
    if not all(weight.isfinite().all() for weight in weights):
        raise ModelError(f"Training diverged at a learning rate of {rate:g}. Scale the features or lower it.")


def _has_bfloat16() -> bool:
    """Whether the processor multiplies in bfloat16. Emulating it is slower than float32."""
    return bool(getattr(torch.cpu, "_is_avx512_bf16_supported", bool)())
