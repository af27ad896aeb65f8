"""Reading a program file. Nothing in it is trusted, and nothing in it is evaluated."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ionweave.errors import InputError
from ionweave.export import json_fields as fields
from ionweave.export.json_fields import Malformed, each, entry, expected, index
from ionweave.export.json_writer import FORMAT, VERSION
from ionweave.export.targeted import TargetedProgram
from ionweave.files import parse_json
from ionweave.ir.active_qubits import narrowed
from ionweave.ir.circuit import Barrier, Measure, Reset
from ionweave.ir.expression import FUNCTIONS, Expression
from ionweave.ir.program import MQ, If, NativeProgram, Op, SymbolicRz, U
from ionweave.noise.model import NoiseModel
from ionweave.target import Target
from ionweave.target.sources import with_entries

MAX_THETA = math.pi / 4 + 1e-9


def read_program(data: bytes, name: str) -> TargetedProgram:
    """`name` is for errors, which say where in the document the damage is."""
    document = parse_json(data, name, "an ionweave program", _pack_pairs)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'not an ionweave program: "format" is not "{FORMAT}"', name)
    try:
        version = entry(document, "version", index)
        if not 1 <= version <= VERSION:
            advice = ": upgrade ionweave" if version > VERSION else ""
            cause = f"the file has format version {version}, but 1 to {VERSION} are known{advice}"
            raise InputError(cause, name)
        return TargetedProgram(
            **vars(_program(document)),
            noise=entry(document, "noise", _noise, absent=None),
            target=entry(document, "target", _target, absent={}),
        )
    except Malformed as error:
        raise InputError(f"damaged program: {error}", name) from None
    except RecursionError:
        raise InputError("damaged program: it nests too deeply", name) from None


def _program(document: dict[str, Any]) -> NativeProgram:
    mode = entry(document, "mode", _mode)
    qubits = entry(document, "qubits", fields.qubit_count, fields.MAX_QUBITS)
    ancillas = entry(document, "ancillas", fields.qubit_count, fields.MAX_ANCILLAS)
    clbits = entry(document, "clbits", index)
    parameters = entry(document, "parameters", _names, absent=[])
    expressions = entry(document, "expressions", each, _expression, set(parameters), absent=[])
    scratch = entry(document, "scratch", index, fields.MAX_BITS - clbits, absent=0)
    sizes = _Sizes(qubits + ancillas, clbits + scratch, len(expressions))
    program = NativeProgram(
        mode,
        qubits,
        ancillas,
        clbits,
        entry(document, "ops", each, _op, sizes),
        parameters=parameters,
        expressions=expressions,
        quantum_registers=entry(document, "quantum_registers", fields.registers, qubits, absent=[]),
        classical_registers=entry(
            document, "classical_registers", fields.registers, clbits, absent=[]
        ),
        name=entry(document, "name", fields.text, absent="circuit"),
        inputs=entry(document, "inputs", _inputs, absent="any"),
        permutation=entry(document, "permutation", _permutation, qubits, absent=None),
        scratch=scratch,
        computed=entry(document, "computed", fields.readout, sizes.clbits, clbits, absent=[]),
    )
    order = entry(document, "measurement_order", _measurement_order, program.ops, absent=None)
    program = replace(_with_xor_layers(program, document), measurement_order=order)
    return entry(document, "active_qubits", _with_active_qubits, program, absent=None)


def _with_xor_layers(program: NativeProgram, document: dict[str, Any]) -> NativeProgram:
    qubits = program.qubits
    if program.mode == "unitary":
        if document.get("prepare") or document.get("readout"):
            raise Malformed("a unitary-mode program cannot have prepare or readout rules")
        return program
    if program.permutation is not None:
        raise Malformed("a sampling-mode program cannot have a permutation")
    prepare = entry(document, "prepare", each, fields.parity, qubits)
    if len(prepare) != qubits:
        raise Malformed(f"prepare has {len(prepare)} rules for {qubits} qubits")
    sizes = qubits + program.ancillas, program.clbits + program.scratch
    readout = entry(document, "readout", fields.readout, *sizes)
    return replace(program, prepare=prepare, readout=readout)


def _with_active_qubits(value: Any, program: NativeProgram) -> NativeProgram:
    if value is None:
        return program
    active = fields.distinct_indices(value, program.qubits)
    if not active or list(active) != sorted(active):
        raise expected("one or more qubits in rising order", value)
    program = replace(program, active_qubits=active)
    try:
        narrowed(program)
    except KeyError as error:
        raise Malformed(f"lacks qubit {error.args[0]}, which the program uses") from None
    return program


def _measurement_order(value: Any, ops: Sequence[Op]) -> tuple[int, ...] | None:
    if value is None:
        return None
    order = each(value, index)
    if Counter(order) - Counter(op.clbit for op in ops if isinstance(op, Measure)):
        raise Malformed("lists a measurement that the ops do not have")
    return order


@dataclass(frozen=True, slots=True)
class _Sizes:
    qubits: int
    clbits: int
    expressions: int


def _op(value: Any, sizes: _Sizes) -> Op:
    match entry(value, "op", fields.text):
        case "u":
            return U(entry(value, "qubit", index, sizes.qubits), entry(value, "angles", _angles))
        case "mq":
            gate = entry(value, "pairs", _couplings, sizes.qubits)
            if not len(gate.thetas):
                raise Malformed("has no pairs")
            return gate
        case "measure":
            qubit = entry(value, "qubit", index, sizes.qubits)
            return Measure(qubit, entry(value, "clbit", index, sizes.clbits))
        case "reset":
            return Reset(entry(value, "qubit", index, sizes.qubits))
        case "barrier":
            return Barrier(entry(value, "qubits", fields.distinct_indices, sizes.qubits))
        case "if":
            clbits = entry(value, "clbits", fields.distinct_indices, sizes.clbits)
            if not clbits:
                raise Malformed("tests no clbits")
            parity = entry(value, "parity", fields.flag, absent=False)
            return If(
                clbits,
                entry(value, "value", index, 2 if parity else 1 << len(clbits)),
                entry(value, "then", each, _op, sizes),
                entry(value, "else", each, _op, sizes, absent=[]),
                parity,
            )
        case "unbound_rz":
            return SymbolicRz(entry(value, "qubit", index, sizes.qubits), _symbol(value, sizes))
        case "unbound_mq":
            symbolic = entry(value, "rzz", each, _unbound_pair, sizes)
            if not symbolic:
                raise Malformed("has no rzz")
            return replace(entry(value, "pairs", _couplings, sizes.qubits), symbolic=symbolic)
        case unknown:
            raise Malformed(f"has the unknown op {unknown[:40]!r}")


def _pack_pairs(item: dict[str, Any]) -> dict[str, Any]:
    """Turns couplings into arrays as they are parsed: as lists they take ten times the memory."""
    rows = item.get("pairs")
    if isinstance(rows, list) and all(type(row) is list and len(row) == 3 for row in rows):
        first, second, thetas = zip(*rows, strict=True) if rows else ((), (), ())
        if set(map(type, first + second)) <= {int} and set(map(type, thetas)) <= {int, float}:
            try:
                pairs = np.array([first, second], np.int32).T.copy()
                item["pairs"] = MQ(pairs, np.array(thetas, np.float64))
            except OverflowError:
                pass  # Left as a list, which `_couplings` refuses.
    return item


def _couplings(gate: Any, qubits: int) -> MQ:
    if not isinstance(gate, MQ):
        raise Malformed("must be a list of [qubit, qubit, angle]")
    first, second = gate.pairs.T.astype(np.int64)
    sizes = np.abs(gate.thetas)
    valid = (first >= 0) & (first < second) & (second < qubits) & (sizes > 0) & (sizes <= MAX_THETA)
    if not valid.all():
        k = int(np.argmin(valid))
        raise Malformed(
            f"has [{first[k]}, {second[k]}, {gate.thetas[k]}], but [i, j, theta] needs "
            f"0 <= i < j < {qubits} and 0 < |theta| <= pi/4"
        )
    fields.distinct(tuple((first * qubits + second).tolist()), "a pair")
    return gate


def _unbound_pair(value: Any, sizes: _Sizes) -> tuple[int, int, int]:
    pair = entry(value, "qubits", fields.distinct_indices, sizes.qubits)
    if len(pair) != 2 or pair[0] > pair[1]:
        raise Malformed("needs two qubits i < j")
    return pair[0], pair[1], _symbol(value, sizes)


def _symbol(value: Any, sizes: _Sizes) -> int:
    symbol = entry(value, "expression", index, sizes.expressions) + 1
    return -symbol if entry(value, "negate", fields.flag) else symbol


def _expression(value: Any, parameters: set[str]) -> Expression:
    if isinstance(value, str):
        if value not in parameters:
            raise expected("one of the parameters", value)
        return value
    if not isinstance(value, list):
        return fields.real(value)
    if not value or not isinstance(value[0], str) or value[0] not in FUNCTIONS:
        raise Malformed(f"must start with one of {', '.join(FUNCTIONS)}")
    if len(value) != 1 + FUNCTIONS[value[0]][0]:
        raise Malformed(f"has the wrong number of arguments for {value[0]}")
    return (value[0], *[_expression(argument, parameters) for argument in value[1:]])


def _angles(value: Any) -> tuple[float, float, float]:
    angles = each(value, fields.real)
    if len(angles) != 3:
        raise expected("three numbers", value)
    return angles


def _names(value: Any) -> tuple[str, ...]:
    return fields.distinct(each(value, fields.text), "a name")


def _mode(value: Any) -> Any:
    if value not in ("sampling", "unitary"):
        raise expected('"sampling" or "unitary"', value)
    return value


def _inputs(value: Any) -> Any:
    if value not in ("any", "zero"):
        raise expected('"any" or "zero"', value)
    return value


def _permutation(value: Any, qubits: int) -> tuple[int, ...] | None:
    if value is None:
        return None
    places = fields.distinct_indices(value, qubits)
    if len(places) != qubits:
        raise Malformed(f"has {len(places)} entries for {qubits} qubits")
    return places


def _noise(value: Any) -> NoiseModel:
    if value is None:
        return NoiseModel()
    rates = [entry(value, key, fields.real) for key in ("p_dephase", "p_depol")]
    dephasing: Any = entry(value, "dephasing", fields.text)
    rates += [entry(value, key, fields.real, absent=0) for key in ("p_one_qubit", "p_readout")]
    try:
        return NoiseModel(rates[0], rates[1], dephasing, rates[2], rates[3])
    except InputError as error:
        raise Malformed(f"is invalid: {error}") from None


def _target(value: Any) -> Target:
    if not isinstance(value, dict):
        raise expected("an object", value)
    try:
        return with_entries(Target(), value)
    except InputError as error:
        raise Malformed(f"is invalid: {error}") from None
