"""Checks for lesson 8, on training networks."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from delib import probe
from delib.lesson.exercises import on_copies, require, require_close
from delib.networks import Network


def exercise_1(count_weights: Callable[..., Any]) -> None:
    for layers in ([1, 1], [2, 2, 2, 1], [4, 20, 20, 4], [3, 7, 5, 2, 6]):
        got = on_copies(count_weights, layers)
        require_close(got, Network(layers).size, f"the layers {layers}")


def exercise_2(twin: Callable[..., Any]) -> None:
    network, rng = Network([2, 2, 2, 1]), np.random.default_rng(0)
    inputs = rng.uniform(-1, 2, (20, 2))
    for weights in rng.uniform(-1, 1, (5, network.size)):
        other = on_copies(twin, weights)
        require(np.shape(other) == weights.shape, "Return 15 weights, in one flat array.")
        require(not np.allclose(other, weights), "These are the same weights. Change some.")
        change = np.abs(network.predict(other, inputs) - network.predict(weights, inputs)).max()
        require(
            change < 1e-9,
            f"The outputs change by up to {change:.2g}. Whatever you do to a neuron, undo it "
            "in the weights that read that neuron.",
        )


def exercise_3(angles: Callable[..., Any]) -> None:
    data = probe.simulate(noise=0)
    rows = np.random.default_rng(0).permutation(len(data.inputs))[:200]
    got = on_copies(angles, data.inputs[rows])
    require_close(got, data.targets[rows, :2], "pitch and yaw in degrees", atol=1e-3)


def exercise_4(weights: Any) -> None:
    require(
        np.shape(weights) == (16,), f"I expected 16 weights, not shape {np.shape(weights)}."
    )
    w = np.asarray(weights, dtype=float)
    hidden = w[:12].reshape(3, 4)
    for bits in product([0, 1], repeat=3):
        fired = hidden[:, :3] @ bits + hidden[:, 3] > 0
        output = int(w[12:15] @ fired + w[15] > 0)
        require(output == sum(bits) % 2, f"For {bits} the network gives {output}.")
