"""Where an exported circuit puts its measurements, and the way back to the user's bits."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ionweave.errors import InputError
from ionweave.export.targeted import TargetedProgram
from ionweave.ir.active_qubits import narrowed
from ionweave.ir.circuit import Measure, Register, Rules
from ionweave.ir.program import If, Op, Parity, walk
from ionweave.native.steps import split_final
from ionweave.target.machine import IONQ_GATES

Bits = NDArray[np.uint8]

# These vendors report every qubit's outcome, whatever the circuit measures.
_REPORT_QUBITS = (*IONQ_GATES, "aqt")


@dataclass(frozen=True)
class Readout:
    """The clbits of an exported circuit.

    If every rule is a plain copy, qubits are measured straight into the user's clbits. If not, or
    if `is_raw`, each of the `qubits` is measured into a raw bit of its own. The user's clbits then
    come before the raw ones if the ops use any (`mid_circuit`), and are left out otherwise. Any
    `scratch` clbits follow the user's. Decoding sets the `computed` clbits last, and drops those.

    `by_qubit` reads results that have a bit for each qubit. `job` is the same, for IonQ and AQT,
    which always report those, where the circuit's clbits are other ones. `nesting` is the depth of
    the conditions, and so the number of further bits that Quantinuum's results may end in.
    `qir_only` is the target's.
    """

    qubits: int
    clbits: int
    mid_circuit: bool
    registers: tuple[Register, ...]
    rules: Rules
    is_raw: bool = False
    job: "Readout | None" = None
    nesting: int = 0
    scratch: int = 0
    computed: Rules = ()
    qir_only: bool = False
    by_qubit: "Readout | None" = field(default=None, compare=False)

    @classmethod
    def of(cls, source: TargetedProgram) -> "Readout":
        """Work out how the program's exported circuits are read."""
        program = narrowed(source)
        mid_circuit = any(isinstance(op, Measure | If) for op in walk(program.ops))
        qubits, registers = program.qubits + program.ancillas, program.classical_registers
        plain = cls(qubits, program.clbits, mid_circuit, registers, program.readout)
        plain = replace(
            plain,
            scratch=program.scratch,
            computed=program.computed,
            qir_only=program.target.qir_only,
        )
        body, final = split_final(program.ops) if mid_circuit else ([], [])
        if any(isinstance(op, Measure | If) for op in walk(body)):
            return replace(plain, nesting=_nesting(program.ops))
        rules = {op.clbit: Parity((op.qubit,)) for op in final} | dict(program.readout)
        job = replace(plain, mid_circuit=False, rules=tuple(sorted(rules.items())), is_raw=True)
        if not rules and program.mode == "unitary":
            places = program.permutation or range(program.qubits)
            names = source.active_qubits or range(program.qubits)
            moved = tuple((k, Parity((place,))) for k, place in zip(names, places, strict=True))
            job = cls(qubits, source.qubits, False, (), moved, True)
        is_same = rules == {k: Parity((k,)) for k in range(qubits)} and plain.recorded == qubits
        if is_same or program.target.native_gates not in _REPORT_QUBITS:
            return replace(plain, by_qubit=job)
        return job if program.mode == "sampling" and not mid_circuit else replace(plain, job=job)

    def for_qubit_outcomes(self) -> "Readout":
        """Return the readout for results that have the final outcome of each qubit."""
        if found := self.job or self.by_qubit:
            return found
        if self.mid_circuit or not self.rules:
            raise InputError(
                "these results have each qubit's final outcome. That needs a program that measures "
                "only at the end, and for unitary mode its .json file"
            )
        return replace(self, is_raw=True)

    def own_registers(self) -> tuple[Register, ...]:
        """Return the registers of the decoded clbits: the user's, or else one for all of them."""
        return covering(self.registers, range(self.clbits), "c")

    @property
    def needs_decoding(self) -> bool:
        """Whether the user's clbits are wrong, or missing, until they have been decoded."""
        return self.has_raw_register or bool(self.computed)

    @property
    def has_raw_register(self) -> bool:
        return self.is_raw or needs_decoding(self.rules)

    @property
    def recorded(self) -> int:
        """The number of clbits that the ops and the rules can write."""
        return self.clbits + self.scratch

    @property
    def user_clbits(self) -> int:
        return self.recorded if self.mid_circuit or not self.has_raw_register else 0

    @property
    def width(self) -> int:
        return self.user_clbits + self.qubits * self.has_raw_register

    def layout(self, taken: Collection[str] = ()) -> tuple[Register, ...]:
        """The exported circuit's classical registers. Added ones avoid the `taken` names."""
        taken, own = {*taken, *(r.name for r in self.registers)}, min(self.clbits, self.user_clbits)
        return (
            covering(self.registers, range(own), unused_name("c", taken))
            + covering((), range(own, self.user_clbits), unused_name("scratch", taken))
            + covering((), range(self.user_clbits, self.width), unused_name("raw", taken))
        )

    def final_measurements(self, every_qubit: bool = True) -> list[Measure]:
        """List the measurements that end the circuit. Without `every_qubit`, a raw bit that no rule
        reads is left at 0."""
        if not self.has_raw_register:
            return [Measure(rule.xor[0], clbit) for clbit, rule in self.rules]
        read = {qubit for _, rule in self.rules for qubit in rule.xor}
        qubits = range(self.qubits) if every_qubit or not read else sorted(read)
        return [Measure(qubit, self.user_clbits + qubit) for qubit in qubits]

    def decode_bits(self, measured: Bits) -> Bits:
        """The last axis holds the exported circuit's clbits, lowest first, and then the user's."""
        if measured.shape[-1] != self.width:
            raise self.wrong_width(f"the results have {measured.shape[-1]} bits")
        decoded = np.zeros((*measured.shape[:-1], self.recorded), np.uint8)
        decoded[..., : self.user_clbits] = measured[..., : self.user_clbits]
        if self.has_raw_register:
            _apply(self.rules, measured[..., self.user_clbits :], decoded)
        if self.computed:
            _apply(self.computed, decoded, decoded)
        return decoded[..., : self.clbits]

    def wrong_width(self, found: str) -> InputError:
        return InputError(f"{found}, but this program's circuit measures {self.width}")


def _apply(rules: Rules, sources: Bits, decoded: Bits) -> None:
    """Set each rule's clbit to its parity of the `sources`, as they were before any was set."""
    columns = np.moveaxis(sources, -1, 0).copy()
    for clbit, rule in rules:
        decoded[..., clbit] = np.bitwise_xor.reduce(columns[list(rule.xor)]) ^ rule.flip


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
