"""How many layers to try, from how many starts, within the work that the effort allows."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ionweave.ir.arrays import Complexes, Floats
from ionweave.ir.gates import Gates
from ionweave.noise.costs import folded
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.numeric.ansatz import Ansatz, Shape
from ionweave.synthesis.numeric.descent import Descent
from ionweave.synthesis.numeric.jacobian import Linearization

# A fit this close to its target in operator norm counts as exact.
EXACT = 4e-11

# By effort, in the units of `_step_work`: the work for a whole circuit's fits, and the part of it
# that goes into lowering the power and into looking for shallow circuits.
_WORK = (0.5, 4.0, 24.0, 160.0)
_ANNEALING_SHARE, _PROBING_SHARE = 0.08, 0.04
_MOST_ANNEALING_STEPS, _MOST_STARTS, _MOST_PROBES = (0, 15, 30, 120), (1, 1, 1, 8), (1, 1, 2, 24)
_MOST_RESTARTS = (4, 12, 32, 96)
_USUAL_STEPS, _MOST_STEPS = 18, 60
_ALWAYS_AFFORDABLE = 256  # A unitary on four qubits.
_DEEPEST_PROBE = 8
_NEARLY_EXACT = 1e-5
_SMALL_COUPLING = 0.02


@dataclass(frozen=True)
class Request:
    """What a fit is asked for. Layers couple at most `reach` qubits."""

    budget: Budget
    reach: int
    tolerance: float = 0.0
    is_for_power: bool = False

    @property
    def work(self) -> float:
        return _WORK[self.budget.effort] * self.budget.share

    def shared(self, ways: int) -> Self:
        """The request for one of this many parts."""
        budget = replace(self.budget, share=self.budget.share / ways)
        return replace(self, budget=budget, tolerance=self.tolerance / ways)

    def shape(self, blocks: Complexes, up_to_diagonal: bool = False) -> Shape:
        controls, active, inputs = (size.bit_length() - 1 for size in blocks.shape)
        return Shape(active, inputs, controls, min(self.reach, active + controls), up_to_diagonal)

    def affords(self, shape: Shape) -> bool:
        return shape.freedom <= _ALWAYS_AFFORDABLE or usual_work(shape) <= self.work

    def accepts(self, state: Linearization) -> bool:
        return state.distance <= max(self.tolerance, EXACT)


class Fit(NamedTuple):
    """The target is the diagonal of `phases`, and then `gates`."""

    phases: Floats
    gates: Gates


def fit_generic(blocks: Complexes, shape: Shape, request: Request) -> Fit | None:
    """A fit with about the fewest layers that have enough parameters."""
    effort = request.budget.effort
    # Without spare parameters a descent takes far more steps, which only small fits can pay.
    spare = 1.4 if request.is_for_power else 1.01 if shape.freedom > _ALWAYS_AFFORDABLE else 1
    ansatz = Ansatz(shape, shape.layers_for(shape.freedom * spare))
    steps = int(_ANNEALING_SHARE * request.work / _step_work(shape, ansatz.layers))
    annealing = min(max(steps, 6), _MOST_ANNEALING_STEPS[effort])
    starts = min(max(steps // (4 * annealing + _USUAL_STEPS), 1), _MOST_STARTS[effort])
    tried = request.budget.run(
        lambda start: _attempt(ansatz, blocks, request, start, annealing), range(starts)
    )
    request.budget.checkpoint()
    # At the bound some starts end in a local minimum.
    for start in range(starts, min(steps // _USUAL_STEPS, _MOST_RESTARTS[effort])):
        if any(map(request.accepts, tried)) or _is_stuck(tried):
            break
        tried.append(_attempt(ansatz, blocks, request, start, annealing // 4))
    exact = [state for state in tried if request.accepts(state)]
    best = min(exact, key=_norm) if exact else _rescued(tried, blocks, request)
    if best and request.tolerance:
        best = _shallowest(best, blocks, request, 1)
    return _finished(best, blocks, request) if best else None


def fit_shallow(blocks: Complexes, shape: Shape, request: Request, fewer_than: int) -> Fit | None:
    """A fit with too few layers for a generic target, if this one turns out to have such a fit."""
    deepest = _DEEPEST_PROBE * (2 if shape.reach < shape.qubits else 1)
    top = min(fewer_than - 1, shape.fewest_layers - 1, deepest)
    # Spare layers help a descent, so a target that the deepest probe misses has no shallow fit.
    ansatzes = (Ansatz(shape, layers) for layers in range(top, 0, -1))
    ansatz = next((ansatz for ansatz in ansatzes if _probes(ansatz, request)), None)
    if ansatz and (found := _probed(ansatz, blocks, request)):
        return _finished(_shallowest(found, blocks, request, 1), blocks, request)
    return None


def usual_work(shape: Shape) -> float:
    """The work of one generic fit."""
    return _USUAL_STEPS * _step_work(shape, shape.fewest_layers)


def _step_work(shape: Shape, layers: int) -> float:
    """One step's work: Python's overhead, the Jacobian, its square, and the factoring."""
    rows = shape.freedom / 1024
    parameters = (layers * shape.layer_parameters + 3 * shape.qubits) / 1024
    return 1e-3 + 5e-5 * layers + parameters * (0.035 * rows + 0.017 * parameters * rows)


def _attempt(
    ansatz: Ansatz, blocks: Complexes, request: Request, start: int, annealing: int
) -> Linearization:
    """One descent, whose first steps have a fading penalty on the power."""
    rng = np.random.default_rng([abs(request.budget.seed), ansatz.layers, start])
    spread = 0.35 / np.sqrt(ansatz.shape.reach) if annealing else 0.7 / np.sqrt(ansatz.shape.reach)
    descent = Descent(ansatz, ansatz.start(rng, spread), blocks, request.budget)
    for weight in np.geomspace(0.8, 0.03, annealing):
        descent.step(weight / ansatz.layers)
    descent.converge(_MOST_STEPS)
    return descent.current


def _is_stuck(tried: list[Linearization]) -> bool:
    """Whether starts keep ending in one minimum, or crawl towards a singular solution."""
    errors = sorted(state.error for state in tried)
    repeats = sum(error < 1.01 * errors[0] for error in errors)
    crawls = sum(error < _NEARLY_EXACT for error in errors)
    shape = tried[0].ansatz.shape
    # With every pair in each layer the bound is nearly always met, from one start or another.
    is_free = shape.reach == shape.qubits and not shape.controls
    return repeats >= (10 if is_free else 3) or crawls >= (6 if is_free else 2)


def _probes(ansatz: Ansatz, request: Request) -> int:
    """How many starts the effort allows."""
    work = 5 * _USUAL_STEPS * _step_work(ansatz.shape, ansatz.layers)
    starts = int(_PROBING_SHARE * request.work / work)
    if request.tolerance and ansatz.layers > _DEEPEST_PROBE:
        starts = max(starts, 1)
    return min(starts, _MOST_PROBES[request.budget.effort])


def _probed(ansatz: Ansatz, blocks: Complexes, request: Request) -> Linearization | None:
    for start in range(_probes(ansatz, request)):
        if request.accepts(state := _attempt(ansatz, blocks, request, start, 0)):
            return state
    return None


def _shallowest(
    found: Linearization, blocks: Complexes, request: Request, fewest: int
) -> Linearization:
    """Take off one layer, then two, and so on, and step back at each failure."""
    stride = 1
    while found.ansatz.layers > fewest:
        layers = max(fewest, found.ansatz.layers - stride)
        if shallower := _probed(Ansatz(found.ansatz.shape, layers), blocks, request):
            found, stride = shallower, 2 * stride
        else:
            fewest, stride = layers + 1, 1
    return found


def _rescued(
    tried: list[Linearization], blocks: Complexes, request: Request
) -> Linearization | None:
    """Give the closest attempt more layers, which turn its local minimum into a saddle."""
    state = min(tried, key=lambda state: state.error)
    rng = np.random.default_rng(abs(request.budget.seed))
    for _ in range(6):
        descent = Descent(*state.ansatz.deepened(state.point, rng), blocks, request.budget)
        descent.converge(_MOST_STEPS)
        if request.accepts(state := descent.current):
            return state
    # A solution near a singular one is as slow to reach. Many spare layers give others.
    shape, layers = state.ansatz.shape, tried[0].ansatz.layers
    for share in (1.15, 1.4):
        ansatz = Ansatz(shape, int(share * layers) + 2)
        if request.accepts(state := _attempt(ansatz, blocks, request, 0, 0)):
            return state
    return None


def _norm(state: Linearization) -> float:
    return float(np.abs(np.linalg.eigvalsh(state.ansatz.couplings(state.point))).sum())


def _finished(state: Linearization, blocks: Complexes, request: Request) -> Fit:
    """The fit, without its weakest couplings if it can do without them."""
    ansatz, rest = state.ansatz, folded(state.point.thetas)
    weak = np.abs(rest) < _SMALL_COUPLING
    if weak.any() and ansatz.layers <= 2 * _DEEPEST_PROBE and request.budget.effort:
        start = state.point._replace(thetas=state.point.thetas - rest * weak)
        descent = Descent(ansatz, start, blocks, request.budget)
        descent.frozen = ansatz.theta_places[weak]
        descent.converge(_USUAL_STEPS)
        if request.accepts(descent.current) and _norm(descent.current) < 1.05 * _norm(state):
            state = descent.current
    return Fit(state.point.phases @ ansatz.phase_signs, ansatz.gates(state.point))
