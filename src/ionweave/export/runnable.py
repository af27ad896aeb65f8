"""A program as one self-contained circuit: what the Qiskit and OpenQASM outputs have in common."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ionweave.errors import InputError
from ionweave.export.one_qubit import PAULI_X, for_xx_gates
from ionweave.export.prepare import starting_ones
from ionweave.export.readout import Readout, is_partition
from ionweave.ir.circuit import Register
from ionweave.ir.program import NativeProgram, Op, U

Axis: TypeAlias = Literal["z", "x"]


@dataclass(frozen=True)
class Runnable:
    """The ops start from all zeros and end in the final measurements. Each kind of register, one
    after another, covers every bit once."""

    ops: tuple[Op, ...]
    quantum_registers: tuple[Register, ...]
    classical_registers: tuple[Register, ...]
    readout: Readout

    @classmethod
    def of(cls, program: NativeProgram, initial_state: int | str, axis: Axis) -> "Runnable":
        check_axis(axis)
        readout = Readout.of(program)
        ops = (
            *(U(qubit, PAULI_X) for qubit in starting_ones(program, initial_state)),
            *(for_xx_gates(program.ops) if axis == "x" else program.ops),
            *readout.final_measurements(),
        )
        taken = {r.name for r in program.quantum_registers + program.classical_registers}

        def added(name: str, start: int, size: int) -> tuple[Register, ...]:
            bits = tuple(range(start, start + size))
            return (Register(unused_name(name, taken), bits),) if size else ()

        def kept(registers: tuple[Register, ...], name: str, size: int) -> tuple[Register, ...]:
            if is_partition(registers, size):
                return tuple(register for register in registers if register.bits)
            return added(name, 0, size)

        quantum = kept(program.quantum_registers, "q", program.qubits)
        quantum += added("ancilla", program.qubits, program.ancillas)
        classical = kept(program.classical_registers, "c", readout.user_clbits)
        classical += added("raw", readout.user_clbits, readout.raw_clbits)
        return cls(ops, quantum, classical, readout)


def check_axis(axis: str) -> None:
    if axis not in ("z", "x"):
        raise InputError(f"axis must be 'z' or 'x', not {axis!r}")


def unused_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name
