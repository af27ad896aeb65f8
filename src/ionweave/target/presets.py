"""The machines that have a name. docs/targets.md gives the source of every figure."""

from dataclasses import replace

from ionweave.target.machine import Target

_HELIOS = Target(
    name="quantinuum-helios",
    qubits=98,
    native_gates="quantinuum",
    one_qubit_error=2.5e-5,
    two_qubit_error=7.9e-4,
    readout_error=4.8e-4,
    qir_only=True,
)

PRESETS = {
    target.name: target
    for target in (
        Target(),
        Target(
            name="ionq-forte",
            qubits=36,
            native_gates="ionq-zz",
            mid_circuit_measurement=False,
            reset=False,
            conditions=False,
            one_qubit_error=2e-4,
            two_qubit_error=4e-3,
            readout_error=5e-3,
        ),
        Target(
            name="ionq-aria",
            qubits=25,
            native_gates="ionq-ms",
            mid_circuit_measurement=False,
            reset=False,
            conditions=False,
            one_qubit_error=5e-4,
            two_qubit_error=4e-3,
            readout_error=3.9e-3,
            one_qubit_seconds=135e-6,
            gate_seconds=600e-6,
        ),
        Target(
            name="aqt",
            qubits=20,
            native_gates="aqt",
            mid_circuit_measurement=False,
            reset=False,
            conditions=False,
            one_qubit_error=1.5e-3,
            two_qubit_error=7.5e-3,
        ),
        Target(
            name="quantinuum-h2",
            qubits=56,
            native_gates="quantinuum",
            one_qubit_error=2.8e-5,
            two_qubit_error=8.3e-4,
            readout_error=9.4e-4,
        ),
        _HELIOS,
        replace(_HELIOS, name="quantinuum", qir_only=False),
    )
}


def unmeasured_errors(target: Target) -> list[str]:
    """List the target's error fields that hold no figure of a real machine."""
    aqt = PRESETS["aqt"]  # Its figures are those of AQT's simulator.
    return [
        name
        for name in ("one_qubit_error", "two_qubit_error", "readout_error")
        if getattr(target, name) is None
        or (target.native_gates == "aqt" and getattr(target, name) == getattr(aqt, name))
    ]
