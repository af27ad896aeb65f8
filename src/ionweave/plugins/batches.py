"""Run an estimator's circuits in batches, and turn their outcomes into values.

The first batch only finds the variances: shots that have decided their own weight would bias the
estimate. The second gives the values. It rarely falls short of the precision, and is then extended.
"""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ionweave.algebra.gf2 import Bits
from ionweave.errors import IonweaveError
from ionweave.ir.arrays import Flags, Floats, Ints
from ionweave.plugins import shots
from ionweave.plugins.fitting import Fitted
from ionweave.plugins.jobs import Submissions
from ionweave.plugins.limits import USUAL_FEWEST, USUAL_MOST, equal_runs
from ionweave.plugins.observables import Group
from ionweave.plugins.runner import Run, Runner
from ionweave.plugins.shots import Moments
from ionweave.program import Program

_log = logging.getLogger(__name__)

# A standard error this many times the precision calls for more shots, in up to so many batches.
_TOO_LARGE, _MOST_EXTENSIONS = 1.1, 3

# Equal runs are taken for copies if chance would make them so with less than e^-40.
_IMPLAUSIBLE = 40


class Reading(NamedTuple):
    """The program for one group, whose factors are read as in a `Measurement`."""

    program: Program
    masks: Bits
    flips: Flags


class Plan(NamedTuple):
    """How to measure some observables together.

    `lows` and `highs` bound the groups' values in one shot, with a column for each group. They and
    `constants` have a row for each observable.
    """

    groups: list[Group]
    readings: list[Reading]
    lows: Floats
    highs: Floats
    constants: Floats


class Point(NamedTuple):
    """A plan's circuits for one set of parameter values."""

    plan: Plan
    circuits: list[Fitted]
    precision: float


class Estimate(NamedTuple):
    values: Floats
    errors: Floats
    shots: int


def estimate(
    points: Sequence[Point], runner: Runner, cap: int, submissions: Submissions
) -> list[Estimate]:
    """Estimate each point's observables, from at most `cap` shots for each point."""
    states = [_Progress(point, cap) for point in points]
    live = [state for state in states if state.point.circuits]
    batches = _Batches(runner, submissions)
    batches.run(live, [state.first_shots() for state in live])
    batches.run(live, [state.more_shots(afresh=True) for state in live])
    for _ in range(_MOST_EXTENSIONS):
        # A sampler that repeats itself would give an extension the shots that it gave before.
        afresh = not batches.are_independent
        short = {state: state.more_shots(afresh) for state in live if state.can_improve()}
        short = {state: counts for state, counts in short.items() if counts.any()}
        batches.run(list(short), list(short.values()))
        if afresh:
            break
    if not batches.are_independent:
        _log.warning(
            "The sampler gives the same shots each time, so stds allow for correlated errors. "
            "Give it no fixed seed, or a NumPy Generator."
        )

    estimates = [state.estimate(batches.are_independent) for state in states]
    ratios = (e.errors.max() / p.precision for e, p in zip(estimates, points, strict=True))
    if (worst := max(ratios, default=0)) > _TOO_LARGE:
        spent = max(one.shots for one in estimates)
        message = "stds are up to %.3g times the precision after %d shots, with max_shots=%d."
        _log.warning(message, worst, spent, cap)
    return estimates


