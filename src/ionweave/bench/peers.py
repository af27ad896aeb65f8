"""Other compilers' optimized versions of a circuit. With `permute` they may reorder its qubits."""

import math
import time
from collections.abc import Iterator
from typing import Any

from qiskit import QuantumCircuit, transpile

from ionweave.errors import InputError
from ionweave.extras import require
from ionweave.ir.circuit import Branch, Circuit, Measure, Reset
from ionweave.ir.gates import CONTROLLED, NON_UNITARY, X, Y, Z

# TKET's peephole pass cannot be stopped, and gets through about this many two-qubit gates a second.
_PEEPHOLE_GATES_PER_SECOND = 50

_LETTERS = {X: "x", Y: "y", Z: "z"}
_ONTO_Z = {X: ("ry", -math.pi / 2), Y: ("rx", math.pi / 2)}
_TKET_NAMES = {
    **{"rx": "Rx", "ry": "Ry", "rz": "Rz", "cx": "CX", "cy": "CY", "cz": "CZ", "rzz": "ZZPhase"},
    **{"measure": "Measure", "reset": "Reset"},
}


def qiskit_versions(
    circuit: QuantumCircuit, seed: int, permute: bool = True
) -> Iterator[QuantumCircuit]:
    """Optimization level 3, to each of two entangling gates."""
    for entangler in ("rzz", "cx"):
        yield transpile(
            circuit,
            basis_gates=["u", entangler],
            optimization_level=3,
            seed_transpiler=seed,
            qubits_initially_zero=False,
            routing_method=None if permute else "none",  # "none" keeps swaps as gates.
        )


def tket_versions(
    circuit: QuantumCircuit, seed: int, seconds: int, permute: bool = True
) -> Iterator[Any]:
    """`GreedyPauliSimp` and `FullPeepholeOptimise`, as far as each can finish in that time."""
    passes, source = _pytket(".passes"), to_tket(circuit)
    if greedy_pauli_simp(greedy := source.copy(), seed, seconds):
        if not permute:
            _restore_order(greedy)
        yield greedy
    if source.n_2qb_gates() <= _PEEPHOLE_GATES_PER_SECOND * seconds:
        passes.FullPeepholeOptimise(allow_swaps=permute).apply(source)
        yield source


def _restore_order(circuit: Any) -> None:
    """Pays in swaps for a pytket circuit's implicit permutation, before its final measurements."""
    circuit.replace_implicit_wire_swaps()
    _pytket(".passes").DelayMeasures(allow_partial=True).apply(circuit)


def greedy_pauli_simp(circuit: Any, seed: int, seconds: int) -> bool:
    """Optimizes a pytket circuit in place, and says whether that finished in time."""
    passes, start = _pytket(".passes"), time.monotonic()
    passes.GreedyPauliSimp(seed=seed, allow_zzphase=True, thread_timeout=seconds).apply(circuit)
    return time.monotonic() - start < seconds


def without_permutation(circuit: Any) -> QuantumCircuit:
    """A pytket circuit's gates alone, as a Qiskit circuit."""
    pytket = _pytket()
    kinds = {getattr(pytket.OpType, theirs): ours for ours, theirs in _TKET_NAMES.items()}
    targets = {getattr(pytket.OpType, name) for name in ("Rx", "Rz", "CX", "ZZPhase")}
    _pytket(".passes").AutoRebase(targets).apply(circuit)
    result = QuantumCircuit(circuit.n_qubits, circuit.n_bits)
    for command in circuit.get_commands():
        angles = (math.pi * half_turns for half_turns in command.op.params)
        getattr(result, kinds[command.op.type])(*angles, *(bit.index[0] for bit in command.args))
    return result


def to_tket(circuit: QuantumCircuit) -> Any:
    """For circuits as `to_qiskit` writes them."""
    pytket = _pytket()
    result = pytket.Circuit(circuit.num_qubits, circuit.num_clbits)
    for step in circuit.data:
        places = (circuit.find_bit(bit).index for bit in (*step.qubits, *step.clbits))
        getattr(result, _TKET_NAMES[step.name])(*(a / math.pi for a in step.params), *places)
    return result


def to_qiskit(circuit: Circuit) -> QuantumCircuit:
    """The lowered circuit gate for gate, so that every compiler starts from the same gates."""
    if circuit.expressions or any(
        isinstance(non_unitary, Branch) for non_unitary in circuit.non_unitaries
    ):
        raise InputError("peers are not compared on circuits with conditions or parameters")
    result = QuantumCircuit(circuit.qubits, circuit.clbits + circuit.scratch)
    for kind, axis0, axis1, qubit0, qubit1, _, _, angle in circuit.gates.tolist():
        if kind == NON_UNITARY:
            if isinstance(non_unitary := circuit.non_unitaries[qubit0], Measure):
                result.measure(non_unitary.qubit, non_unitary.clbit)
            elif isinstance(non_unitary, Reset):
                result.reset(non_unitary.qubit)
        elif not axis1:
            getattr(result, f"r{_LETTERS[axis0]}")(angle, qubit0)
        else:
            turned = [(axis0, qubit0)] if kind == CONTROLLED else [(axis0, qubit0), (axis1, qubit1)]
            turns = [(*_ONTO_Z[axis], qubit) for axis, qubit in turned if axis != Z]
            for name, turn, qubit in turns:
                getattr(result, name)(turn, qubit)
            if kind == CONTROLLED:
                getattr(result, f"c{_LETTERS[axis1]}")(qubit0, qubit1)
            else:
                result.rzz(angle, qubit0, qubit1)
            for name, turn, qubit in turns:
                getattr(result, name)(-turn, qubit)
    return result


def _pytket(submodule: str = "") -> Any:
    return require(f"pytket{submodule}", "Comparing with TKET")
