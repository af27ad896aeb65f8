"""Clifford programs in Stim's circuit language, with the readout XORs built in."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np
import stim
from numpy.typing import NDArray

from ionweave.errors import InputError
from ionweave.export.one_qubit import Angles
from ionweave.export.operands import op_qubits
from ionweave.export.prepare import starting_ones
from ionweave.ir.circuit import Barrier, Measure, Reset
from ionweave.ir.program import MQ, If, NativeProgram, Op, Parity, U
from ionweave.native import su2

_NEARLY_CLIFFORD = 1e-9


def stim_text(program: NativeProgram, initial_state: int | str) -> list[str]:
    """The record has the mid-circuit measurements in order, then the final ones by clbit."""
    return list(_lines(program, initial_state))  # Any refusal comes before the first line.


def _lines(program: NativeProgram, initial_state: int | str) -> Iterator[str]:
    if program.parameters:
        raise InputError("Stim has no parameters: bind them first")
    ops, final = _split_final(program.ops, dict(program.readout))
    if program.inputs == "zero":
        yield "# Right for the all-zero input alone.\n"
    if program.permutation is not None:
        yield f"# The state of qubit q ends on qubit {list(program.permutation)}[q].\n"
    if ones := starting_ones(program, initial_state):
        yield _line("X", ones)
    records: list[int] = []
    for op in ops:
        match op:
            case U():
                yield _line(_clifford_name(op.angles), [op.qubit])
            case MQ():
                yield from _gate(op)
            case Measure():
                records.append(op.clbit)
                yield f"M {op.qubit}  # clbit {op.clbit}\n"
            case Reset():
                yield _line("R", [op.qubit])
            case Barrier():
                yield "TICK\n"
            case If():
                yield from _feedback(op, records)
            case _:
                raise InputError("Stim has no parameters: bind them first")
    for clbit, rule in sorted(final.items()):
        product = "!" * rule.flip + "*".join(f"Z{qubit}" for qubit in rule.xor)
        measurement = f"MPP {product}" if rule.xor else f"MPAD {rule.flip:d}"
        yield f"{measurement}  # clbit {clbit}\n"


def _split_final(ops: Sequence[Op], final: dict[int, Parity]) -> tuple[list[Op], dict[int, Parity]]:
    """Moves to `final` the measurements that nothing after them depends on."""
    rest: list[Op] = []
    busy: set[int] = set()
    written = set(final)
    for op in reversed(ops):
        if isinstance(op, Measure):
            if op.qubit in busy or op.clbit in written:
                rest.append(op)
            else:
                final[op.clbit] = Parity((op.qubit,))
            written.add(op.clbit)
            continue
        rest.append(op)
        if not isinstance(op, Barrier):
            busy.update(op_qubits(op))
        if isinstance(op, If):
            written.update(op.clbits)
    return rest[::-1], final


def _gate(gate: MQ) -> Iterator[str]:
    worst = float(np.abs(gate.thetas).min(initial=math.pi / 4))
    if gate.symbolic or math.pi / 4 - worst > _NEARLY_CLIFFORD:
        raise _not_clifford(f"a coupling of {worst:.6g}")
    for name, pairs in (("SQRT_ZZ", gate.thetas < 0), ("SQRT_ZZ_DAG", gate.thetas > 0)):
        if pairs.any():
            yield _line(name, gate.pairs[pairs].ravel().tolist())
    yield "TICK\n"


def _feedback(op: If, records: list[int]) -> Iterator[str]:
    """Paulis square to one, so "if the bit is 0" is "always, and again if it is 1"."""
    latest = {clbit: len(records) - place for place, clbit in enumerate(records)}
    for side, value in ((op.then, op.value), (op.otherwise, 1 - op.value)):
        for inner in side:
            name = _clifford_name(inner.angles) if isinstance(inner, U) else None
            if (len(op.clbits) > 1 and not op.parity) or name not in ("I", "X", "Y", "Z"):
                raise InputError("Stim can condition only Pauli gates, on a bit or a parity")
            if not value:
                yield _line(name, op_qubits(inner))
            for clbit in op.clbits:
                if clbit in latest and name != "I":
                    yield _line(f"C{name} rec[-{latest[clbit]}]", op_qubits(inner))


@lru_cache(maxsize=1 << 12)
def _clifford_name(angles: Angles) -> str:
    top, bottom = su2.u(angles)
    matrix = np.array([[top, -bottom.conjugate()], [bottom, top.conjugate()]])
    for name, clifford in _cliffords().items():
        difference = clifford.conj().T @ matrix
        if np.abs(difference - difference[0, 0] * np.eye(2)).max() < _NEARLY_CLIFFORD:
            return name
    raise _not_clifford(f"U({', '.join(f'{angle:.6g}' for angle in angles)})")


@cache
def _cliffords() -> dict[str, NDArray[np.complex128]]:
    """The 24 one-qubit Cliffords. Stim's matrices have single precision, so they are sharpened."""
    matrices = {}
    for name, gate in stim.gate_data().items():
        if gate.is_unitary and gate.is_single_qubit_gate and gate.unitary_matrix is not None:
            parts = np.array(gate.unitary_matrix, complex).view(float)
            matrices[name] = (np.sign(parts) * np.sqrt(np.round(4 * parts**2) / 4)).view(complex)
    return matrices


def _not_clifford(culprit: str) -> InputError:
    return InputError(f"Stim takes only Clifford programs, and this one has {culprit}")


def _line(instruction: str, targets: Sequence[int]) -> str:
    return f"{instruction} {' '.join(map(str, targets))}\n"
