"""The training loop."""

import random
import time
from pathlib import Path
from typing import Sequence

import torch
from torch import Tensor

from .network import Network
from .samples import Batch, Sample, crop_batch
from .task import Task

WARM_UP_STEPS = 100
REPORTS = 6
CHECKPOINT_STEPS = 500


def fastest_precision() -> torch.dtype:
    """bfloat16 trains much faster where the processor has it, and slower elsewhere."""
    cpu = Path("/proc/cpuinfo")
    return torch.bfloat16 if cpu.exists() and "avx512_bf16" in cpu.read_text() else torch.float32


def orthogonalise(matrix: Tensor) -> Tensor:
    """Brings all singular values near 1 by Newton-Schulz iteration."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalise(matrix.T).T
    x = matrix / (matrix.float().norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x


class Optimiser:
    """Muon (orthogonalised momentum) for all kernels but the last; Adam for the rest."""

    MOMENTUM, DECAY = 0.95, 0.03

    def __init__(self, network: Network, precision: torch.dtype) -> None:
        self.precision = precision
        self.kernels = [weight for weight, _ in network.layers[:-1]]
        self.momenta = [torch.zeros_like(weight) for weight in self.kernels]
        self.others = [network.layers[-1][0], *(bias for _, bias in network.layers)]
        self.adam = torch.optim.Adam(self.others, betas=(0.9, 0.99))

    def save(self, path: Path, step: int) -> None:
        unfinished = path.with_suffix(".part")
        torch.save((step, self.kernels + self.others + self.momenta, self.adam.state_dict()),
                   unfinished)
        unfinished.replace(path)

    @torch.no_grad()
    def load(self, path: Path) -> int:
        """Restores the network too, and returns the steps done."""
        step, tensors, adam = torch.load(path)
        for own, saved in zip(self.kernels + self.others + self.momenta, tensors):
            own.copy_(saved)
        self.adam.load_state_dict(adam)
        return int(step)

    @torch.no_grad()
    def step(self, rate: float) -> None:
        parameters = self.kernels + self.others
        if torch.nn.utils.clip_grad_norm_(parameters, 1.0).isfinite():
            self.adam.param_groups[0]["lr"] = rate / 5
            self.adam.step()
            for weight, momentum in zip(self.kernels, self.momenta):
                assert weight.grad is not None
                momentum.mul_(self.MOMENTUM).add_(weight.grad)
                ahead = weight.grad.add(momentum, alpha=self.MOMENTUM).permute(0, 2, 3, 1)
                update = orthogonalise(ahead.flatten(1).to(self.precision)).reshape(ahead.shape)
                weight.mul_(1 - rate * self.DECAY).sub_(update.permute(0, 3, 1, 2), alpha=rate)
        for parameter in parameters:
            parameter.grad = None


def losses(task: Task, network: Network, batch: Batch, precision: torch.dtype) -> dict[str, Tensor]:
    outputs = network(task.inputs(batch).to(precision))
    return {name: loss.mean() for name, loss in task.losses(batch, outputs).items()}


@torch.no_grad()
def score(task: Task, network: Network, samples: Sequence[Sample], precision: torch.dtype) -> str:
    """The loss on a fixed choice of the samples."""
    rng = random.Random(0)
    results = [
        losses(task, network, crop_batch(rng.choices(samples, k=16), 2 * task.crop, rng), precision)
        for _ in range(16)
    ]
    return ", ".join(f"{name} {sum(float(r[name]) for r in results) / len(results):.4f}"
                     for name in results[0])


def fit(task: Task, network: Network, training: list[Sample], held_out: list[Sample], steps: int,
        rate: float, seed: int, checkpoint: Path) -> None:
    """The learning rate warms up, then falls in a straight line to zero. A run that was stopped
    goes on from `checkpoint`."""
    precision, start = fastest_precision(), time.process_time()
    for sample in training + held_out:
        sample.weight = task.weigh(sample)
    # A batch is cropped to its smallest sample, so each size has batches of its own.
    by_size: dict[tuple[int, ...], list[Sample]] = {}
    for sample in training:
        by_size.setdefault(sample.features.shape, []).append(sample)
    largest = max(by_size)
    checks = {"training": by_size[largest],
              "held out": [sample for sample in held_out if sample.features.shape == largest]}

    def report(step: int) -> None:
        scores = (f"{name}: {score(task, network, samples, precision)}"
                  for name, samples in checks.items() if samples)
        print(f"{task.name} step {step}/{steps}, {time.process_time() - start:.0f} s;",
              "; ".join(scores), flush=True)

    optimiser = Optimiser(network, precision)
    done = optimiser.load(checkpoint) if checkpoint.exists() else 0
    report(done)
    for step in range(done + 1, steps + 1):
        rng = random.Random(f"{seed} {step}")
        pool = by_size[rng.choice(training).features.shape]
        batch = crop_batch(rng.choices(pool, k=task.batch_size), task.crop, rng)
        task.augment(batch, rng)
        torch.stack(list(losses(task, network, batch, precision).values())).sum().backward()
        optimiser.step(rate * min(step / WARM_UP_STEPS, 1 - (step - 1) / steps))
        if step % CHECKPOINT_STEPS == 0:
            optimiser.save(checkpoint, step)
        if step * REPORTS // steps != (step - 1) * REPORTS // steps:
            report(step)
