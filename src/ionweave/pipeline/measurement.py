"""Measure commuting Paulis in a state whose circuit has been searched already.

One gate turns them into products of Zs. It replaces the Clifford gates in which the state's
circuit ends, or else joins the last gate if their axes agree.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ionweave.algebra.frame import seen_from
from ionweave.algebra.gf2 import Bits
from ionweave.algebra.pauli import Axes
from ionweave.ir.arrays import Flags
from ionweave.ir.circuit import Circuit
from ionweave.ir.gates import (
    NON_UNITARY,
    Gates,
    chained,
    gate_list,
    inverse,
    is_pair,
)
from ionweave.ir.rotations import is_clifford, pull_rotations
from ionweave.noise.costs import rank
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.pipeline.compiler import Compiled, compile_circuit
from ionweave.pipeline.settled import settle
from ionweave.schedule.scheduler import schedule
from ionweave.synthesis.evolution.tour import paulis_of
from ionweave.synthesis.frame.codiagonalize import basis_changes
from ionweave.task import Candidate, Task
from ionweave.verify.observables import prove_terms


class Measurement(NamedTuple):
    """Term t is -1 if the clbits that row t of `masks` marks have odd parity, or with `flips[t]`
    even parity."""

    compiled: Compiled
    masks: Bits
    flips: Flags


@dataclass(frozen=True)
class State:
    """`circuit` has the proved gates, with ancillas as qubits. Source qubit q ends on `places[q]`.

    Each of the `splits` splits those gates into a first part and a Clifford.
    """

    circuit: Circuit
    places: tuple[int, ...]
    splits: tuple[tuple[Gates, Gates], ...]

    @classmethod
    def of(cls, compiled: Compiled) -> "State":
        """For a unitary-mode compile of a circuit with no measurement and no branch."""
        program, body = compiled.program, compiled.certificate.body
        if program.active_qubits is not None:
            raise ValueError("the state's idle qubits have to be removed before it is compiled")
        width = program.qubits + program.ancillas
        circuit = replace(
            compiled.circuit, qubits=width, clbits=0, classical_registers=(), gates=body, library=()
        )
        movable = is_clifford(body) & (body["kind"] != NON_UNITARY)
        splits = [_split(body, width, movable & ~is_pair(body)), _split(body, width, movable)]
        places = program.permutation or tuple(range(program.qubits))
        return cls(circuit, places, tuple(splits[: 1 + is_pair(splits[1][1]).any()]))


def measure(state: State, terms: Axes, options: Options, noise: NoiseModel) -> Measurement:
    """The proved program for commuting terms on the source's qubits. Nothing is searched."""
    circuit, width = state.circuit, state.circuit.qubits
    placed = np.zeros((len(terms), width), np.uint8)
    placed[:, state.places] = terms
    task = Task(
        gate_list(), width, objective=options.objective, noise=noise, target=options.machine
    )

    def cost(way: tuple[Gates, Bits, Flags]) -> tuple[float, ...]:
        return rank(schedule(Candidate(way[0]), task, circuit.non_unitaries).cost, task.objective)

    gates, masks, flips = min(_ways(state, placed, options.seed), key=cost)
    settle(gates)
    if options.verify:
        prove_terms(circuit, gates, placed, masks, flips)
    choices = replace(
        options,
        mode="sampling",
        method="merge",
        ancillas=0,
        tolerance=0.0,
        threads=1,
        time_limit=None,
        reorder_terms=False,
    )
    return Measurement(compile_circuit(replace(circuit, gates=gates), choices, noise), masks, flips)


def _ways(state: State, terms: Axes, seed: int) -> Iterator[tuple[Gates, Bits, Flags]]:
    width, paulis = terms.shape[1], paulis_of(terms)
    for first, clifford in state.splits:
        earlier = seen_from(pull_rotations(inverse(clifford), width).frame, paulis)
        for change, masks, flips in basis_changes(earlier, _last_axes(first, width), seed):
            yield chained([first, change]), masks, flips


def _split(gates: Gates, qubits: int, movable: Flags) -> tuple[Gates, Gates]:
    """The gates that stay, and the `movable` ones that commute with all later ones that stay."""
    later: list[set[int]] = [set() for _ in range(qubits)]
    is_moved = np.zeros(len(gates), bool)
    for k in range(len(gates) - 1, -1, -1):
        kind, axis0, axis1, qubit0, qubit1, *_ = gates[k].item()
        if kind == NON_UNITARY:
            break
        sides = [(axis0, qubit0), (axis1, qubit1)][: 1 + bool(axis1)]
        is_moved[k] = movable[k] and all(later[qubit] <= {axis} for axis, qubit in sides)
        for axis, qubit in () if is_moved[k] else sides:
            later[qubit].add(axis)
    return gates[~is_moved], gates[is_moved]


def _last_axes(gates: Gates, qubits: int) -> Axes:
    """The axes that one more gate needs in order to join the last."""
    axes, pairs = np.zeros(qubits, np.uint8), gates[is_pair(gates)]
    last = pairs[pairs["group"] == pairs["group"][-1:]]
    axes[last["qubit0"]], axes[last["qubit1"]] = last["axis0"], last["axis1"]
    return axes
