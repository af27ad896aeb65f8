"""A Qiskit estimator that measures fully commuting groups, each with the shots that it needs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import deepcopy
from functools import cache, partial
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from qiskit.primitives import (
    BaseEstimatorV2,
    BaseSamplerV2,
    DataBin,
    PrimitiveJob,
    PrimitiveResult,
    PubResult,
)
from qiskit.primitives.containers.estimator_pub import EstimatorPub

from ionweave.algebra.pauli import Axes
from ionweave.errors import InputError
from ionweave.ir.arrays import Ints
from ionweave.ir.circuit import Branch, Circuit, Measure
from ionweave.pipeline.measurement import State, measure
from ionweave.plugins import shots
from ionweave.plugins.batches import Plan, Point, Reading, estimate
from ionweave.plugins.memory import Memory, circuit_key
from ionweave.plugins.pubs import PauliSums, coerced, named_values
from ionweave.plugins.runner import Runner
from ionweave.plugins.settings import Settings
from ionweave.program import Program
from ionweave.target.machine import checked_number

_REMEMBERED_STATES, _REMEMBERED_GROUPS = 64, 4096
_FINEST = 1e-12


class _Searched(NamedTuple):
    program: Program
    state: State
    readings: Memory[Reading]


class _Request(NamedTuple):
    """One pub. Entry `places[k][j]` of its result is observable `rows[k][j]` at `points[k]`."""

    shape: tuple[int, ...]
    points: list[Point]
    places: list[list[int]]
    rows: list[Ints]
    metadata: dict[str, Any]


class Estimator(BaseEstimatorV2):
    """Expectation values from a Sampler V2, in few shots.

    A circuit is searched once, however many observables and parameter values it is run with. Terms
    are measured in fully commuting groups, for at most one more multiqubit gate. A small first
    batch finds each group's variance, and the second gives the values.

    Args:
        sampler: the sampler that runs the compiled circuits.
        pass_manager: fits each circuit to that sampler's backend, as for `Sampler`.
        default_precision: the standard error to reach if neither `run` nor the pub gives one.
        max_shots: the most shots for one set of parameter values of one pub, in both batches.
        options: keywords of `ionweave.compile`, other than `mode`. `inputs` is `"zero"` and
            `permute` is on unless they are given.
    """

    def __init__(
        self,
        sampler: BaseSamplerV2,
        pass_manager: Any = None,
        *,
        default_precision: float = 0.015625,
        max_shots: int = 10_000_000,
        **options: Any,
    ) -> None:
        self._runner = Runner(sampler, pass_manager)
        self._precision = checked_number("default_precision", default_precision, Real, _FINEST)
        self._cap = checked_number("max_shots", max_shots, Integral, 2 * shots.FEWEST, 10**12)
        self._settings = Settings.of({"inputs": "zero", "permute": True} | options, mode="unitary")
        self._states: Memory[_Searched] = Memory(_REMEMBERED_STATES)

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> PrimitiveJob:
        """As `BaseEstimatorV2.run`. Every pub is checked and compiled before anything runs.

        Raises:
            InputError: a pub cannot be used.
        """
        checked = coerced(EstimatorPub, pubs, self._precision if precision is None else precision)
        circuits = [self._lowered(pub) for pub in checked]
        job = PrimitiveJob(self._results, list(map(self._request, checked, circuits)))
        job._submit()  # As Qiskit's and Aer's own primitives do.
        return job

    def _lowered(self, pub: EstimatorPub) -> Circuit:
        checked_number("precision", pub.precision, Real, _FINEST)
        circuit = self._settings.lower(pub.circuit)
        if any(isinstance(op, Measure | Branch) for op in circuit.non_unitaries):
            raise InputError(
                f"the circuit {pub.circuit.name!r} has a measurement or a condition: an estimator "
                "takes the circuit of a state, and adds the measurements itself"
            )
        return circuit

    def _request(self, pub: EstimatorPub, circuit: Circuit) -> _Request:
        searched = self._states.get(circuit_key(circuit), partial(self._search, circuit))
        values, observables = named_values(pub), pub.observables.ravel()

        @cache
        def plan_for(chosen: tuple[int, ...]) -> Plan:
            sums = PauliSums.of([observables[k] for k in chosen], circuit.qubits)
            return self._plan(searched, sums)

        value_of, observable_of = (
            np.broadcast_to(np.arange(part.size).reshape(part.shape), pub.shape).ravel()
            for part in (pub.parameter_values, pub.observables)
        )
        places_of = defaultdict(list)
        for place, index in enumerate(value_of.tolist()):
            places_of[index].append(place)
        points, rows = [], []
        for index, places in places_of.items():
            chosen, own_rows = np.unique(observable_of[places], return_inverse=True)
            plan = plan_for(tuple(chosen.tolist()))
            circuits = [self._runner.circuit(r.program, values[index]) for r in plan.readings]
            points.append(Point(plan, circuits, pub.precision))
            rows.append(own_rows)
        programs = {id(r.program): r.program for point in points for r in point.plan.readings}
        metadata = {
            "target_precision": pub.precision,
            "circuit_metadata": deepcopy(pub.circuit.metadata),
            "ionweave": searched.program,
            "group_programs": tuple(programs.values()),
        }
        return _Request(pub.shape, points, list(places_of.values()), rows, metadata)

    def _search(self, circuit: Circuit) -> _Searched:
        compiled = self._settings.search(circuit)
        program = self._settings.program(compiled)
        return _Searched(program, State.of(compiled), Memory(_REMEMBERED_GROUPS))

    def _plan(self, searched: _Searched, sums: PauliSums) -> Plan:
        squares = sums.coefficients.power(2)
        groups = [np.sort(g) for g in shots.commuting_groups(sums.terms, squares.sum(axis=0))]
        if 2 * shots.FEWEST * len(groups) > self._cap:
            raise InputError(
                f"{len(groups)} groups of terms need {2 * shots.FEWEST * len(groups)} shots or "
                f"more, but max_shots is {self._cap}"
            )
        readings = [
            searched.readings.get(terms.tobytes(), partial(self._reading, searched.state, terms))
            for terms in (sums.terms[group] for group in groups)
        ]
        priors = np.transpose([squares[:, group].sum(axis=1) for group in groups])
        return Plan(readings, [sums.coefficients[:, g] for g in groups], sums.constants, priors)

    def _reading(self, state: State, terms: Axes) -> Reading:
        compiled, masks, flips = measure(state, terms, self._settings.options, self._settings.noise)
        return Reading(self._settings.program(compiled), masks, flips)

    def _results(self, requests: Sequence[_Request]) -> PrimitiveResult:
        points = [point for request in requests for point in request.points]
        estimates, results = iter(estimate(points, self._runner, self._cap)), []
        for request in requests:
            evs, stds, spent = np.zeros(request.shape), np.zeros(request.shape), 0
            for places, rows in zip(request.places, request.rows, strict=True):
                found = next(estimates)
                evs.flat[places], stds.flat[places] = found.values[rows], found.errors[rows]
                spent += found.shots
            data = DataBin(evs=evs, stds=stds, shape=request.shape)
            results.append(PubResult(data, request.metadata | {"shots": spent}))
        return PrimitiveResult(results, metadata={"version": 2})
