"""Refuses, before the search, a circuit that the target cannot run."""

from ionweave.errors import InputError
from ionweave.ir.circuit import Branch, Circuit, Measure, Reset
from ionweave.passes.final_measurements import final_measurements
from ionweave.target import Target


def check_runnable(circuit: Circuit, target: Target) -> None:
    """Raises `InputError` with the reason."""

    def refuse(lack: str, need: str) -> InputError:
        return InputError(f"the target {target.name!r} {lack}, and the circuit {need}")

    if target.qubits is not None and circuit.qubits > target.qubits:
        raise refuse(f"has {target.qubits} qubits", f"needs {circuit.qubits}")
    if target.conditions and target.reset and target.mid_circuit_measurement:
        return
    final = set(final_measurements(circuit).deferred)
    others = [op for index, op in enumerate(circuit.non_unitaries) if index not in final]
    for op in others:
        if isinstance(op, Branch) and not target.conditions:
            raise refuse("cannot condition a gate on a measurement", f"tests clbit {op.clbits[0]}")
    for op in others:
        if isinstance(op, Reset) and not target.reset:
            raise refuse("cannot reset a qubit", f"resets qubit {op.qubit}")
    for op in others:
        if isinstance(op, Measure) and not target.mid_circuit_measurement:
            raise refuse("measures only at the end", f"goes on after measuring qubit {op.qubit}")
