"""Clifford programs in Stim's circuit language, with the readout XORs built in."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache

import numpy as np
import stim
from numpy.typing import NDArray

from ionweave.errors import InputError
from ionweave.export.measurement_order import Copy, in_source_order
from ionweave.export.one_qubit import Angles
from ionweave.export.operands import op_qubits
from ionweave.export.prepare import starting_ones
from ionweave.ir.circuit import Barrier, Measure, Reset
from ionweave.ir.program import MQ, If, NativeProgram, Parity, U
from ionweave.native import su2

_NEARLY_CLIFFORD = 1e-9


def stim_text(program: NativeProgram, initial_state: int | str) -> list[str]:
    """Write the program so that a sample has the source's mid-circuit measurements in their order,
    and then its final and computed clbits by rising number."""
    return list(_lines(program, initial_state))  # Any refusal comes before the first line.


def _lines(program: NativeProgram, initial_state: int | str) -> Iterator[str]:
    if program.parameters:
        raise InputError("Stim has no parameters: bind them first")
    if program.inputs == "zero":
        yield "# Right for the all-zero input alone.\n"
    if program.permutation is not None:
        yield f"# The state of qubit q ends on qubit {list(program.permutation)}[q].\n"
    if ones := starting_ones(program, initial_state):
        yield _line("X", ones)
    ordered, record = in_source_order(program), _Record(program)
    for op in ordered.ops:
        match op:
            case U():
                yield _line(_clifford_name(op.angles), [op.qubit])
            case MQ():
                yield from _gate(op)
            case Measure():
                yield record.measure(op)
            case Copy():
                record.copies[op.clbit] = op.spare
                yield f"CX {op.qubit} {op.spare}  # It is measured from there, in its turn.\n"
            case Reset():
                yield _line("R", [op.qubit])
            case Barrier():
                yield "TICK\n"
            case If():
                yield from _feedback(op, record)
            case _:
                raise InputError("Stim has no parameters: bind them first")
    yield from record.final_results(ordered.final, ordered.width)


class _Record:
    """Follows where each clbit's value is: in Stim's measurement record, or in a spare qubit.

    If the circuit only inverts a mid-circuit result afterwards, it is recorded inverted.
    """

    def __init__(self, program: NativeProgram) -> None:
        self.copies: dict[int, int] = {}
        self.inverted: set[int] = set()
        self._clbits, self._computed = program.clbits, dict(program.computed)
        self._places: dict[int, int] = {}
        self._length = 0
        self._left = Counter(op.clbit for op in program.ops if isinstance(op, Measure))
        self._left.update(clbit for clbit, _ in program.readout)

    def measure(self, op: Measure) -> str:
        """Record a mid-circuit measurement, and return its line."""
        self._left[op.clbit] -= 1
        is_last = not self._left[op.clbit]
        if is_last and self._computed.get(op.clbit) == Parity((op.clbit,), True):
            del self._computed[op.clbit]
            self.inverted.add(op.clbit)
        if self.copies.get(op.clbit) == op.qubit:
            del self.copies[op.clbit]
        self._places[op.clbit] = self._length
        self._length += 1
        return f"M {'!' * (op.clbit in self.inverted)}{op.qubit}  # clbit {op.clbit}\n"

    def controlled(self, pauli: str, clbit: int, qubit: int) -> Iterator[str]:
        """Write a Pauli gate that acts if the clbit was measured as 1."""
        if clbit in self.copies:
            yield _line(f"C{pauli}", [self.copies[clbit], qubit])
        elif clbit in self._places:
            yield _line(f"C{pauli} rec[{self._places[clbit] - self._length}]", [qubit])
            if clbit in self.inverted:
                yield _line(pauli, [qubit])

    def final_results(self, final: Mapping[int, Parity], spare: int) -> Iterator[str]:
        """Measure each final or computed clbit. The `spare` qubit takes in recorded bits."""
        for clbit in sorted(c for c in final.keys() | self._computed.keys() if c < self._clbits):
            sources = self._computed.get(clbit, Parity((clbit,)))
            earlier = [c for c in sources.xor if c not in final and c in self._places]
            for source in earlier:
                yield from self.controlled("X", source, spare)
            rule = sources.through(final)
            qubits = [*rule.xor, *[spare] * bool(earlier)]
            product = "!" * rule.flip + "*".join(f"Z{qubit}" for qubit in qubits)
            measurement = f"MPP {product}" if qubits else f"MPAD {rule.flip:d}"
            yield f"{measurement}  # clbit {clbit}\n"
            self._length += 1
            if earlier:
                yield _line("R", [spare])


def _gate(gate: MQ) -> Iterator[str]:
    worst = float(np.abs(gate.thetas).min(initial=math.pi / 4))
    if gate.symbolic or math.pi / 4 - worst > _NEARLY_CLIFFORD:
        raise _not_clifford(f"a coupling of {worst:.6g}")
    for name, pairs in (("SQRT_ZZ", gate.thetas < 0), ("SQRT_ZZ_DAG", gate.thetas > 0)):
        if pairs.any():
            yield _line(name, gate.pairs[pairs].ravel().tolist())
    yield "TICK\n"


def _feedback(op: If, record: _Record) -> Iterator[str]:
    """Paulis square to one, so "if the bit is 0" is "always, and again if it is 1"."""
    for side, value in ((op.then, op.value), (op.otherwise, 1 - op.value)):
        for inner in side:
            name = _clifford_name(inner.angles) if isinstance(inner, U) else None
            if (len(op.clbits) > 1 and not op.parity) or name not in ("I", "X", "Y", "Z"):
                raise InputError("Stim can condition only Pauli gates, on a bit or a parity")
            if not value:
                yield _line(name, op_qubits(inner))
            for clbit in op.clbits if name != "I" else ():
                yield from record.controlled(name, clbit, *op_qubits(inner))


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
