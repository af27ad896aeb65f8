"""Reads results that name their registers: Quantinuum's forms, pytket's and a Qiskit sampler's."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ionweave.errors import InputError
from ionweave.export.outcomes import read_rows
from ionweave.export.qir import qir_registers
from ionweave.export.quantinuum import quantinuum_registers
from ionweave.export.readout import Bits, Readout, packed, unpacked
from ionweave.export.shots import Shots, count_strings, read_strings, write_strings
from ionweave.ir.circuit import Register

_ELEMENT = re.compile(r"(.*)\[([0-9]{1,9})\]", re.DOTALL)
_TYPE_PREFIX = re.compile(r"^USER:[A-Z_]+:")  # On the tags of unparsed shots.
_QIR_BITS = {"0": 0, "1": 1, "false": 0, "true": 1}


def registers_among(readout: Readout, names: Iterable[Any]) -> Sequence[Register]:
    """Return the exported circuit's registers under the names of some output, if all are given."""
    if given := set(names):
        for registers in (quantinuum_registers(readout), readout.layout(), qir_registers(readout)):
            if all(register.name in given for register in registers):
                return registers
    return ()


def from_strings(
    readout: Readout, results: Mapping[str, Any], registers: Sequence[Register], convention: str
) -> Shots:
    """Read a list of strings for each register, one a shot.

    H2's strings have bit 0 last, and those of a `QsysResult` have it first. The names of our QIR
    output show the second; for any other names the convention has to say.
    """
    order = "qiskit" if convention == "qiskit" and registers != qir_registers(readout) else "braket"
    if order == "qiskit" and readout.qir_only:
        raise InputError(
            "these strings do not show their bit order: give the QsysResult itself, or the "
            "convention braket for its register_bitstrings(), which have bit 0 first"
        )
    if len({len(results[register.name]) for register in registers}) > 1:
        raise InputError("the registers have different numbers of shots")
    parts = [read_strings(results[r.name], len(r.bits), order) for r in registers]

    def answer(bits: Bits) -> dict[str, list[str]]:
        return {r.name: write_strings(bits[:, r.bits], order) for r in readout.own_registers()}

    return Shots(readout, np.hstack(parts), answer)


def is_tagged(shot: Any) -> bool:
    """Say whether a shot is a sequence of (tag, value) pairs, as those of a `QsysResult` are."""
    if not isinstance(shot, Sequence) or isinstance(shot, str) or not shot:
        return False
    return all(isinstance(e, list | tuple) and len(e) == 2 and isinstance(e[0], str) for e in shot)


def from_tagged(readout: Readout, shots: Sequence[Any]) -> Shots:
    """Read shots whose tags name a register, with its bits from bit 0 on, or one bit of it.

    The answer has such a pair for each of the user's registers.
    """
    named = [_tagged_bits(shot) for shot in shots]
    registers = registers_among(readout, (name for name, _ in named[0])) if named else ()
    if named and not registers:
        raise lacks_registers(qir_registers(readout))
    wanted = [(r.name, k) for r in registers for k in range(len(r.bits))]
    ends = [(r.name, len(r.bits)) for r in registers]
    for number, bits in enumerate(named):
        if not all(bit in bits for bit in wanted) or any(end in bits for end in ends):
            raise InputError(f"shot {number} does not have the bits that this program measures")
    rows = read_rows([[bits[bit] for bit in wanted] for bits in named])
    own = [(register.name, list(register.bits)) for register in readout.own_registers()]

    def answer(decoded: Bits) -> list[Any]:
        return [[(name, row[bits].tolist()) for name, bits in own] for row in decoded]

    return Shots(readout, rows.reshape(len(named), readout.width), answer)


def from_qir_text(readout: Readout, text: str) -> Shots:
    """Read QIR's labeled output, which Nexus gives for a QIR job. The answer is counts."""
    shots: list[list[tuple[str, int]]] = []
    ends = 0
    for number, line in enumerate(text.splitlines(), 1):
        match line.split():
            case ["START"]:
                shots.append([])
            case ["OUTPUT", "RESULT" | "BOOL", value, tag] if shots and value.lower() in _QIR_BITS:
                shots[-1].append((tag, _QIR_BITS[value.lower()]))
            case ["END", "0"]:
                ends += 1
            case ["END", *_]:
                raise InputError("this shot ended with an error", line=number)
            case [] | ["HEADER" | "METADATA", *_]:
                pass
            case _:
                raise InputError("expected QIR's labeled output of bits", line=number)
    if not shots or ends != len(shots):
        raise InputError("QIR's output needs a START and an END for each shot")
    counts = from_tagged(readout, shots)
    return replace(counts, answer=count_strings)


def from_pytket(readout: Readout, result: Any) -> Shots:
    """Read a `BackendResult`, whose bits are found by name. The answer is as its `get_counts`."""
    bits = {(bit.reg_name, *bit.index): bit for bit in result.get_bitlist()}
    registers = registers_among(readout, {name for name, *_ in bits})
    wanted = [bits.get((r.name, k)) for r in registers for k in range(len(r.bits))]
    if not wanted or any(bit is None for bit in wanted):
        raise InputError("the result does not have the bits that this program's circuit measures")
    counts = {key: int(count) for key, count in result.get_counts(wanted).items()}
    rows = read_rows(list(counts)).reshape(len(counts), len(wanted))
    return Shots(readout, rows, lambda decoded: list(map(tuple, decoded.tolist()))).counted(counts)


def from_pub_result(readout: Readout, result: Any) -> Shots:
    """Read one pub's result from a Sampler V2, by its registers' names if they are ours."""
    names = [register.name for register in readout.layout()]
    joined = result.join_data(names if set(names) == set(result.data) else None)
    return Shots(readout, unpacked(joined), packed)


def _tagged_bits(shot: Any) -> dict[tuple[str, int], Any]:
    if not is_tagged(shot):
        raise InputError("a shot must be a list of tags with their values")
    bits = {}
    for given, value in shot:
        tag = _TYPE_PREFIX.sub("", given)
        if element := _ELEMENT.fullmatch(tag):
            bits[element[1], int(element[2])] = value
        else:
            values = value if isinstance(value, list | tuple) else [value]
            bits.update({(tag, k): bit for k, bit in enumerate(values)})
    return bits


def lacks_registers(registers: Sequence[Register]) -> InputError:
    """Return the error for results that do not have these registers."""
    names = ", ".join(register.name for register in registers)
    return InputError(f"this program's circuit measures into the registers {names}")
