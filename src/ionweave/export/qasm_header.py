"""The comments that tell the reader of an OpenQASM file about the classical layers."""

import json
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from ionweave.errors import InputError
from ionweave.export import json_fields as fields
from ionweave.export.json_fields import Malformed, entry
from ionweave.export.json_writer import readout_entries, register_entries
from ionweave.export.prepare import changes_input
from ionweave.export.readout import Readout
from ionweave.export.targeted import TargetedProgram
from ionweave.export.text import xor_formula
from ionweave.files import decode_text, parse_json

READOUT_MARK = "// ionweave-readout "

_MODES = {
    "unitary": "It does the same as the source circuit on every state, up to a global phase.",
    "sampling": "It keeps only the distribution of the measured bits, so add no gates to it.",
}


def header(
    program: TargetedProgram, readout: Readout, qubit_names: Sequence[str], initial_state: int | str
) -> Iterator[str]:
    """Comment lines: the promise, the freedoms that were used, and the two XOR layers."""
    yield f"// {json.dumps(program.name)}, compiled by ionweave in {program.mode} mode.\n"
    promise = _MODES[program.mode]
    if program.inputs == "zero":
        promise = promise.replace("on every state", "on the all-zero state")
        promise += " It is right for the all-zero input alone."
    if program.target.native_gates == "mq":
        promise += " Each mq gate is one multiqubit gate."
    yield from _comment(promise)
    if program.permutation is not None:
        yield "//\n// WARNING: these qubits' states end on other qubits.\n"
        for qubit, place in enumerate(program.permutation):
            if qubit != place:
                yield f"//     {qubit_names[qubit]} -> {qubit_names[place]}\n"
    if readout.needs_decoding:
        yield "//\n"
        yield from _comment(
            "WARNING: the measured bits are NOT the circuit's results until they have been "
            "decoded. Save the counts as JSON and run"
        )
        yield "//     ionweave decode THIS_FILE counts.json\n"
        yield "// which applies these rules to the last register:\n"
    else:
        yield "// The measured bits need no decoding.\n"
    yield f"{READOUT_MARK}{json.dumps(_entries(readout))}\n"
    if changes_input(program) and program.inputs != "zero":
        yield "//\n"
        yield from _comment(
            f"WARNING: the input passes through XORs too. This file runs the input "
            f"{initial_state or 'of all zeros'} as it stands. For another input, do not add X "
            "gates, but write it again with --initial-state. The qubits start as follows."
        )
        for name, rule in zip(qubit_names, program.prepare, strict=False):
            yield f"//     {name} = {xor_formula(rule, 'in[{}]'.format)}\n"


def _entries(readout: Readout) -> dict[str, Any]:
    rare = {"raw": readout.is_raw, "job": readout.job and _entries(readout.job)}
    return {
        "qubits": readout.qubits,
        "clbits": readout.clbits,
        "mid_circuit": readout.mid_circuit,
        "registers": register_entries(readout.registers),
        "readout": readout_entries(readout.rules),
        **{key: value for key, value in (rare | {"nesting": readout.nesting}).items() if value},
    }


def readout_in(data: bytes, name: str) -> Readout | None:
    """The rules that `header` left in an OpenQASM file, if there are any."""
    text = re.sub("\r\n?", "\n", decode_text(data))
    found = re.search(f"(?m)^[ \t]*{READOUT_MARK}(.*)", text)
    if not found:
        return None
    line = text.count("\n", 0, found.start()) + 1
    try:
        return _readout(parse_json(found[1].encode(), name, "readout rules"), has_job=True)
    except Malformed as error:
        raise InputError(f"damaged readout rules: {error}", name, line) from None
    except InputError as error:
        raise InputError(error.cause, name, line) from None


def _readout(rules: Any, has_job: bool) -> Readout:
    qubits, clbits = (
        entry(rules, "qubits", fields.qubit_count),
        entry(rules, "clbits", fields.index),
    )
    return Readout(
        qubits,
        clbits,
        entry(rules, "mid_circuit", fields.flag),
        entry(rules, "registers", fields.registers, clbits),
        entry(rules, "readout", fields.readout, qubits, clbits),
        entry(rules, "raw", fields.flag, absent=False),
        entry(rules, "job", _readout, False) if has_job and "job" in rules else None,
        entry(rules, "nesting", fields.index, absent=0),
    )


def _comment(text: str) -> Iterator[str]:
    return (f"// {line}\n" for line in textwrap.wrap(text, 90, break_on_hyphens=False))
