"""Lowers a pytket circuit. Qubit k is `circuit.qubits[k]`, and clbits follow `circuit.bits`."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from math import pi
from typing import Any

from pytket import circuit as tk
from pytket.passes import DecomposeMultiQubitsCX

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.builder import Builder
from ionweave.frontend.compound import add_controlled, add_matrix, add_permutation, add_phase
from ionweave.frontend.conditions import Test, choose, combined, truth
from ionweave.frontend.definitions import add_dense, asking
from ionweave.frontend.from_sympy import half_turns, parameter_names
from ionweave.frontend.marks import UNIT_QUBITS
from ionweave.frontend.memory import PYTKET_SCRATCH, Memory
from ionweave.frontend.modifiers import Sink, Steps
from ionweave.frontend.pytket_boxes import recognize_box
from ionweave.frontend.pytket_classical import CLASSICAL, in_running_order, run_classical
from ionweave.frontend.standard import STANDARD
from ionweave.frontend.write_back import write_back
from ionweave.ir.circuit import Register
from ionweave.ir.library import Matrix, Unit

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


def read_pytket(circuit: tk.Circuit, builder: Builder) -> None:
    reader = _Reader(builder)
    visible = [bit for bit in circuit.bits if not bit.reg_name.startswith(PYTKET_SCRATCH)]
    qubits = builder.new_qubits(circuit.n_qubits)
    places = dict(zip(visible, builder.new_clbits(len(visible)), strict=True))
    builder.quantum_registers += _registers(circuit.qubits)
    builder.classical_registers += _registers(visible)
    scratch = iter(reader.memory.new_scratch(circuit.n_bits - len(visible)))
    clbits = [places[bit] if bit in places else next(scratch) for bit in circuit.bits]
    reader.lower(circuit, [*qubits, *clbits], builder)
    builder.parameters += parameter_names({*circuit.free_symbols(), *builder.symbols()})
    write_back(reader.memory)


def _is_classical(op: Any) -> bool:
    return _is_classical(op.op) if op.type == tk.OpType.Conditional else op.type.name in CLASSICAL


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
        commands = circuit.get_commands()
        computes = circuit.n_bits and any(_is_classical(command.op) for command in commands)
        for number, command in in_running_order(commands) if computes else enumerate(commands):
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
        elif name == "NPhasedX":
            for wire in wires:
                sink.gate(STANDARD["r"], [*map(half_turns, op.params)], [wire])
        elif name == "PhaseGadget" and len(wires) < 3:
            gate, angle = (
                STANDARD["r" + "z" * len(wires) if wires else "global_phase"],
                op.params[0],
            )
            sink.gate(gate, [half_turns(angle if wires else -angle / 2)], wires)
        elif _is_classical(op):
            self._require(sink, name)
            guard: Test = True
            while op.type == tk.OpType.Conditional:
                guard = choose(guard, self._test(op, wires), False)
                op, wires = op.op, wires[op.width :]
            run_classical(self.memory, op, wires, guard)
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
            test = self._test(op, wires)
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
            self._box(op, wires, sink)
        elif op.is_gate() and name != "Collapse":
            with asking("pytket"):
                alone = tk.Circuit(len(wires)).add_gate(op, list(range(len(wires))))
                DecomposeMultiQubitsCX().apply(alone)
            if any(command.op.type == op.type for command in alone):
                raise InputError(f"{name} is not supported")
            self.lower(alone, wires, sink)
        else:
            raise InputError(f"{name} is not supported")

    def _box(self, box: Any, wires: Sequence[int], sink: Sink) -> None:
        with asking("pytket"):
            gate = recognize_box(box, wires)
        inverse = False
        if isinstance(box, tk.StatePreparationBox):
            for wire in wires if box.with_initial_reset() else ():
                self._require(sink, "Reset").reset(wire)
            inverse, box = box.is_inverse(), tk.StatePreparationBox(box.get_statevector())

        def define(into: Sink) -> None:
            with asking("pytket"):
                circuit = box.get_circuit()
            if circuit.n_qubits + circuit.n_bits != len(wires):
                raise InputError("a box has another width than its circuit")
            self.lower(circuit, wires, into)

        body = partial(define, sink)
        if gate:
            body = partial(add_dense, sink, gate, wires[::-1], define, inverse=inverse)
        plain = isinstance(gate, Matrix | None) and box.n_qubits == len(wires) in UNIT_QUBITS
        sink.mark(Unit() if plain else None, wires, body)

    def _test(self, op: Any, clbits: Sequence[int]) -> Test:
        return truth(combined("==", self.memory.read(clbits[: op.width]), op.value))

    def _require(self, sink: Sink, name: str) -> Builder:
        if sink is not self.builder:
            raise InputError(f"{name} cannot be controlled")
        return self.builder
