"""Lowers a pytket circuit. Qubit k is `circuit.qubits[k]`, and clbits follow `circuit.bits`."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from math import pi
from typing import Any

from pytket import circuit as tk
from pytket.passes import DecomposeMultiQubitsCX

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.builder import Builder
from ionweave.frontend.conditions import Word, combined, negation, truth
from ionweave.frontend.from_sympy import half_turns, parameter_names
from ionweave.frontend.memory import PYTKET_SCRATCH, Memory
from ionweave.frontend.modifiers import (
    Sink,
    Steps,
    add_controlled,
    add_matrix,
    add_permutation,
    add_phase,
)
from ionweave.frontend.standard import STANDARD
from ionweave.ir.circuit import Register

# pytket's gates that are ours, with their angles in half turns.
_SAME = "H X Y Z S Sdg T Tdg SX SXdg Rx Ry Rz U1 U2 U3 CX CY CZ CH CS CSdg CSX CRx CRy CRz CU1 CU3"
_GATES = {name: name.lower() for name in (*_SAME.split(), "SWAP", "CSWAP", "CCX")} | {
    "noop": "id",
    "Phase": "global_phase",
    "PhasedX": "r",
    "XXPhase": "rxx",
    "YYPhase": "ryy",
    "ZZPhase": "rzz",
    "ISWAPMax": "iswap",
}
_MULTI_CONTROLLED = {f"Cn{name}": name.lower() for name in ("X", "Y", "Z", "Rx", "Ry", "Rz")}

# From a gate's angles to our gates on the same qubits, each as (name, angle, ...).
_SEQUENCES: dict[str, Callable[..., list[tuple[Any, ...]]]] = {
    "V": lambda: [("rx", pi / 2)],
    "Vdg": lambda: [("rx", -pi / 2)],
    "ZZMax": lambda: [("rzz", pi / 2)],
    "TK1": lambda a, b, c: [("rz", c), ("rx", b), ("rz", a)],
    "TK2": lambda a, b, c: [("rxx", a), ("ryy", b), ("rzz", c)],
    "ISWAP": lambda a: [("rxx", -a / 2), ("ryy", -a / 2)],
    "GPI": lambda a: [("r", pi, a), ("global_phase", pi / 2)],
    "GPI2": lambda a: [("r", pi / 2, a)],
}

_OPERATORS = {"And": "&", "Or": "|", "Xor": "^", "Eq": "==", "Neq": "!=", "Lt": "<", "Gt": ">"}
_OPERATORS |= {"Leq": "<=", "Geq": ">=", "Lsh": "<<", "Rsh": ">>"}


def read_pytket(circuit: tk.Circuit, builder: Builder) -> None:
    reader = _Reader(builder)
    visible = [bit for bit in circuit.bits if not bit.reg_name.startswith(PYTKET_SCRATCH)]
    qubits = builder.new_qubits(circuit.n_qubits)
    places = dict(zip(visible, builder.new_clbits(len(visible)), strict=True))
    builder.quantum_registers += _registers(circuit.qubits)
    builder.classical_registers += _registers(visible)
    builder.parameters += parameter_names(circuit.free_symbols())
    scratch = iter(reader.memory.new_scratch(circuit.n_bits - len(visible)))
    clbits = [places[bit] if bit in places else next(scratch) for bit in circuit.bits]
    reader.lower(circuit, [*qubits, *clbits], builder)
    if any(map(reader.memory.holds, places.values())):
        raise InputError("a bit is set classically, but a program sets bits only by measuring")


def _registers(units: Iterable[Any]) -> list[Register]:
    grouped: dict[str, list[int]] = {}
    for place, unit in enumerate(units):
        grouped.setdefault(unit.reg_name, []).append(place)
    return [Register(name, tuple(places)) for name, places in grouped.items()]


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder, self.memory = builder, Memory(builder)
        self._depth = 0

    def lower(self, circuit: tk.Circuit, wires: Sequence[int], sink: Sink) -> None:
        """`wires` lists our qubits, and then our clbits."""
        limits.check_nesting(self._depth, "boxes are")
        self._depth += 1
        index: dict[Any, int] = dict(zip([*circuit.qubits, *circuit.bits], wires, strict=True))
        for qubit in circuit.created_qubits:
            self._require(sink, "Create").reset(index[qubit])
        # The implicit permutation is made first, so that final measurements stay final.
        moves = circuit.implicit_qubit_permutation()
        add_permutation(sink, {index[start]: index[end] for start, end in moves.items()})
        index |= {start: index[end] for start, end in moves.items()}
        add_phase(sink, half_turns(circuit.phase))
        for number, command in enumerate(circuit):
            try:
                self.builder.spend(self._depth > 1)
                if not all(unit in index for unit in command.args):
                    raise InputError(f"{command.op.type.name} is not supported")
                self._op(command.op, [index[unit] for unit in command.args], sink)
            except InputError as error:
                self._depth -= 1
                where = "" if self._depth else f"command {number} ({command.op.type.name}): "
                raise InputError(where + error.cause) from None
        self._depth -= 1

    def _op(self, op: Any, wires: Sequence[int], sink: Sink) -> None:
        name = op.type.name
        if name in _GATES:
            sink.gate(STANDARD[_GATES[name]], [*map(half_turns, op.params)], wires)
        elif name in _SEQUENCES:
            for gate, *angles in _SEQUENCES[name](*map(half_turns, op.params)):
                sink.gate(STANDARD[gate], angles, wires[: STANDARD[gate].qubits])
        elif name in _MULTI_CONTROLLED:
            angles = [*map(half_turns, op.params)]
            add_controlled(sink, _MULTI_CONTROLLED[name], angles, wires, [1] * (len(wires) - 1))
        elif name == "Measure":
            self._require(sink, name)
            self.memory.measure(*wires)
        elif name == "Reset":
            self._require(sink, name).reset(*wires)
        elif name == "Barrier":
            if sink is self.builder:
                self.builder.barrier(wires[: op.n_qubits])
        elif name == "Conditional":
            self._require(sink, name)
            test = truth(combined("==", self.memory.read(wires[: op.width]), op.value))
            self.memory.select([(test, partial(self._op, op.op, wires[op.width :], sink))])
        elif name in ("Unitary1qBox", "Unitary2qBox", "Unitary3qBox", "ExpBox"):
            add_matrix(sink, op.get_unitary(), wires[::-1])
        elif name == "QControlBox":
            values, steps = op.get_control_state_bits(), Steps()
            self._op(op.get_op(), wires[len(values) :], steps)
            steps.control(wires[: len(values)], values)
            steps.play(sink)
        elif name == "DummyBox":
            raise InputError("a DummyBox is opaque: it has no definition to compile")
        elif hasattr(op, "get_circuit"):
            self.lower(op.get_circuit(), wires, sink)
        elif op.is_gate() and name != "Collapse":
            alone = tk.Circuit(len(wires)).add_gate(op, list(range(len(wires))))
            DecomposeMultiQubitsCX().apply(alone)
            if any(command.op.type == op.type for command in alone):
                raise InputError(f"{name} is not supported")
            self.lower(alone, wires, sink)
        else:
            self._classical(op, wires)

    def _classical(self, op: Any, clbits: Sequence[int]) -> None:
        name, read = op.type.name, self.memory.read
        if name == "SetBits":
            self.memory.assign(clbits, Word(tuple(op.values)))
        elif name == "CopyBits":
            self.memory.assign(clbits[len(clbits) // 2 :], read(clbits[: len(clbits) // 2]))
        elif name == "RangePredicate":
            value = read(clbits[:-1])
            bounds = combined(">=", value, op.lower), combined("<=", value, op.upper)
            self.memory.assign(clbits[-1:], combined("&&", *bounds))
        elif name == "ClExpr":
            wired = op.expr
            result = self._value(wired.expr, wired, clbits)
            self.memory.assign([clbits[place] for place in wired.output_posn], result)
        else:
            raise InputError(f"{name} is not supported")

    def _value(self, node: Any, wired: Any, clbits: Sequence[int]) -> Any:
        if isinstance(node, int):
            return node
        if isinstance(node, tk.ClBitVar):
            return self.memory.read([clbits[wired.bit_posn[node.index]]])
        if isinstance(node, tk.ClRegVar):
            return self.memory.read([clbits[place] for place in wired.reg_posn[node.index]])
        values = [self._value(argument, wired, clbits) for argument in node.args]
        name = node.op.name[3:]  # After "Bit" or "Reg".
        if name == "Not":
            return Word(tuple(map(negation, Word.of(values[0]).bits)))
        return reduce(partial(combined, _OPERATORS.get(name, name)), values) if values else None

    def _require(self, sink: Sink, name: str) -> Builder:
        if sink is not self.builder:
            raise InputError(f"{name} cannot be controlled")
        return self.builder
