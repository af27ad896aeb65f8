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
from qiskit.providers import BackendV2

from ionweave.algebra.pauli import Axes
from ionweave.errors import InputError
from ionweave.ir.arrays import Ints
from ionweave.ir.circuit import Branch, Circuit, Measure
from ionweave.pipeline.measurement import State, measure
from ionweave.plugins import shots
from ionweave.plugins.batches import Plan, Point, Reading, estimate
from ionweave.plugins.idle import with_idle_qubits, without_final_resets
from ionweave.plugins.jobs import BackgroundJob, Submissions
from ionweave.plugins.memory import Memory, circuit_key
from ionweave.plugins.observables import Observables
from ionweave.plugins.pubs import coerced, named_values
from ionweave.plugins.runner import Runner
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
    """Estimate expectation values on a backend or a Sampler V2, in few shots.

    A circuit is searched once, however many observables and parameter values it is run with. Terms
    are measured in fully commuting groups, for at most one more multiqubit gate. A small first
    batch finds each group's variance, and the second gives the values. `stds` also allows for
    outcomes too rare to have come up, so it is 0 only for a value that no shot could change.

    Args:
        sampler: the backend or the sampler that runs the compiled circuits.
        pass_manager: fits each circuit to the backend, as for `Sampler`.
        default_precision: the standard error to reach if neither `run` nor the pub gives one.
        max_shots: the most shots for one set of parameter values of one pub, in all batches.
        options: keywords of `ionweave.compile`, other than `mode`. `inputs` is `"zero"` and
            `permute` is on unless they are given. A backend is also the default `target`.
    """

    def __init__(
        self,
        sampler: BaseSamplerV2 | BackendV2,
        pass_manager: Any = None,
        *,
        default_precision: float = 0.015625,
        max_shots: int = 10_000_000,
        **options: Any,
    ) -> None:
        options = {"inputs": "zero", "permute": True} | options
        self._runner = Runner(sampler, pass_manager, options, "unitary")
        self._precision = checked_number("default_precision", default_precision, Real, _FINEST)
        self._cap = checked_number("max_shots", max_shots, Integral, 2 * shots.FEWEST, 10**12)
        self._settings = self._runner.settings
        self._states: Memory[_Searched] = Memory(_REMEMBERED_STATES)

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> PrimitiveJob:
        """As `BaseEstimatorV2.run`. Every pub is checked and compiled before anything runs.

        Raises:
            InputError: a pub cannot be used.
        """
        checked = coerced(EstimatorPub, pubs, self._precision if precision is None else precision)
        circuits = [self._lowered(pub) for pub in checked]
        requests = list(map(self._request, checked, circuits))
        return BackgroundJob(partial(self._results, requests))

    def _lowered(self, pub: EstimatorPub) -> Circuit:
        checked_number("precision", pub.precision, Real, _FINEST)
        circuit = self._settings.lower(pub.circuit, keep_idle=True)
        if any(isinstance(op, Measure | Branch) for op in circuit.non_unitaries):
            raise InputError(
                f"the circuit {pub.circuit.name!r} has a measurement or a condition: an estimator "
                "takes the circuit of a state, and adds the measurements itself"
            )
        return circuit

    def _request(self, pub: EstimatorPub, source: Circuit) -> _Request:
        source, cleared = without_final_resets(source)
        circuit, active = self._runner.narrowed(source)
        searched = self._states.get(circuit_key(circuit), partial(self._search, circuit))
        values, observables = named_values(pub), pub.observables.ravel()

        @cache
        def plan_for(chosen: tuple[int, ...]) -> Plan:
            sums = Observables.of([observables[k] for k in chosen], active, cleared)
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
            circuits = [self._runner.fitter.fitted(r.program, values[index]) for r in plan.readings]
            points.append(Point(plan, circuits, pub.precision))
            rows.append(own_rows)
        programs = {id(r.program): r.program for point in points for r in point.plan.readings}
        metadata = {
            "target_precision": pub.precision,
            "circuit_metadata": deepcopy(pub.circuit.metadata),
            "ionweave": with_idle_qubits(searched.program, source, active),
            "active_qubits": active,
            "group_programs": tuple(programs.values()),
        }
        return _Request(pub.shape, points, list(places_of.values()), rows, metadata)

    def _search(self, circuit: Circuit) -> _Searched:
        compiled = self._settings.search(circuit)
        program = self._settings.program(compiled)
        return _Searched(program, State.of(compiled), Memory(_REMEMBERED_GROUPS))

    def _plan(self, searched: _Searched, observables: Observables) -> Plan:
        groups = observables.groups()
        if 2 * shots.FEWEST * len(groups) > self._cap:
            raise InputError(
                f"{len(groups)} groups of terms need {2 * shots.FEWEST * len(groups)} shots or "
                f"more, but max_shots is {self._cap}"
            )
        readings = [
            searched.readings.get(terms.tobytes(), partial(self._reading, searched.state, terms))
            for terms in (group.factors for group in groups)
        ]
        bounds = [g.bounds(r.masks, r.flips) for g, r in zip(groups, readings, strict=True)]
        lows, highs = (np.transpose([pair[side] for pair in bounds]) for side in (0, 1))
        return Plan(groups, readings, lows, highs, observables.constants)

    def _reading(self, state: State, terms: Axes) -> Reading:
        compiled, masks, flips = measure(state, terms, self._settings.options, self._settings.noise)
        return Reading(self._settings.program(compiled), masks, flips)

    def _results(self, requests: Sequence[_Request], submissions: Submissions) -> PrimitiveResult:
        points = [point for request in requests for point in request.points]
        estimates, results = iter(estimate(points, self._runner, self._cap, submissions)), []
        for request in requests:
            evs, stds, spent = np.zeros(request.shape), np.zeros(request.shape), 0
            for places, rows in zip(request.places, request.rows, strict=True):
                found = next(estimates)
                evs.flat[places], stds.flat[places] = found.values[rows], found.errors[rows]
                spent += found.shots
            data = DataBin(evs=evs, stds=stds, shape=request.shape)
            results.append(PubResult(data, request.metadata | {"shots": spent}))
        return PrimitiveResult(results, metadata={"version": 2})
