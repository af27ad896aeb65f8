"""What a picture shows, column by column. The text and the image both start from this."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

import numpy as np

from ionweave.errors import InputError
from ionweave.export.operands import op_qubits
from ionweave.export.prepare import changes_input
from ionweave.export.readout import is_partition, needs_decoding
from ionweave.export.text import counted, printable
from ionweave.ir.arrays import Floats
from ionweave.ir.circuit import Barrier, Measure, Register, Reset
from ionweave.ir.program import MQ, If, NativeProgram, Op, Parity, SymbolicRz, U

DEFAULT_GATES = 120

ONE_QUBIT, MEASURE, RESET, BARRIER = "U", "M", "0", "|"
_MARKS = {U: ONE_QUBIT, SymbolicRz: ONE_QUBIT, Measure: MEASURE, Reset: RESET, Barrier: BARRIER}


@dataclass(frozen=True)
class Gate:
    number: int
    op: MQ

    def couplings(self) -> dict[tuple[int, int], float]:
        """An unbound angle is NaN."""
        fixed = zip(map(tuple, self.op.pairs.tolist()), self.op.thetas.tolist(), strict=True)
        return dict(fixed) | {(i, j): np.nan for i, j, _ in self.op.symbolic}


# A gate; one mark for each of some qubits; or a word of control flow, such as "else".
Column: TypeAlias = Gate | dict[int, str] | str


@dataclass(frozen=True)
class Layout:
    """`prepare` and `readout` are empty where that end of the program is out of view."""

    title: str
    wires: list[str]
    clbits: list[str]
    prepare: Sequence[Parity]
    columns: list[Column]
    readout: Sequence[tuple[int, Parity]]
    moves: list[str]
    computed: Sequence[tuple[int, Parity]] = ()

    @classmethod
    def of(cls, program: NativeProgram, span: range | None, before: int | None = None) -> "Layout":
        """`before` is the source circuit's gate count, where that is known."""
        wires = _names(program.quantum_registers, program.qubits, "q")
        wires += [f"ancilla[{k}]" for k in range(program.ancillas)]
        clbits = _names(program.classical_registers, program.clbits, "c")
        clbits += [f"scratch[{k}]" for k in range(program.scratch)]
        columns = list(_columns(program.ops, count(), clbits))
        places = [place for place, column in enumerate(columns) if isinstance(column, Gate)]
        start, stop = _checked(span, len(places))
        gates = counted(len(places), "multiqubit gate")
        title = f"{printable(program.name)}: {program.mode} mode, {gates}"
        if before is not None:
            title += f" in place of {counted(before, 'two-qubit gate')}"
        if program.inputs == "zero":
            title += ", for the all-zero input"
        if stop - start < len(places):
            title += f" (showing {start} to {stop - 1})"
        is_first, is_last = start == 0, stop == len(places)
        shown = columns[0 if is_first else places[start] : None if is_last else places[stop]]
        if is_last and program.mode == "sampling":
            shown.append(dict.fromkeys(range(len(wires)), MEASURE))
        ends = enumerate((program.permutation or ()) if is_last else ())
        moves = [f"{wires[qubit]} -> {wires[end]}" for qubit, end in ends if qubit != end]
        prepare = program.prepare if is_first and changes_input(program) else ()
        readout, computed = (program.readout, program.computed) if is_last else ((), ())
        return cls(title, wires, clbits, prepare, shown, readout, moves, computed)

    @property
    def gates(self) -> list[Gate]:
        return [column for column in self.columns if isinstance(column, Gate)]

    @property
    def shapes(self) -> int:
        """How many couplings, marks and XOR lines an image has."""
        rules = [*self.prepare, *(rule for _, rule in self.readout)]
        return (
            sum(len(gate.op.thetas) + len(gate.op.symbolic) for gate in self.gates)
            + sum(len(column) for column in self.columns if isinstance(column, dict))
            + sum(len(rule.xor) for rule in rules)
        )

    @property
    def has_readout_xors(self) -> bool:
        return needs_decoding(self.readout)

    def heat_map(self, gate: Gate, most_cells: int) -> Floats:
        """θ shrunk to fit. Each cell keeps its block's largest entry, so no coupling vanishes."""
        step = -(-len(self.wires) // most_cells)
        cells = np.zeros((-(-len(self.wires) // step),) * 2)
        for (i, j), theta in gate.couplings().items():
            row, column = i // step, j // step
            if not (abs(theta) <= abs(cells[row, column]) or np.isnan(cells[row, column])):
                cells[row, column] = cells[column, row] = theta
        return cells


def too_large(limit: str) -> InputError:
    return InputError(f"the picture would pass the limit of {limit}: draw fewer gates (--gates)")


def _checked(span: range | None, gates: int) -> tuple[int, int]:
    if span is None:
        return 0, min(gates, DEFAULT_GATES)
    if not isinstance(span, range) or span.step != 1 or not 0 <= span.start < span.stop:
        raise InputError(f"the gates to draw must be a rising range from 0 up, not {span!r}")
    if span.start >= max(gates, 1):
        raise InputError(f"there is no gate {span.start}: the program has {counted(gates, 'gate')}")
    return span.start, min(span.stop, gates)


def _names(registers: Sequence[Register], size: int, plain: str) -> list[str]:
    if not is_partition(registers, size):
        return [f"{plain}[{bit}]" for bit in range(size)]
    return [f"{_short(r.name)}[{k}]" for r in registers for k in range(len(r.bits))]


def _short(name: str) -> str:
    name = printable(name)
    return name if len(name) <= 16 else f"{name[:7]}..{name[-7:]}"


def _columns(ops: Sequence[Op], numbers: Iterator[int], clbits: list[str]) -> Iterator[Column]:
    marks: dict[int, list[str]] = defaultdict(list)
    for op in ops:
        if not isinstance(op, MQ | If):
            mark = _MARKS[type(op)]
            for qubit in op_qubits(op):
                if mark != ONE_QUBIT or marks[qubit][-1:] != [mark]:
                    marks[qubit].append(mark)
            continue
        yield from _stacked(marks)
        marks.clear()
        if isinstance(op, MQ):
            yield Gate(next(numbers), op)
            continue
        yield f"if {_condition(op, clbits)}"
        yield from _columns(op.then, numbers, clbits)
        if op.otherwise:
            yield "else"
            yield from _columns(op.otherwise, numbers, clbits)
        yield "end"
    yield from _stacked(marks)


def _stacked(marks: dict[int, list[str]]) -> Iterator[Column]:
    for depth in range(max(map(len, marks.values()), default=0)):
        yield {qubit: own[depth] for qubit, own in marks.items() if depth < len(own)}


def _condition(op: If, clbits: list[str]) -> str:
    names = [clbits[clbit] for clbit in op.clbits]
    if op.parity:
        shown = names if len(names) <= 4 else [*names[:2], "..", names[-1]]
        return f"{'^'.join(shown)}={op.value}"
    register = names[0].rpartition("[")[0]
    if len(names) > 1 and names == [f"{register}[{k}]" for k in range(len(names))]:
        return f"{register}[0..{len(names) - 1}]={op.value}"
    return " ".join(f"{name}={op.value >> k & 1}" for k, name in enumerate(names))
