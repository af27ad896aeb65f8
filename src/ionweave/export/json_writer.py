"""The program file, streamed with one op a line. docs/file-format.md describes it."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache
from typing import Any

from ionweave.export.targeted import TargetedProgram
from ionweave.ir.circuit import Barrier, Measure, Register, Reset
from ionweave.ir.program import MQ, If, NativeProgram, Op, Parity, SymbolicRz, U, walk

FORMAT, VERSION = "ionweave-program", 3


def program_file(program: TargetedProgram) -> Iterator[str]:
    """With the noise model, the target and, if the program has one, its report."""
    noise = asdict(program.noise)
    rare = ("p_one_qubit", "p_readout")
    notes = {"noise": {key: value for key, value in noise.items() if value or key not in rare}}
    if target := program.target.entries():
        notes["target"] = target
    if report := report_entries(program):
        notes["report"] = report
    return json_text(program, notes)


def report_entries(program: TargetedProgram) -> dict[str, Any]:
    """The compile's report as JSON holds it. A loaded or bound program has none."""
    if not (report := getattr(program, "report", None)):
        return {}
    return asdict(report) | {"trotter_errors": [error._asdict() for error in report.trotter_errors]}


def json_text(program: NativeProgram, notes: Mapping[str, Any]) -> Iterator[str]:
    """The file's text, piece by piece. `notes` are further top-level keys."""
    freedoms: dict[str, Any] = {"inputs": "zero"} if program.inputs == "zero" else {}
    if program.permutation is not None:
        freedoms["permutation"] = [int(qubit) for qubit in program.permutation]
    has_parity = any(isinstance(op, If) and op.parity for op in walk(program.ops))
    newest = {
        "scratch": program.scratch,
        "computed": readout_entries(program.computed),
        "active_qubits": program.active_qubits,
    }
    newest = {key: value for key, value in newest.items() if value}
    order = {"measurement_order": program.measurement_order} if program.measurement_order else {}
    head = {
        "format": FORMAT,
        # The oldest version whose readers would not misread the program.
        "version": 3 if newest else 2 if freedoms or has_parity else 1,
        "mode": program.mode,
        "qubits": program.qubits,
        "ancillas": program.ancillas,
        "clbits": program.clbits,
        **freedoms,
        **newest,
        **order,
        "name": program.name,
        "quantum_registers": register_entries(program.quantum_registers),
        "classical_registers": register_entries(program.classical_registers),
        **notes,
    }
    yield "{" + ",\n ".join(f'"{key}": {json.dumps(value)}' for key, value in head.items())
    if program.parameters or program.expressions:
        yield from _list("parameters", map(json.dumps, program.parameters))
        yield from _list("expressions", map(json.dumps, program.expressions))
    if program.mode == "sampling":
        yield from _list("prepare", (json.dumps(_rule(rule)) for rule in program.prepare))
    yield from _list("ops", map(_op, program.ops))
    if program.mode == "sampling":
        yield from _list("readout", map(json.dumps, readout_entries(program.readout)))
    yield "}\n"


def register_entries(registers: Sequence[Register]) -> list[dict[str, Any]]:
    return [{"name": register.name, "bits": list(register.bits)} for register in registers]


def readout_entries(readout: Sequence[tuple[int, Parity]]) -> list[dict[str, Any]]:
    return [{"clbit": int(clbit), **_rule(rule)} for clbit, rule in readout]


@lru_cache(maxsize=1 << 12)
def number(value: float) -> str:
    """The shortest text that reads back exactly. It is slow to find, and most angles recur."""
    return repr(float(value) + 0.0)


def _rule(rule: Parity) -> dict[str, Any]:
    return {"xor": list(map(int, rule.xor)), "flip": bool(rule.flip)}


def _list(key: str, items: Iterable[str]) -> Iterator[str]:
    yield f',\n "{key}": ['
    separator = "\n  "
    for item in items:
        yield separator + item
        separator = ",\n  "
    yield "]"


def _op(op: Op) -> str:
    match op:
        case U():
            angles = ", ".join(map(number, op.angles))
            return f'{{"op": "u", "qubit": {op.qubit}, "angles": [{angles}]}}'
        case MQ():
            rows = zip(*op.pairs.T.tolist(), map(number, op.thetas.tolist()), strict=True)
            pairs = ", ".join([f"[{i}, {j}, {theta}]" for i, j, theta in rows])
            if not op.symbolic:
                return f'{{"op": "mq", "pairs": [{pairs}]}}'
            unbound = json.dumps([{"qubits": [i, j], **_symbol(s)} for i, j, s in op.symbolic])
            return f'{{"op": "unbound_mq", "pairs": [{pairs}], "rzz": {unbound}}}'
        case SymbolicRz():
            return json.dumps({"op": "unbound_rz", "qubit": op.qubit, **_symbol(op.symbol)})
        case Measure():
            return f'{{"op": "measure", "qubit": {op.qubit}, "clbit": {op.clbit}}}'
        case Reset():
            return f'{{"op": "reset", "qubit": {op.qubit}}}'
        case Barrier():
            return json.dumps({"op": "barrier", "qubits": op.qubits})
        case If():
            then, otherwise = (", ".join(map(_op, side)) for side in (op.then, op.otherwise))
            condition = f'"clbits": {json.dumps(op.clbits)}, "value": {op.value:d}'
            condition += ', "parity": true' * op.parity
            return f'{{"op": "if", {condition}, "then": [{then}], "else": [{otherwise}]}}'


def _symbol(symbol: int) -> dict[str, Any]:
    return {"expression": abs(symbol) - 1, "negate": symbol < 0}
