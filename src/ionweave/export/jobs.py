"""The JSON that IonQ and AQT take. Both machines measure every qubit at the end, and only then."""

import json
import math
from collections.abc import Iterator
from numbers import Integral
from typing import Any

from ionweave.errors import InputError
from ionweave.export.prepare import machine_ones
from ionweave.export.targeted import TargetedProgram
from ionweave.ir.active_qubits import machine_width, narrowed
from ionweave.ir.circuit import Barrier, Measure
from ionweave.native.gates import Gate, value_of
from ionweave.native.steps import split_final
from ionweave.native.translate import translate
from ionweave.target.machine import checked_number

# The limits in the request models of AQT's aqt-connector 0.5.
_AQT_OPERATIONS, _AQT_SHOTS, _AQT_QUBITS = 2000, 2000, 31


def ionq_circuit(program: TargetedProgram, initial_state: int | str) -> dict[str, Any]:
    """The `input` of a job of the type `ionq.circuit.v1`. Angles are in turns."""
    circuit: list[dict[str, Any]] = []
    native_gates = "ionq-ms" if program.target.native_gates == "ionq-ms" else "ionq-zz"
    for name, qubits, angles in job_gates(program, native_gates, initial_state, "IonQ"):
        if len(qubits) == 1:
            circuit.append({"gate": name, "target": qubits[0], "phase": angles[0]})
        else:
            phases = {"phases": angles[:2]} if name == "ms" else {}
            circuit.append({"gate": name, "targets": qubits, **phases, "angle": angles[-1]})
    return {"gateset": "native", "qubits": machine_width(program), "circuit": circuit}


def aqt_job(program: TargetedProgram, initial_state: int | str, shots: int) -> dict[str, Any]:
    """The body of a request to submit a job. Angles are in units of π."""
    shots = checked_number("shots", shots, Integral, 1, _AQT_SHOTS)
    width = machine_width(program)
    if not 1 <= width <= _AQT_QUBITS:
        raise InputError(f"an AQT job takes 1 to {_AQT_QUBITS} qubits, not {width}")
    operations: list[dict[str, Any]] = []
    for name, qubits, angles in job_gates(program, "aqt", initial_state, "AQT"):
        keys = {"r": ("theta", "phi"), "rz": ("phi",), "rxx": ("theta",)}[name]
        place = {"qubits": qubits} if name == "rxx" else {"qubit": qubits[0]}
        amounts = {key: angle / math.pi for key, angle in zip(keys, angles, strict=True)}
        operations.append({"operation": name.upper(), **place, **amounts})
    operations.append({"operation": "MEASURE"})
    if len(operations) > _AQT_OPERATIONS:
        raise InputError(
            f"an AQT job takes {_AQT_OPERATIONS:,} operations, and this one has {len(operations):,}"
        )
    circuit = {"repetitions": shots, "number_of_qubits": width, "quantum_circuit": operations}
    return {
        "job_type": "quantum_circuit",
        "label": program.name,
        "payload": {"circuits": [circuit]},
    }


def ionq_text(program: TargetedProgram, initial_state: int | str) -> list[str]:
    return [_one_gate_a_line(ionq_circuit(program, initial_state), "gate")]


def aqt_text(program: TargetedProgram, initial_state: int | str, shots: int) -> list[str]:
    return [_one_gate_a_line(aqt_job(program, initial_state, shots), "operation")]


def job_gates(
    program: TargetedProgram, native_gates: str, initial_state: int | str, vendor: str
) -> Iterator[tuple[str, list[int], list[float]]]:
    """Give each native gate's name, qubits and angles, or refuse what a job cannot hold."""
    if program.expressions:
        raise InputError(f"a job for {vendor} has no parameters: bind them first")
    if any(isinstance(op, Measure) for op in split_final(program.ops)[0]):
        raise InputError(f"a job for {vendor} measures only at the end")
    ones = machine_ones(program, initial_state)
    for op in translate(narrowed(program), native_gates, ones):
        if isinstance(op, Gate):
            yield op.name, list(op.qubits), [value_of(angle, ()) for angle in op.angles]
        elif not isinstance(op, Measure | Barrier):
            raise InputError(f"a job for {vendor} can hold no reset and no condition")


def _one_gate_a_line(document: dict[str, Any], key: str) -> str:
    # Inside a string the quotes are escaped, so no user's text matches.
    return json.dumps(document).replace(f'{{"{key}": "', f'\n {{"{key}": "') + "\n"
