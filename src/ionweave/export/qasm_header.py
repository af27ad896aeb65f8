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

_MARK = "ionweave-readout"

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
    names = dict(zip(program.active_qubits or range(program.qubits), qubit_names, strict=False))
    if program.active_qubits is not None:
        yield from _comment(f"Idle qubits are left out. The others are the source's {list(names)}.")
    if program.permutation is not None:
        yield "//\n// WARNING: these qubits' states end on other qubits.\n"
        for qubit, place in enumerate(program.permutation):
            if qubit != place:
                yield f"//     {names[qubit]} -> {names[place]}\n"
    if readout.needs_decoding:
        yield "//\n"
        yield from _comment(
            "WARNING: the measured bits are NOT the circuit's results until they have been "
            "decoded. Save the counts as JSON and run"
        )
        yield "//     ionweave decode THIS_FILE counts.json\n"
        yield "// which applies these rules:\n"
    else:
        yield "// The measured bits need no decoding.\n"
    yield f"// {_MARK} {json.dumps(_entries(readout))}\n"
    if changes_input(program) and program.inputs != "zero":
        yield "//\n"
        yield from _comment(
            f"WARNING: the input passes through XORs too. This file runs the input "
            f"{initial_state or 'of all zeros'} as it stands. For another input, do not add X "
            "gates, but write it again with --initial-state. The qubits start as follows."
        )
        for qubit, name in names.items():
            yield f"//     {name} = {xor_formula(program.prepare[qubit], 'in[{}]'.format)}\n"


def _entries(readout: Readout) -> dict[str, Any]:
    rare = {
        "raw": readout.is_raw,
        "job": readout.job and _entries(readout.job),
        "nesting": readout.nesting,
        "qir_only": readout.qir_only,
        "scratch": readout.scratch,
        "computed": readout_entries(readout.computed),
    }
    # Under its usual key, a release that knows no computed clbits would ignore them.
    key = "readout_v3" if readout.scratch or readout.computed else "readout"
    return {
        "qubits": readout.qubits,
        "clbits": readout.clbits,
        "mid_circuit": readout.mid_circuit,
        "registers": register_entries(readout.registers),
        key: readout_entries(readout.rules),
        **{name: value for name, value in rare.items() if value},
    }


def readout_in(data: bytes, name: str) -> Readout | None:
    """The rules that `header` left in an OpenQASM or QIR file, if there are any."""
    text = re.sub("\r\n?", "\n", decode_text(data))
    found = re.search(f"(?m)^[ \t]*(?://|;) {_MARK} (.*)", text)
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
    scratch = entry(rules, "scratch", fields.index, fields.MAX_BITS - clbits, absent=0)
    key = "readout_v3" if "readout_v3" in rules else "readout"
    return Readout(
        qubits,
        clbits,
        entry(rules, "mid_circuit", fields.flag),
        entry(rules, "registers", fields.registers, clbits),
        entry(rules, key, fields.readout, qubits, clbits + scratch),
        entry(rules, "raw", fields.flag, absent=False),
        entry(rules, "job", _readout, False) if has_job and "job" in rules else None,
        entry(rules, "nesting", fields.index, absent=0),
        scratch,
        entry(rules, "computed", fields.readout, clbits + scratch, clbits, absent=[]),
        entry(rules, "qir_only", fields.flag, absent=False),
    )


def _comment(text: str) -> Iterator[str]:
    return (f"// {line}\n" for line in textwrap.wrap(text, 90, break_on_hyphens=False))
