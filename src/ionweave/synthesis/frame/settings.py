"""The knobs of one search, and good places to start from."""

from typing import NamedTuple

import numpy as np

from ionweave.noise.costs import Objective


class Settings(NamedTuple):
    """All are floats, so that kernels see one type. Energies are in units of the top value.

    A rotation's *worth* is `urgency`^(its chain's length less the longest chain's) + `floor`,
    and a goal's is `aim` times that. Its *value* is its worth times `decay`^depth, where a
    predecessor of weight 1, 2 or more adds `single_step`, `pair_step` or 1 to the depth. The window
    reaches to values of e^-`horizon`, and holds up to `sight` Paulis for each qubit.
    """

    decay: float = 0.4
    urgency: float = 2.2
    floor: float = 0.047
    aim: float = 0.22
    single_step: float = 0.056
    pair_step: float = 0.56
    horizon: float = 4.7
    sight: float = 20.0

    # The energy. Weights 1, 2 and w ≥ 3 have the penalties 0, `pair` and 1 + `slope`·log2(w/3).
    pair: float = 0.53
    slope: float = 0.42
    bonus: float = 1.1  # Running a weight-2 rotation earns this many times its penalty.
    pull: float = 0.0014  # For each unit of a pivot's strain, (w - 1)^1.5.
    homing: float = 0.33  # In unitary mode every goal is a pivot of at least this strength.
    norm_cost: float = 0.021
    qubit_cost: float = 0.0026

    # The annealing.
    heat: float = 0.3
    sweeps: float = 7.5
    saturation: float = 1.5  # A sweep has at most this many proposals for each qubit².
    children: float = 4.0  # Gates proposed for each state.

    # The beam's score. A pending Pauli earns `credit` · `score_decay`^depth · (1 - penalty/`par`)
    # of its worth; pivots are charged for their penalty and strain.
    credit: float = 1.2
    par: float = 1.1
    score_decay: float = 0.24
    score_penalty: float = 0.018
    score_strain: float = 0.0015
    thrift: float = 0.065  # How much spending counts against progress; 1 is on equal terms.


# Found by evolution strategies on arithmetic, chemistry and variational circuits.
_HASTY = Settings(
    decay=0.451,
    urgency=2.58,
    floor=0.0629,
    aim=0.251,
    single_step=0.0946,
    pair_step=0.461,
    horizon=5.33,
    sight=37.6,
    pair=0.447,
    slope=0.389,
    bonus=1.05,
    pull=0.000991,
    homing=0.533,
    norm_cost=0.0214,
    qubit_cost=0.00339,
    heat=0.288,
    sweeps=8.79,
    saturation=0.72,
    children=4.98,
    credit=0.648,
    par=1.17,
    score_decay=0.301,
    score_penalty=0.00903,
    score_strain=0.00171,
    thrift=0.0408,
)
# Moves that change nothing in sight are welcome, so a wide beam holds many different frames.
_RESTLESS = Settings(
    norm_cost=-0.02, qubit_cost=0.0, heat=1.0, sweeps=3.0, children=12.0, thrift=0.001
)
_FARSIGHTED = Settings(
    decay=0.74,
    urgency=2.0,
    floor=0.03,
    aim=0.15,
    single_step=0.09,
    pair_step=0.77,
    horizon=4.6,
    pair=0.47,
    slope=0.38,
    bonus=1.8,
    pull=0.001,
    homing=0.3,
    norm_cost=0.015,
    qubit_cost=0.008,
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
    decay=0.48,
    urgency=2.0,
    floor=0.088,
    aim=0.1,
    single_step=0.23,
    pair_step=0.59,
    horizon=5.0,
    pair=0.52,
    slope=0.37,
    bonus=1.5,
    pull=0.0025,
    homing=0.68,
    norm_cost=0.092,
    qubit_cost=0.03,
    heat=0.28,
    sweeps=5.7,
    children=4.0,
    credit=1.5,
    par=0.87,
    score_decay=0.19,
    score_penalty=0.049,
    score_strain=0.014,
    thrift=0.26,
)
_FRUGAL = Settings(
    decay=0.477,
    urgency=2.01,
    floor=0.215,
    aim=0.215,
    single_step=0.0678,
    pair_step=0.673,
    horizon=7.35,
    sight=16.4,
    pair=0.307,
    slope=0.809,
    bonus=3.13,
    pull=0.00702,
    homing=0.666,
    norm_cost=0.267,
    qubit_cost=0.128,
    heat=0.246,
    sweeps=3.0,
    saturation=3.34,
    children=6.88,
    credit=0.743,
    par=0.991,
    score_decay=0.608,
    score_penalty=0.0634,
    score_strain=0.0188,
    thrift=0.511,
)


def presets(objective: Objective) -> tuple[Settings, ...]:
    """The likeliest to win comes first."""
    return {
        "gates": (_HASTY, _FARSIGHTED, _RESTLESS),
        "balanced": (_EVEN, _FRUGAL._replace(thrift=0.35), _FARSIGHTED._replace(thrift=0.2)),
        "error": (_FRUGAL, _EVEN),
        "power": (_FRUGAL._replace(norm_cost=0.4, qubit_cost=0.0), _EVEN),
    }[objective]


def vary(settings: Settings, rng: np.random.Generator, amount: float) -> Settings:
    """Settings nearby; an `amount` of 1 spans what suits different kinds of circuit."""

    def factor(spread: float) -> float:
        return float(np.exp(amount * spread * rng.standard_normal()))

    pivot, price = factor(0.8), factor(0.6)
    return settings._replace(
        decay=min(0.9, settings.decay * factor(0.2)),
        urgency=1 + (settings.urgency - 1) * factor(0.8),
        floor=settings.floor * factor(1.0),
        aim=settings.aim * factor(1.0),
        pair=min(0.9, settings.pair * factor(0.25)),
        pull=settings.pull * pivot,
        score_penalty=settings.score_penalty * pivot,
        score_strain=settings.score_strain * pivot,
        norm_cost=settings.norm_cost * price,
        qubit_cost=settings.qubit_cost * price,
        thrift=settings.thrift * factor(0.5),
    )
