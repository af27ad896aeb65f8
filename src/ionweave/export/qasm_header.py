"""The comments that tell the reader of an OpenQASM file about the classical layers."""

import json
import re
import textwrap
from collections.abc import Iterator, Sequence

from ionweave.errors import InputError
from ionweave.export import json_fields as fields
from ionweave.export.json_fields import Malformed, entry
from ionweave.export.json_writer import readout_entries, register_entries
from ionweave.export.prepare import changes_input
from ionweave.export.readout import Readout
from ionweave.export.text import xor_formula
from ionweave.files import parse_json
from ionweave.ir.program import NativeProgram

READOUT_MARK = "// ionweave-readout "

_MODES = {
    "unitary": "It does the same as the source circuit on every state, up to a global phase.",
    "sampling": "It keeps only the distribution of the measured bits, so add no gates to it.",
}


def header(
    program: NativeProgram, readout: Readout, qubit_names: Sequence[str], initial_state: int | str
) -> Iterator[str]:
    yield f"// {json.dumps(program.name)}, compiled by ionweave in {program.mode} mode.\n"
    yield from _comment(f"{_MODES[program.mode]} Each mq gate is one multiqubit gate.")
    if readout.needs_decoding:
        yield "//\n"
        yield from _comment(
            "WARNING: the measured bits are NOT the circuit's results until they have been "
            "XORed together. Save the counts as JSON and run"
        )
        yield "//     ionweave decode THIS_FILE counts.json\n"
        yield "// which applies these rules to the last register:\n"
    else:
        yield "// The measured bits need no decoding.\n"
    rules = {
        "qubits": readout.qubits,
        "clbits": readout.clbits,
        "mid_circuit": readout.mid_circuit,
        "registers": register_entries(readout.registers),
        "readout": readout_entries(readout.rules),
    }
    yield f"{READOUT_MARK}{json.dumps(rules)}\n"
    if changes_input(program):
        yield "//\n"
        yield from _comment(
            f"WARNING: the input passes through XORs too. This file runs the input "
            f"{initial_state or 'of all zeros'} as it stands. For another input, do not add X "
            "gates, but write it again with --initial-state. The qubits start as follows."
        )
        for name, rule in zip(qubit_names, program.prepare, strict=False):
            yield f"//     {name} = {xor_formula(rule, 'in[{}]'.format)}\n"


def readout_in(data: bytes, name: str) -> Readout | None:
    """The rules that `header` left in an OpenQASM file, if there are any."""
    text = data.decode(json.detect_encoding(data), "replace")
    found = re.search(f"(?m)^{READOUT_MARK}(.*)", text)
    if not found:
        return None
    line = text.count("\n", 0, found.start()) + 1
    try:
        rules = parse_json(found[1].encode(), name, "readout rules")
        qubits, clbits = (entry(rules, key, fields.index) for key in ("qubits", "clbits"))
        return Readout(
            qubits,
            clbits,
            entry(rules, "mid_circuit", fields.flag),
            entry(rules, "registers", fields.registers, clbits),
            entry(rules, "readout", fields.readout, qubits, clbits),
        )
    except Malformed as error:
        raise InputError(f"damaged readout rules: {error}", name, line) from None
    except InputError as error:
        raise InputError(error.cause, name, line) from None


def _comment(text: str) -> Iterator[str]:
    return (f"// {line}\n" for line in textwrap.wrap(text, 90, break_on_hyphens=False))
