"""The knobs of one search."""

from typing import NamedTuple

import numpy as np

from ionweave.noise.costs import Objective


class Settings(NamedTuple):
    """All floats, so that kernels see one type."""

    decay: float = 0.516
    urgency: float = 2.14
    floor: float = 0.0179
    pair: float = 0.445
    slope: float = 0.675
    edge_cost: float = 0.0208
    qubit_cost: float = 0.00956
    heat: float = 0.541
    chill: float = 0.0836
    sweeps: float = 8.89
    evict: float = 5.76
    patience: float = 1.0
    head: float = 0.00725
    pull: float = 0.00314
    score_pull: float = 0.0143
    jitter: float = 0.1
    lone: float = 0.6
    stiffness: float = 1.5
    kick: float = 0.807
    horizon: float = 3.88
    tail: float = 0.0277
    score_tail: float = 0.023
    aim: float = 0.0989
    credit: float = 0.69
    par: float = 1.09
    score_decay: float = 0.304
    thrift: float = 0.0202
    single_step: float = 0.0831
    pair_step: float = 0.714
    bonus: float = 1.28
    children: float = 5.0


def presets(objective: Objective) -> tuple[Settings, ...]:
    return (Settings(),)


def varied(settings: Settings, rng: np.random.Generator, amount: float) -> Settings:
    def scaled(value: float, spread: float) -> float:
        return float(value * np.exp(amount * spread * rng.standard_normal()))

    return settings._replace(
        decay=min(0.9, scaled(settings.decay, 0.2)),
        urgency=1 + scaled(settings.urgency - 1, 0.8),
        pair=min(0.9, scaled(settings.pair, 0.25)),
        edge_cost=scaled(settings.edge_cost, 0.6),
        qubit_cost=scaled(settings.qubit_cost, 0.6),
        aim=scaled(settings.aim, 1.0),
        thrift=scaled(settings.thrift, 0.5),
    )
