"""Where an exported circuit puts its measurements, and the way back to the user's bits."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ionweave.errors import InputError
from ionweave.export.targeted import TargetedProgram
from ionweave.ir.circuit import Measure, Register
from ionweave.ir.program import If, Op, Parity, walk
from ionweave.native.steps import split_final

Bits = NDArray[np.uint8]

# These vendors report every qubit's outcome, whatever the circuit measures.
_REPORT_QUBITS = ("ionq-ms", "ionq-zz", "aqt")


@dataclass(frozen=True)
class Readout:
    """The clbits of an exported circuit.

    If every rule is a plain copy, qubits are measured straight into the user's clbits. If not, or
    if `is_raw`, each of the `qubits` is measured into a raw bit of its own. The user's clbits then
    come before the raw ones if the ops use any (`mid_circuit`), and are left out otherwise.

    `job` reads IonQ's and AQT's results, which have a bit for each qubit, where the circuit's
    clbits are other ones. `nesting` is the depth of the conditions, and so the number of scratch
    bits that Quantinuum's results may end in.
    """

    qubits: int
    clbits: int
    mid_circuit: bool
    registers: tuple[Register, ...]
    rules: tuple[tuple[int, Parity], ...]
    is_raw: bool = False
    job: "Readout | None" = None
    nesting: int = 0

    @classmethod
    def of(cls, program: TargetedProgram) -> "Readout":
        mid_circuit = any(isinstance(op, Measure | If) for op in walk(program.ops))
        qubits, registers = program.qubits + program.ancillas, program.classical_registers
        plain = cls(qubits, program.clbits, mid_circuit, registers, program.readout)
        if program.target.native_gates not in _REPORT_QUBITS:
            return replace(plain, nesting=_nesting(program.ops))
        body, final = split_final(program.ops)
        if any(isinstance(op, Measure | If) for op in walk(body)):
            return replace(plain, nesting=_nesting(program.ops))
        rules = {op.clbit: Parity((op.qubit,)) for op in final} | dict(program.readout)
        if rules == {k: Parity((k,)) for k in range(qubits)} and program.clbits == qubits:
            return plain
        job = cls(qubits, program.clbits, False, registers, tuple(sorted(rules.items())), True)
        if program.mode == "sampling" and not mid_circuit:
            return job
        if not rules:
            places = program.permutation or range(program.qubits)
            moved = tuple((k, Parity((place,))) for k, place in enumerate(places))
            job = cls(qubits, program.qubits, False, (), moved, True)
        return replace(plain, job=job)

    @property
    def needs_decoding(self) -> bool:
        return self.is_raw or needs_decoding(self.rules)

    @property
    def user_clbits(self) -> int:
        return self.clbits if self.mid_circuit or not self.needs_decoding else 0

    @property
    def raw_clbits(self) -> int:
        return self.qubits if self.needs_decoding else 0

    @property
    def width(self) -> int:
        return self.user_clbits + self.raw_clbits

    def layout(self, taken: Collection[str] = ()) -> tuple[Register, ...]:
        """The exported circuit's classical registers. Added ones avoid the `taken` names."""
        taken = {*taken, *(register.name for register in self.registers)}
        kept = covering(self.registers, range(self.user_clbits), unused_name("c", taken))
        return kept + covering((), range(self.user_clbits, self.width), unused_name("raw", taken))

    def final_measurements(self) -> list[Measure]:
        if self.needs_decoding:
            return [Measure(qubit, self.user_clbits + qubit) for qubit in range(self.qubits)]
        return [Measure(rule.xor[0], clbit) for clbit, rule in self.rules]

    def decode_bits(self, measured: Bits) -> Bits:
        """The last axis holds the exported circuit's clbits, lowest first, and then the user's."""
        if measured.shape[-1] != self.width:
            raise self.wrong_width(f"the results have {measured.shape[-1]} bits")
        decoded = np.zeros((*measured.shape[:-1], self.clbits), np.uint8)
        decoded[..., : self.user_clbits] = measured[..., : self.user_clbits]
        if self.needs_decoding:
            raw = np.ascontiguousarray(np.moveaxis(measured[..., self.user_clbits :], -1, 0))
            for clbit, rule in self.rules:
                decoded[..., clbit] = np.bitwise_xor.reduce(raw[list(rule.xor)]) ^ rule.flip
        return decoded

    def wrong_width(self, found: str) -> InputError:
        return InputError(f"{found}, but this program's circuit measures {self.width}")


def _nesting(ops: Sequence[Op]) -> int:
    return max(
        (1 + _nesting(op.then + op.otherwise) for op in ops if isinstance(op, If)), default=0
    )


def needs_decoding(rules: Sequence[tuple[int, Parity]]) -> bool:
    """Whether any rule is more than a copy of one outcome."""
    return any(len(rule.xor) != 1 or rule.flip for _, rule in rules)


def is_partition(registers: Sequence[Register], size: int) -> bool:
    """Whether the registers, one after another, are exactly the bits 0 to size − 1."""
    bits = [bit for register in registers for bit in register.bits]
    return len(bits) == size and bits == list(range(size))


def covering(registers: Sequence[Register], bits: range, name: str) -> tuple[Register, ...]:
    """The registers that have bits if they partition these bits, or else one new register."""
    if not bits.start and is_partition(registers, len(bits)):
        return tuple(register for register in registers if register.bits)
    return (Register(name, tuple(bits)),) if bits else ()


def unused_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def packed(bits: Bits) -> Any:
    """A Qiskit `BitArray` of the last axis, whose lowest bit comes first."""
    from qiskit.primitives import BitArray

    return BitArray(np.packbits(bits, axis=-1, bitorder="little")[..., ::-1].copy(), bits.shape[-1])


def unpacked(array: Any) -> Bits:
    """The inverse of `packed`."""
    return np.unpackbits(array.array[..., ::-1], axis=-1, count=array.num_bits, bitorder="little")
