"""Where an exported circuit puts its measurements, and the way back to the user's bits."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ionweave.errors import InputError
from ionweave.ir.circuit import Measure, Register
from ionweave.ir.program import If, NativeProgram, Parity, walk

Bits = NDArray[np.uint8]


@dataclass(frozen=True)
class Readout:
    """The clbits of an exported circuit.

    If every rule is a plain copy, qubits are measured straight into the user's clbits. If not,
    each of the `qubits` is measured into a raw bit of its own. The user's clbits then come before
    the raw ones if the ops use any (`mid_circuit`), and are left out otherwise.
    """

    qubits: int
    clbits: int
    mid_circuit: bool
    registers: tuple[Register, ...]
    rules: tuple[tuple[int, Parity], ...]

    @classmethod
    def of(cls, program: NativeProgram) -> "Readout":
        mid_circuit = any(isinstance(op, Measure | If) for op in walk(program.ops))
        qubits = program.qubits + program.ancillas
        return cls(
            qubits, program.clbits, mid_circuit, program.classical_registers, program.readout
        )

    @property
    def needs_decoding(self) -> bool:
        return needs_decoding(self.rules)

    @property
    def user_clbits(self) -> int:
        return self.clbits if self.mid_circuit or not self.needs_decoding else 0

    @property
    def raw_clbits(self) -> int:
        return self.qubits if self.needs_decoding else 0

    @property
    def width(self) -> int:
        return self.user_clbits + self.raw_clbits

    def final_measurements(self) -> list[Measure]:
        if self.needs_decoding:
            return [Measure(qubit, self.user_clbits + qubit) for qubit in range(self.qubits)]
        return [Measure(rule.xor[0], clbit) for clbit, rule in self.rules]

    def decode_bits(self, measured: Bits) -> Bits:
        """The last axis holds the exported circuit's clbits, lowest first, and then the user's."""
        if measured.shape[-1] != self.width:
            raise self._wrong_width(f"the results have {measured.shape[-1]} bits")
        decoded = np.zeros((*measured.shape[:-1], self.clbits), np.uint8)
        decoded[..., : self.user_clbits] = measured[..., : self.user_clbits]
        if self.needs_decoding:
            raw = np.ascontiguousarray(np.moveaxis(measured[..., self.user_clbits :], -1, 0))
            for clbit, rule in self.rules:
                decoded[..., clbit] = np.bitwise_xor.reduce(raw[list(rule.xor)]) ^ rule.flip
        return decoded

    def decode_counts(self, counts: Mapping[Any, Any]) -> dict[str, Any]:
        for key, count in counts.items():
            is_number = isinstance(count, Real) and not isinstance(count, bool)
            if not is_number or not abs(count) < math.inf:
                raise InputError(f"the count of outcome {key!r} must be a number, not {count!r}")
        totals: Counter[str] = Counter()
        for key, count in zip(self.decode_outcomes(list(counts)), counts.values(), strict=True):
            totals[key] += count
        return dict(sorted(totals.items()))

    def decode_outcomes(self, outcomes: Sequence[Any]) -> list[str]:
        """Keys as Qiskit writes them: clbit 0 at the right, and spaces between registers."""
        digits = "".join(map(self._digits, outcomes)).encode()
        measured = np.frombuffer(digits, np.uint8).reshape(len(outcomes), self.width) - ord("0")
        characters = self.decode_bits(measured[:, ::-1]) + ord("0")
        if is_partition(self.registers, self.clbits):
            ends = np.cumsum([len(register.bits) for register in self.registers if register.bits])
            characters = np.insert(characters, ends[:-1].astype(int), ord(" "), axis=1)
        return [row.tobytes().decode() for row in characters[:, ::-1]]

    def _digits(self, outcome: Any) -> str:
        if isinstance(outcome, str) and re.fullmatch(r"[01 ]*", outcome):
            digits = outcome.replace(" ", "")
        elif isinstance(outcome, str) and re.fullmatch(r"0x[0-9a-fA-F]+|0b[01]+", outcome):
            return self._digits(int(outcome, 0))
        elif isinstance(outcome, Integral) and int(outcome) >= 0:
            digits = f"{int(outcome):b}".lstrip("0").zfill(self.width)
        else:
            raise InputError(f"an outcome must be a bit string or a whole number, not {outcome!r}")
        if len(digits) != self.width:
            raise self._wrong_width(f"outcome {outcome!r} has {len(digits)} bits")
        return digits

    def _wrong_width(self, found: str) -> InputError:
        return InputError(f"{found}, but this program's circuit measures {self.width}")


def needs_decoding(rules: Sequence[tuple[int, Parity]]) -> bool:
    return any(len(rule.xor) != 1 or rule.flip for _, rule in rules)


def is_partition(registers: Sequence[Register], size: int) -> bool:
    """Whether the registers, one after another, are exactly the bits 0 to size − 1."""
    return [bit for register in registers for bit in register.bits] == list(range(size))


def packed(bits: Bits) -> Any:
    """A Qiskit `BitArray` of the last axis, whose lowest bit comes first."""
    from qiskit.primitives import BitArray

    return BitArray(np.packbits(bits, axis=-1, bitorder="little")[..., ::-1].copy(), bits.shape[-1])


def unpacked(array: Any) -> Bits:
    return np.unpackbits(array.array[..., ::-1], axis=-1, count=array.num_bits, bitorder="little")
