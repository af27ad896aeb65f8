"""What a picture shows, column by column. The text and the image both start from this."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ionweave.errors import InputError
from ionweave.export.operands import op_qubits, theta_matrix
from ionweave.export.prepare import changes_input
from ionweave.export.readout import is_partition, needs_decoding
from ionweave.export.text import counted, printable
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

    @classmethod
    def of(cls, program: NativeProgram, span: range | None, before: int | None = None) -> "Layout":
        """`before` is the source circuit's gate count, where that is known."""
        wires = _names(program.quantum_registers, program.qubits, "q")
        wires += [f"ancilla[{k}]" for k in range(program.ancillas)]
        clbits = _names(program.classical_registers, program.clbits, "c")
        columns = list(_columns(program.ops, count(), clbits))
        places = [place for place, column in enumerate(columns) if isinstance(column, Gate)]
        start, stop = _checked(span, len(places))
        gates = counted(len(places), "multiqubit gate")
        title = f"{printable(program.name)}: {program.mode} mode, {gates}"
        if before is not None:
            title += f" in place of {counted(before, 'two-qubit gate')}"
        if stop - start < len(places):
            title += f" (showing {start} to {stop - 1})"
        is_first, is_last = start == 0, stop == len(places)
        shown = columns[0 if is_first else places[start] : None if is_last else places[stop]]
        if is_last and program.mode == "sampling":
            shown.append(dict.fromkeys(range(len(wires)), MEASURE))
        prepare = program.prepare if is_first and changes_input(program) else ()
        return cls(title, wires, clbits, prepare, shown, program.readout if is_last else ())

    @property
    def gates(self) -> list[Gate]:
        return [column for column in self.columns if isinstance(column, Gate)]

    @property
    def has_readout_xors(self) -> bool:
        return needs_decoding(self.readout)

    def heat_map(self, gate: Gate, most_cells: int) -> NDArray[np.float64]:
        return pooled(theta_matrix(gate.op, len(self.wires)), most_cells)


def pooled(matrix: NDArray[np.float64], most_cells: int) -> NDArray[np.float64]:
    """Shrunk to fit, each cell keeping its block's largest entry, so that no coupling vanishes."""
    step = -(-max(*matrix.shape, 1) // most_cells)
    padded = np.pad(matrix, [(0, -size % step) for size in matrix.shape])
    rows, columns = (size // step for size in padded.shape)
    blocks = (
        padded.reshape(rows, step, columns, step).swapaxes(1, 2).reshape(rows, columns, step**2)
    )
    return np.take_along_axis(blocks, np.abs(blocks).argmax(axis=2, keepdims=True), 2)[..., 0]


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
    register = names[0].rpartition("[")[0]
    if len(names) > 1 and names == [f"{register}[{k}]" for k in range(len(names))]:
        return f"{register}[0..{len(names) - 1}]={op.value}"
    return " ".join(f"{name}={op.value >> k & 1}" for k, name in enumerate(names))
