"""Reads the results of Braket and of IonQ's API v0.4, which say where each bit is."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ionweave.errors import InputError
from ionweave.export.outcomes import read_rows
from ionweave.export.readout import Bits, Readout
from ionweave.export.shots import Shots, count_strings, read_strings, write_strings

_EVERY_QUBIT = "output_all"


def from_braket(readout: Readout, qubits: Any, shots: Any, counts: Any) -> Shots:
    """Read Braket's shots, or else its counts, whose column k is the qubit `qubits[k]`.

    The answer is counts with bit 0 first, as Braket spells them.
    """
    reader = readout.for_qubit_outcomes()
    is_list = isinstance(qubits, list | tuple) and all(isinstance(q, Integral) for q in qubits)
    if not is_list or len(set(qubits)) < len(qubits) or (shots is None and counts is None):
        raise InputError("Braket's result needs shots, and a list of distinct measured qubits")
    if foreign := [qubit for qubit in qubits if not 0 <= qubit < reader.qubits]:
        raise InputError(f"the result has qubit {foreign[0]}, which this program does not have")
    if missing := {qubit for _, rule in reader.rules for qubit in rule.xor} - set(qubits):
        raise InputError(f"the result lacks qubit {min(missing)}, which this program measures")
    if shots is None and not isinstance(counts, Mapping):
        raise InputError("Braket's probabilities must map bit strings to numbers")
    columns = read_strings(counts, len(qubits)) if shots is None else read_rows(shots)
    if columns.shape[1:] != (len(qubits),):
        raise InputError(f"each of Braket's shots needs a bit for its {len(qubits)} qubits")
    bits = np.zeros((len(columns), reader.qubits), np.uint8)
    bits[:, list(qubits)] = columns
    if shots is None:
        return Shots(reader, bits, write_strings).counted(counts)
    return Shots(reader, bits, count_strings)


def from_ionq_counts(readout: Readout, registers: Mapping[str, Any]) -> Shots:
    """Read IonQ's `registers`: for each, the counts or probabilities of strings with bit 0 first.

    They are separate distributions, so one register has to hold all that is needed.
    """
    names = [register.name for register in readout.layout()]
    if len(names) == 1 and names[0] in registers:
        reader, [name] = readout, names
    else:
        reader, name = _for_every_qubit(readout, registers), _EVERY_QUBIT
    if not isinstance(counts := registers[name], Mapping):
        raise InputError(f"the register {name!r} must map bit strings to numbers")
    shots = Shots(reader, read_strings(counts, reader.width), write_strings).counted(counts)
    return shots.wrapped({}, name if reader.user_clbits == reader.clbits else _EVERY_QUBIT)


def from_ionq_shots(readout: Readout, shots: Sequence[Mapping[str, Any]]) -> Shots:
    """Read IonQ's shots, each of which has a list of bits for each of its `registers`."""
    given = [shot["registers"] for shot in shots]
    parts = {register.name: len(register.bits) for register in readout.layout()}
    own = {register.name: list(register.bits) for register in readout.own_registers()}
    if not parts or not parts.keys() <= given[0].keys():
        readout = _for_every_qubit(readout, given[0])
        parts, own = {_EVERY_QUBIT: readout.width}, {_EVERY_QUBIT: list(range(readout.clbits))}
    columns = [read_rows([shot.get(name, ()) for shot in given]) for name in parts]
    for (name, width), rows in zip(parts.items(), columns, strict=True):
        if rows.shape[1:] != (width,):
            raise InputError(f"the register {name!r} must have {width} bits in every shot")

    def answer(decoded: Bits) -> list[dict[str, Any]]:
        return [
            {**shot, "registers": {name: row[bits].tolist() for name, bits in own.items()}}
            for shot, row in zip(shots, decoded, strict=True)
        ]

    return Shots(readout, np.hstack(columns), answer)


def _for_every_qubit(readout: Readout, registers: Mapping[str, Any]) -> Readout:
    if _EVERY_QUBIT not in registers:
        raise InputError(f"IonQ's registers lack {_EVERY_QUBIT!r}, which has every qubit's outcome")
    return readout.for_qubit_outcomes()
