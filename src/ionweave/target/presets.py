"""The machines that have a name. docs/targets.md gives the source of every figure."""

from ionweave.target.machine import Target

PRESETS = {
    target.name: target
    for target in (
        Target(),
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
            name="ionq-forte",
            qubits=36,
            native_gates="ionq-zz",
            mid_circuit_measurement=False,
            reset=False,
            conditions=False,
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
            name="quantinuum",
            qubits=98,
            native_gates="quantinuum",
            one_qubit_error=2.5e-5,
            two_qubit_error=7.9e-4,
            readout_error=4.8e-4,
        ),
    )
}