class _Progress:
    """What has been measured for one point. An outcome is held as its bits, packed into bytes."""

    def __init__(self, point: Point, cap: int) -> None:
        self.point, self.left, self._cap = point, cap, cap
        self._forget()

    def _forget(self) -> None:
        self._tallies: list[list[tuple[Bits, Ints]]] = [[] for _ in self.point.circuits]
        self._moments: dict[int, Moments] = {}

    def record(self, group: int, runs: Sequence[Bits]) -> None:
        """Add some runs of one group, each as a packed row for each shot."""
        self._tallies[group].append(_tally(np.concatenate(runs)))
        outcomes, counts = map(np.concatenate, zip(*self._tallies[group], strict=True))
        if counts.sum() < 2:
            raise IonweaveError("the sampler returned too few shots to tell their variance")
        plan, fitted = self.point.plan, self.point.circuits[group]
        bits = fitted.decoded(np.unpackbits(outcomes, axis=1, count=fitted.circuit.num_clbits))
        values = plan.groups[group].values(bits, *plan.readings[group][1:])
        self._moments[group] = Moments.of(values, counts, plan.lows[:, group], plan.highs[:, group])

    @property
    def _groups(self) -> list[Moments]:
        return [self._moments[group] for group in range(len(self.point.circuits))]

    def first_shots(self) -> Ints:
        plan = self.point.plan
        priors = np.transpose([group.priors for group in plan.groups])
        return shots.first_shots(priors, plan.highs - plan.lows, self.point.precision, self.left)

    def more_shots(self, afresh: bool) -> Ints:
        """Return the shots that reach the precision, beside those so far or else instead."""
        needed = shots.needed_shots(self._groups, self.point.precision)
        if not afresh:
            return shots.within(needed - [group.shots for group in self._groups], self.left, 0)
        self._forget()
        return shots.within(needed, self.left, shots.FEWEST)

    def can_improve(self) -> bool:
        error = shots.standard_errors(self._groups).max()
        has_shots = self.left >= USUAL_FEWEST * len(self.point.circuits)
        return has_shots and error > _TOO_LARGE * self.point.precision

    def estimate(self, are_independent: bool) -> Estimate:
        constants, groups = self.point.plan.constants, self._groups
        if not groups:
            return Estimate(constants, np.zeros_like(constants), 0)
        values = constants + sum(group.means for group in groups)
        errors = shots.standard_errors(groups, are_independent)
        return Estimate(values, errors, self._cap - self.left)


class _Batches:
    """Sends the shots that the points ask for to the sampler, in the jobs that it takes."""

    def __init__(self, runner: Runner, submissions: Submissions) -> None:
        self._runner, self._submissions, self._number = runner, submissions, 0
        self._limits = runner.limits(independent=True)
        self.are_independent = True

    def run(self, states: Sequence[_Progress], wanted: Sequence[Ints]) -> None:
        if not states:
            return
        runs: list[Run] = []
        owners = []
        for state, own in zip(states, self._shares(states, wanted), strict=True):
            for group, (size, repeats) in enumerate(own):
                runs += [(state.point.circuits[group].circuit, size)] * repeats
                owners += [(state, group)] * repeats
                state.left -= size * repeats
        found: dict[tuple[_Progress, int], list[Bits]] = {owner: [] for owner in owners}
        most = self._limits.circuits
        for k, result in self._runner.sample(runs, most, self._submissions, self._number):
            state, group = owners[k]
            found[owners[k]].append(
                np.packbits(state.point.circuits[group].measured(result), axis=1)
            )
        self.are_independent &= not any(map(_has_copies, found.values()))
        for (state, group), own_runs in found.items():
            state.record(group, own_runs if self.are_independent else own_runs[:1])
        self._number += 1

    def _shares(
        self, states: Sequence[_Progress], wanted: Sequence[Ints]
    ) -> list[list[tuple[int, int]]]:
        """Return the shots of one run, and the number of runs, for each group of each point."""
        most = self._limits.shots
        if not self.are_independent:
            return [[(min(n, most or n), int(n > 0)) for n in own.tolist()] for own in wanted]
        if self._limits.circuits == 1 and most is None:
            return [[(n, int(n > 0)) for n in own.tolist()] for own in wanted]
        caps = [state.left for state in states]
        if not self._number:
            caps = [shots.first_cap(cap, len(own)) for cap, own in zip(caps, wanted, strict=True)]
        size, repeats = equal_runs(wanted, caps, min(most or USUAL_MOST, USUAL_MOST))
        return [[(size, count) for count in own.tolist()] for own in repeats]


def _tally(rows: Bits) -> tuple[Bits, Ints]:
    keys = np.ascontiguousarray(rows).view(f"V{rows.shape[1]}")
    _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
    return rows[firsts], counts


def _has_copies(runs: Sequence[Bits]) -> bool:
    """Tell whether runs of one circuit agree shot for shot, as under a hidden fixed seed."""
    distinct = {run.tobytes(): run for run in runs}
    if len(distinct) == len(runs):
        return False
    # The outcomes of a run could have come in e^orders different orders.
    tallies = (_tally(run)[1] for run in distinct.values())
    orders = min(gammaln(counts.sum() + 1) - gammaln(counts + 1).sum() for counts in tallies)
    return orders * (len(runs) - 1 if len(distinct) == 1 else 1) > _IMPLAUSIBLE
