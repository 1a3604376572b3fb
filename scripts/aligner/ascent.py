"""Stochastic gradient ascent, with the optimiser of the null models' networks."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from protmml.alignment.layers import Weights
from protmml.null.network.training.optimiser import Soap

Example = TypeVar("Example")
_WARM_UP_STEPS = 30
_LONGEST_GRADIENT = 2.0  # times the usual length; without a limit, a long fit can run away
_LONGEST_DIRECTION = 0.35  # root mean square; the optimiser overshoots when it changes its bases


def ascend(
    initial: Weights,
    gradient: Callable[[Weights, Example], Weights],
    examples: Sequence[Example],
    rng: np.random.Generator,
    *,
    steps: int,
    batch: int,
    rate: float,
    decay: float,
) -> Weights:
    """Return the weights after that many steps, each along the summed `gradient` of a batch of examples.

    The step size falls from `rate` to 0. Each step also shrinks the weights by `decay` times its size.
    """
    optimiser = Soap(initial)
    vector = optimiser.joined(initial)
    weights, usual = optimiser.matrices(vector), 0.0
    order = np.concatenate(
        [rng.permutation(len(examples)) for _ in range(steps * batch // len(examples) + 1)]
    )
    for step, chosen in enumerate(order[: steps * batch].reshape(steps, batch)):
        total = np.zeros_like(vector)
        sums = optimiser.matrices(total)
        for k in chosen:
            for name, slopes in gradient(weights, examples[k]).items():
                sums[name] += slopes
        length = np.linalg.norm(total) + 1e-12
        usual = usual or length
        total *= min(1, _LONGEST_GRADIENT * usual / length)
        usual += 0.05 * (min(length, _LONGEST_GRADIENT * usual) - usual)
        size = rate * min((step + 1) / _WARM_UP_STEPS, 1) * (1 - step / steps)
        direction = optimiser.direction(total)
        direction *= min(1, _LONGEST_DIRECTION / (direction.std() + 1e-12))
        vector += size * (direction - decay * vector)
    return weights
