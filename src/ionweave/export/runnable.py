"""A program as one self-contained circuit: what the Qiskit and OpenQASM outputs have in common."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ionweave.errors import InputError
from ionweave.export.formats import check_format
from ionweave.export.one_qubit import PAULI_X, for_xx_gates
from ionweave.export.prepare import machine_ones
from ionweave.export.readout import Readout, covering, unused_name
from ionweave.export.targeted import TargetedProgram
from ionweave.ir.active_qubits import narrowed
from ionweave.ir.circuit import Register
from ionweave.ir.program import U
from ionweave.native.gates import NativeOp
from ionweave.native.translate import translate

Axis: TypeAlias = Literal["z", "x"]


@dataclass(frozen=True)
class Runnable:
    """The ops start from all zeros and end in the final measurements. Each kind of register, one
    after another, covers every bit once. Qubits have the machine's numbers."""

    ops: tuple[NativeOp, ...]
    quantum_registers: tuple[Register, ...]
    classical_registers: tuple[Register, ...]
    readout: Readout
    permutation: tuple[int, ...] | None

    @classmethod
    def of(
        cls,
        program: TargetedProgram,
        initial_state: int | str,
        axis: Axis,
        readout: Readout | None = None,
    ) -> "Runnable":
        """In the target's native gates. `readout` is the program's own unless it is given."""
        check_axis(axis)
        check_format("qasm", program.target, axis=axis)
        readout, ones = readout or Readout.of(program), machine_ones(program, initial_state)
        program = narrowed(program)
        ops: Iterable[NativeOp]
        if program.target.native_gates == "mq":
            body = for_xx_gates(program.ops) if axis == "x" else program.ops
            ops = (*(U(qubit, PAULI_X) for qubit in ones), *body)
        else:
            ops = translate(program, program.target.native_gates, ones)
        taken = {r.name for r in program.quantum_registers + program.classical_registers}
        own, ancillas = range(program.qubits), range(program.qubits, readout.qubits)
        quantum = covering(program.quantum_registers, own, unused_name("q", taken))
        quantum += covering((), ancillas, unused_name("ancilla", taken))
        # Quantinuum charges for each measurement.
        final = readout.final_measurements(program.target.native_gates != "quantinuum")
        return cls((*ops, *final), quantum, readout.layout(taken), readout, program.permutation)


def check_axis(axis: str) -> None:
    if axis not in ("z", "x"):
        raise InputError(f"axis must be 'z' or 'x', not {axis!r}")
