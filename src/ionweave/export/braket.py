"""Programs as verbatim Braket circuits, which Amazon runs on IonQ or AQT without recompiling."""

import math
from typing import Any

from ionweave.errors import InputError
from ionweave.export.jobs import job_gates
from ionweave.export.targeted import TargetedProgram
from ionweave.extras import require
from ionweave.ir.active_qubits import machine_width

# Each native gate's name in Braket, and the factor that turns its angles into radians.
_GATES = {
    "gpi": ("gpi", math.tau),
    "gpi2": ("gpi2", math.tau),
    "ms": ("ms", math.tau),
    "zz": ("zz", math.tau),
    "rzz": ("zz", 1.0),
    "r": ("prx", 1.0),
    "rz": ("rz", 1.0),
    "rxx": ("xx", 1.0),
}


def braket_circuit(program: TargetedProgram, initial_state: int | str) -> Any:
    """Return the native gates in a verbatim box, followed by a measurement of every qubit."""
    native_gates = program.target.native_gates
    if native_gates in ("mq", "quantinuum"):
        name = program.target.name
        raise InputError(
            f"a Braket circuit needs a target with IonQ's or AQT's gates, not {name!r}"
        )
    circuits = require("braket.circuits", "to_braket")
    box, circuit = circuits.Circuit(), circuits.Circuit()
    for name, qubits, angles in job_gates(program, native_gates, initial_state, "Braket"):
        method, unit = _GATES[name]
        getattr(box, method)(*qubits, *(angle * unit for angle in angles))
    if not box.instructions:  # Braket runs no circuit without a gate.
        box = box.rz(0, 0.0) if native_gates == "aqt" else box.gpi(0, 0.0).gpi(0, 0.0)
    # Left to itself, Braket would measure the qubits in the order of their first gates.
    return circuit.add_verbatim_box(box).measure(range(machine_width(program)))
