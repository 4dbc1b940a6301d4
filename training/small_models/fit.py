"""Fit a small model to a table of samples. wzlab runs this file through trainer.cpp.

The file is compiled into wzlab, so it imports nothing of the project. Samples and weights are
float32, and the weights are in the order of the model's C++ struct.
"""

import argparse
import sys
from dataclasses import dataclass
from typing import Callable, Optional

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import softplus


def perceptron(weights: Tensor, features: Tensor) -> Tensor:
    """Computes the same function as learning/perceptron.h."""
    units = weights[1:].view(-1, 2 + features.shape[1])
    sums = torch.addmm(units[:, 1], features, units[:, 2:].T)
    return weights[0] + (sums * torch.rsqrt(1 + sums * sums)) @ units[:, 0]


def syndrome_rate_loss(weights: Tensor, samples: Tensor) -> Tensor:
    """The negative log-likelihood of a code block's bits, as in learning/count_model.h."""
    features, (rough_bits, bits) = samples[:, :-2], samples[:, -2:].T
    centre, spread = (perceptron(half, features) for half in weights.chunk(2))
    scale = 0.02 + torch.exp(spread - 2)
    error = (torch.log((bits + 8) / (rough_bits + 8)) - centre) / scale
    # A mistake on a large code block costs more bits.
    importance = (rough_bits / 100).sqrt().sqrt()
    return (importance * (softplus(error) + softplus(-error) + scale.log())).mean()


def no_feedback_rate_loss(weights: Tensor, samples: Tensor) -> Tensor:
    """The stream's relative size, plus the cost of the code blocks that get too few bits."""
    features, (blend_bits, bits, usual_bits, failure_cost) = samples[:, :-4], samples[:, -4:].T
    log_sent = blend_bits.log() + perceptron(weights, features)
    # A failure is a step, which has no gradient, so a steep softplus takes its place.
    failure = softplus((bits.log() - log_sent) / 0.05)
    return (log_sent.exp() / usual_bits + failure_cost * failure).mean()


def entropy_coder_loss(weights: Tensor, samples: Tensor) -> Tensor:
    """The code length in nats of all decisions. A row is a context, with its counts of 0 and 1."""
    positions, (zeros, ones) = samples[:, :-2].long(), samples[:, -2:].T
    log_odds = weights.gather(0, positions.flatten()).view_as(positions).sum(1)
    return (zeros * softplus(log_odds) + ones * softplus(-log_odds)).sum()


@dataclass
class Recipe:
    loss: Callable[[Tensor, Tensor], Tensor]
    batch_size: Optional[int]  # None for all samples.
    learning_rate: float  # It falls in a straight line to 0.
    weight_decay: float
    initial_deviation: float = 0.1


RECIPES = {
    "syndrome_rate": Recipe(syndrome_rate_loss, 256, 0.01, 0.0002),
    "initial_rate": Recipe(syndrome_rate_loss, 512, 0.01, 0.002),
    # A few clips must stand for all video, so these weights are kept small.
    "no_feedback_rate": Recipe(no_feedback_rate_loss, 512, 0.02, 0.04),
    "entropy_coder": Recipe(entropy_coder_loss, None, 0.1, 4, initial_deviation=0),
}


def fit(recipe: Recipe, samples: Tensor, count: int, steps: int) -> Tensor:
    """Returns `count` weights, fitted by Adam."""
    weights = (recipe.initial_deviation * torch.randn(count)).requires_grad_()
    adam = torch.optim.Adam([weights], betas=(0.9, 0.99))
    for step in range(steps):
        size = recipe.batch_size
        batch = samples[torch.randint(len(samples), (size,))] if size else samples
        # The first weight of a perceptron is its output's bias, which should not decay.
        penalty = recipe.weight_decay / 2 * weights[1:].square().sum()
        adam.zero_grad()
        (recipe.loss(weights, batch) + penalty).backward()
        adam.param_groups[0]["lr"] = recipe.learning_rate * (1 - step / steps)
        adam.step()
    return weights.detach()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=RECIPES)
    parser.add_argument("samples")
    parser.add_argument("output")
    for name in ("--rows", "--weights", "--steps", "--seed"):
        parser.add_argument(name, type=int, required=True)
    options = parser.parse_args()
    torch.set_num_threads(1)  # So that the result does not depend on the number of cores.
    torch.manual_seed(options.seed)
    samples = torch.from_numpy(np.fromfile(options.samples, np.float32)).view(options.rows, -1)
    weights = fit(RECIPES[options.model], samples, options.weights, options.steps)
    if not weights.isfinite().all():
        sys.exit("the fit diverged; try another --seed, or other clips")
    weights.numpy().tofile(options.output)


if __name__ == "__main__":
    main()
