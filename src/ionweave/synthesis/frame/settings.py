"""The knobs of one search, and good places to start from."""

from typing import NamedTuple

import numpy as np

from ionweave.noise.costs import Objective


class Settings(NamedTuple):
    """All are floats, so that kernels see one type. Energies are in units of the top value.

    A rotation's *worth* is `urgency`^(its chain's length less the longest chain's) + `floor`,
    and a goal's is `aim` times that. Its *value* is its worth times `decay`^depth, where a blocker
    of weight 1, 2 or more adds `single_step`, `pair_step` or 1 to the depth. The window reaches to
    values of e^-`horizon`.
    """

    decay: float = 0.48
    urgency: float = 2.0
    floor: float = 0.03
    aim: float = 0.15
    single_step: float = 0.05
    pair_step: float = 0.63
    horizon: float = 4.2

    # The energy. Weights 1, 2 and w ≥ 3 have the penalties 0, `pair` and 1 + `slope`·log2(w/3).
    pair: float = 0.39
    slope: float = 0.46
    bonus: float = 1.4  # Running a weight-2 rotation earns this many times its penalty.
    pull: float = 0.004  # For each unit of an anchor's strain, (w - 1)^1.5.
    homing: float = 0.3  # In unitary mode every goal is an anchor of at least this strength.
    edge_cost: float = 0.01
    qubit_cost: float = 0.008

    # The annealing.
    heat: float = 0.55
    sweeps: float = 7.0
    children: float = 6.0  # Gates proposed for each state.

    # The beam's score. A pending Pauli earns `credit` · `score_decay`^depth · (1 - penalty/`par`)
    # of its worth; anchors are charged for their penalty and strain.
    credit: float = 0.95
    par: float = 0.94
    score_decay: float = 0.32
    score_penalty: float = 0.04
    score_strain: float = 0.008
    thrift: float = 0.03  # How much spending counts against progress; 1 is on equal terms.


# Found by evolution strategies on arithmetic, chemistry and variational circuits.
_HASTY = Settings()
_FARSIGHTED = Settings(
    decay=0.74,
    single_step=0.09,
    pair_step=0.77,
    horizon=4.6,
    pair=0.47,
    slope=0.38,
    bonus=1.8,
    pull=0.001,
    edge_cost=0.007,
    heat=0.28,
    sweeps=5.0,
    children=4.0,
    credit=1.4,
    par=0.65,
    score_decay=0.73,
    score_penalty=0.003,
    score_strain=0.001,
    thrift=0.02,
)
_EVEN = Settings(
    urgency=1.72,
    single_step=0.14,
    pair_step=0.59,
    horizon=4.7,
    pair=0.36,
    bonus=1.64,
    edge_cost=0.024,
    qubit_cost=0.043,
    heat=0.39,
    children=5.0,
    par=0.77,
    score_decay=0.26,
    score_strain=0.03,
    thrift=0.28,
)
_FRUGAL = Settings(
    decay=0.56,
    urgency=1.63,
    floor=0.045,
    aim=0.1,
    single_step=0.09,
    pair_step=0.58,
    edge_cost=0.055,
    qubit_cost=0.075,
    heat=0.22,
    sweeps=4.0,
    children=4.0,
    credit=1.05,
    score_decay=0.55,
    score_strain=0.014,
    thrift=0.47,
)


def presets(objective: Objective) -> tuple[Settings, ...]:
    """The likeliest to win comes first."""
    return {
        "gates": (_HASTY, _FARSIGHTED, _EVEN),
        "balanced": (_EVEN, _FRUGAL, _FARSIGHTED._replace(thrift=0.2)),
        "error": (_FRUGAL, _EVEN),
        "power": (_FRUGAL._replace(edge_cost=0.1, qubit_cost=0.04), _EVEN),
    }[objective]


def varied(settings: Settings, rng: np.random.Generator, amount: float) -> Settings:
    """Settings nearby; an `amount` of 1 spans what suits different kinds of circuit."""

    def factor(spread: float) -> float:
        return float(np.exp(amount * spread * rng.standard_normal()))

    anchoring, price = factor(0.8), factor(0.6)
    return settings._replace(
        decay=min(0.9, settings.decay * factor(0.2)),
        urgency=1 + (settings.urgency - 1) * factor(0.8),
        floor=settings.floor * factor(1.0),
        aim=settings.aim * factor(1.0),
        pair=min(0.9, settings.pair * factor(0.25)),
        pull=settings.pull * anchoring,
        score_penalty=settings.score_penalty * anchoring,
        score_strain=settings.score_strain * anchoring,
        edge_cost=settings.edge_cost * price,
        qubit_cost=settings.qubit_cost * price,
        thrift=settings.thrift * factor(0.5),
    )
