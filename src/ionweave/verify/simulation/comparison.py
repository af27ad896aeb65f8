"""Which inputs to try, and what the results allow one to say."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ionweave.errors import ProofError
from ionweave.ir.circuit import Circuit
from ionweave.ir.program import NativeProgram, Parity
from ionweave.verify.boundary import differs
from ionweave.verify.error_budget import require
from ionweave.verify.simulation import stabilizers
from ionweave.verify.simulation.distances import (
    outcomes,
    trace_distance,
    variation_distance,
    with_results,
)
from ionweave.verify.simulation.experiment import Experiment, of_circuit, of_program
from ionweave.verify.simulation.states import MAX_QUBITS, Amplitudes, Simulator, TooLargeError

EXACT = 1e-6
RANDOM_STATES = 3
FEWEST_INPUTS, MOST_INPUTS = 3, 256
# No input past the fewest is started once the simulators have done this much.
ENOUGH_WORK = 2e9


@dataclass(frozen=True)
class Verdict:
    """The result of a comparison. `reason` says what was tried, or why nothing could be."""

    outcome: Literal["equal", "different", "undecided"]
    reason: str


def compare(circuit: Circuit, program: NativeProgram, tolerance: float = 0.0) -> Verdict:
    """Whether the program keeps its mode's promise for the circuit, to 1e-6 plus `tolerance`.

    The program says whether it serves the zero input alone, and where it leaves each qubit.
    """
    verdict = _compare(circuit, program, tolerance)
    if verdict.outcome == "equal" and program.permutation is not None:
        return replace(verdict, reason=f"{verdict.reason}, with the program's permutation")
    return verdict


def _compare(circuit: Circuit, program: NativeProgram, tolerance: float) -> Verdict:
    if program.qubits != circuit.qubits:
        counts = f"the circuit has {circuit.qubits} qubits and the program {program.qubits}"
        return Verdict("different", counts)
    if unshared := set(program.parameters) ^ set(circuit.parameters):
        return Verdict("different", f"only one of them has the parameter {min(unshared)!r}")
    source = of_circuit(circuit, program)
    clbits = len(source.results)
    # In files of versions 1 and 2, a local bit that a computed one comes from is a clbit too.
    if program.clbits < clbits or (program.clbits > clbits and not circuit.computed):
        counts = f"the circuit has {clbits} clbits and the program {program.clbits}"
        return Verdict("different", counts)
    try:
        compiled = of_program(program)
        compiled = replace(compiled, results=compiled.results[:clbits])
        source, compiled = _with_readouts(source, compiled, program)
    except ProofError as error:
        return Verdict("different", error.args[0])
    verdict = _compare_cliffords(source, compiled, program)
    if verdict and (verdict.outcome == "equal" or not tolerance):
        return verdict
    try:
        if source.width > MAX_QUBITS:
            raise TooLargeError(
                f"{source.width} qubits are too many to simulate ({MAX_QUBITS} fit)"
            )
        run = _compare_samples if program.mode == "sampling" else _compare_states
        return run(source, compiled, program, EXACT + tolerance)
    except TooLargeError as error:
        return Verdict("undecided", str(error))


def _with_readouts(
    source: Experiment, compiled: Experiment, program: NativeProgram
) -> tuple[Experiment, Experiment]:
    """Final measurements need no branching. Unitary mode compares the states before them."""
    ours, theirs = source.final_measurements(), compiled.final_measurements()
    if program.mode == "sampling":
        return source.deferring(ours), compiled.deferring(theirs)
    places = range(program.qubits) if program.permutation is None else program.permutation
    require(sorted(places) == [*range(program.qubits)], "the permutation is malformed")
    plain = [Parity((clbit,)) for clbit in range(len(source.results))]
    is_plain = source.results == compiled.results == plain  # Or else outcomes have to be followed.
    ours = {measure: place for measure, place in ours.items() if is_plain}
    moved = {measure: replace(measure, qubit=places[measure.qubit]) for measure in ours}
    ours = {measure: place for measure, place in ours.items() if moved[measure] in theirs}
    theirs = {moved[measure]: theirs[moved[measure]] for measure in ours}
    return source.deferring(ours).permuted(places), compiled.deferring(theirs)


def _compare_cliffords(
    source: Experiment, compiled: Experiment, program: NativeProgram
) -> Verdict | None:
    if (ours := stabilizers.clifford_frame(source)) is None:
        return None
    if (theirs := stabilizers.clifford_frame(compiled)) is None:
        return None
    is_zero = program.inputs == "zero"
    if program.mode == "unitary" and source.results != compiled.results:
        return None
    if program.mode == "unitary" and is_zero:
        if stabilizers.same_state(source, compiled):
            return Verdict("equal", "both are Clifford, and make the same state of the zero input")
        return Verdict("different", "both are Clifford, and make other states of the zero input")
    if program.mode == "unitary":
        if not differs(theirs, ours, program.qubits):
            return Verdict("equal", "both are the same Clifford operation")
        return Verdict("different", "they are different Clifford operations")
    expected, actual = (
        stabilizers.observables(frame, (rule.through(side.readout) for rule in side.results))
        for frame, side in ((ours, source), (theirs, compiled))
    )
    if stabilizers.same_samples(expected, actual, program):
        inputs = "the zero input" if is_zero else "every input"
        return Verdict("equal", f"both are Clifford, and their outcomes agree on {inputs}")
    return Verdict("different", "both are Clifford, and their outcomes differ on some input")


def _simulators(
    source: Experiment, compiled: Experiment, program: NativeProgram
) -> Iterator[tuple[Simulator, Simulator]]:
    """Endless pairs, each at new values of the parameters where all angles are defined."""
    rng, failures = random.Random(0), 0
    while failures < 100:
        scale = rng.choice([1, 1, 4, -4]) if failures < 20 else 10 ** rng.uniform(-2, 3)
        values = {name: scale * rng.random() for name in program.parameters}
        try:
            bound = source.bound(values), compiled.bound(values)
            defined = all(math.isfinite(angle) for side in bound for angle in side.angles)
        except (ArithmeticError, ValueError):
            defined = False
        failures = 0 if defined else failures + 1
        if defined:
            yield Simulator(bound[0]), Simulator(bound[1])
    raise TooLargeError("no values of the parameters were found at which every angle is defined")


def _compare_states(
    source: Experiment, compiled: Experiment, program: NativeProgram, limit: float
) -> Verdict:
    rng, pairs = np.random.default_rng(0), _simulators(source, compiled, program)
    worst, work, tried = 0.0, 0.0, 0
    is_zero = program.inputs == "zero"
    one = "the zero input" if is_zero else "a random state"
    most = 1 if is_zero and not program.parameters else RANDOM_STATES
    while tried < most and work < ENOUGH_WORK:
        state = _basis_state(0, source.width)
        if not is_zero:
            state[: 1 << program.qubits] = rng.normal(size=2 << program.qubits).view(np.complex128)
            state /= np.linalg.norm(state)
        ours, theirs = next(pairs)
        distance = trace_distance(
            with_results(ours.run(state), source.results),
            with_results(theirs.run(state), compiled.results),
        )
        if not distance <= limit:
            return Verdict("different", f"on {one} the results differ by {distance:.2g}")
        worst, work, tried = max(worst, distance), work + ours.work + theirs.work, tried + 1
    states = f"{tried} random states" if tried > 1 and not is_zero else one
    return Verdict("equal", f"on {states} the results differ by at most {worst:.2g}")


def _compare_samples(
    source: Experiment, compiled: Experiment, program: NativeProgram, limit: float
) -> Verdict:
    pairs, worst, work, tried = _simulators(source, compiled, program), 0.0, 0.0, 0
    for value in _inputs(program):
        if tried >= FEWEST_INPUTS and work > ENOUGH_WORK:
            break
        prepared = sum(
            (sum(value >> bit & 1 for bit in rule.xor) + rule.flip) % 2 << qubit
            for qubit, rule in enumerate(program.prepare)
        )
        results = []
        for side, start in zip(next(pairs), (value, prepared), strict=True):
            ensemble = side.run(_basis_state(start, source.width))
            results.append(outcomes(ensemble, side.experiment.readout, side.experiment.results))
            work += side.work + 50 * ensemble.rows.size  # Outcomes are sorted, which is slow.
        distance = variation_distance(*results)
        if not distance <= limit:
            bits = f"{value:0{program.qubits}b} (qubit 0 last)"
            return Verdict("different", f"on input {bits} the outcomes differ by {distance:.2g}")
        worst, tried = max(worst, distance), tried + 1
    total = 1 << program.qubits
    share = f"all {total}" if tried == total else f"{tried} of the {total}"
    inputs = "the zero input" if program.inputs == "zero" else f"{share} inputs"
    return Verdict("equal", f"on {inputs} the outcomes differ by at most {worst:.2g}")


def _inputs(program: NativeProgram) -> list[int]:
    """All zeros, a random input and its complement, then others in a random order."""
    if program.inputs == "zero":
        return [0] * (FEWEST_INPUTS if program.parameters else 1)
    total = 1 << program.qubits
    drawn = random.Random(0).sample(range(total), min(total, MOST_INPUTS))
    return list(dict.fromkeys([0, drawn[0], total - 1 - drawn[0], *drawn]))[:MOST_INPUTS]


def _basis_state(value: int, width: int) -> Amplitudes:
    state = np.zeros(1 << width, dtype=np.complex128)
    state[value] = 1
    return state
