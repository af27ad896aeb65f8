"""Run an estimator's circuits in two batches, and turn their outcomes into values."""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from ionweave.algebra.gf2 import Bits
from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.plugins.runner import Runner, decoded_bits
from ionweave.plugins.shots import Moments, first_shots, second_shots, standard_errors
from ionweave.program import Program

_log = logging.getLogger(__name__)


class Reading(NamedTuple):
    """The program for one group, whose terms are read as in a `Measurement`."""

    program: Program
    masks: Bits
    flips: Flags


class Plan(NamedTuple):
    """How to measure some observables together.

    For each group it has a reading, a sparse matrix of `coefficients` and a column of `priors`.
    Those and `constants` have a row for each observable.
    """

    readings: list[Reading]
    coefficients: list[Any]
    constants: Floats
    priors: Floats


class Point(NamedTuple):
    """A plan's circuits for one set of parameter values."""

    plan: Plan
    circuits: list[QuantumCircuit]
    precision: float


class Estimate(NamedTuple):
    values: Floats
    errors: Floats
    shots: int


def estimate(points: Sequence[Point], runner: Runner, cap: int) -> list[Estimate]:
    """Each point's observables, from at most `cap` shots."""
    live = [point for point in points if point.circuits]
    first = _batch(live, [first_shots(p.plan.priors, p.precision, cap) for p in live], runner, 0)
    counts = [
        second_shots(moments, point.plan.priors, point.precision, cap)
        for point, moments in zip(live, first, strict=True)
    ]
    batches, estimates, worst = zip(first, _batch(live, counts, runner, 1), strict=True), [], 1.0
    for plan, circuits, precision in points:
        if not circuits:
            estimates.append(Estimate(plan.constants, np.zeros_like(plan.constants), 0))
            continue
        one, two = next(batches)
        values, errors = plan.constants + sum(g.means for g in two), standard_errors(two)
        estimates.append(Estimate(values, errors, sum(group.shots for group in one + two)))
        if estimates[-1].shots + len(circuits) >= cap:
            worst = max(worst, errors.max() / precision)
    if worst > 1:
        _log.warning("With max_shots=%d, stds are up to %.3g times the precision.", cap, worst)
    return estimates


def _batch(
    points: Sequence[Point], counts: Sequence[Ints], runner: Runner, number: int
) -> list[list[Moments]]:
    runs = [
        run
        for point, own in zip(points, counts, strict=True)
        for run in zip(point.circuits, own.tolist(), strict=True)
    ]
    results = iter(runner.sample(runs, number))
    return [
        [
            Moments.of(decoded_bits(program, circuit, next(results)), masks, flips, coefficients)
            for circuit, (program, masks, flips), coefficients in zip(
                circuits, plan.readings, plan.coefficients, strict=True
            )
        ]
        for plan, circuits, _ in points
    ]
