"""The knobs of one search."""

from typing import NamedTuple


class Settings(NamedTuple):
    """All floats, so that kernels see one type."""

    decay: float = 0.6
    urgency: float = 1.2
    floor: float = 0.0
    pair: float = 0.5
    slope: float = 0.8
    edge_cost: float = 0.02
    qubit_cost: float = 0.02
    heat: float = 0.1
    chill: float = 0.1
    sweeps: float = 8.0
    local: float = 1.0
    evict: float = 5.0
    patience: float = 1.0
    head: float = 0.01
    pull: float = 0.02
    score_pull: float = 0.01
    kick: float = 1.0
    window: float = 256.0
    horizon: float = 4.0
    tail: float = 0.08
    score_tail: float = 0.02
    aim: float = 0.1
    credit: float = 0.5
    par: float = 1.5
    score_decay: float = 0.6
    thrift: float = 0.02
    single_step: float = 0.3
    pair_step: float = 1.0
    bonus: float = 1.0
    focus: float = 0.5
    children: float = 4.0
