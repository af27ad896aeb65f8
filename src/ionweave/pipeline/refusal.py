"""Finds what a circuit needs and its target lacks."""

from ionweave.errors import InputError
from ionweave.ir.circuit import Branch, Circuit, Measure, NonUnitaryOp, Reset
from ionweave.ir.gates import NON_UNITARY, Gates
from ionweave.passes.final_measurements import final_measurements
from ionweave.target import Target


def refusal(circuit: Circuit, target: Target) -> InputError | None:
    """Return the reason why the target cannot run the circuit as it stands, if there is one."""
    if target.qubits is not None and circuit.qubits > target.qubits:
        return _refusal(target, f"has {target.qubits} qubits", f"needs {circuit.qubits}")
    if target.conditions and target.reset and target.mid_circuit_measurement:
        return None
    others = listed_ops(circuit, final_measurements(circuit).gates)
    allowed = {Branch: target.conditions, Reset: target.reset}
    for kind, is_allowed in (allowed | {Measure: target.mid_circuit_measurement}).items():
        for op in () if is_allowed else others:
            if type(op) is kind:
                return refusal_of(op, target)
    return None


def refusal_of(op: NonUnitaryOp, target: Target) -> InputError:
    """Return the error for a condition, reset or mid-circuit measurement that the target lacks."""
    match op:
        case Branch():
            lack = "cannot condition a gate on a measurement"
            return _refusal(target, lack, f"tests clbit {op.clbits[0]}")
        case Reset():
            return _refusal(target, "cannot reset a qubit", f"resets qubit {op.qubit}")
    assert isinstance(op, Measure)
    return _refusal(target, "measures only at the end", f"goes on after measuring qubit {op.qubit}")


def listed_ops(circuit: Circuit, gates: Gates) -> list[NonUnitaryOp]:
    """Return the non-unitary ops of one of the circuit's lists, with those inside its branches."""
    found = []
    for index in gates["qubit0"][gates["kind"] == NON_UNITARY].tolist():
        found.append(op := circuit.non_unitaries[index])
        if isinstance(op, Branch):
            found += listed_ops(circuit, op.then) + listed_ops(circuit, op.otherwise)
    return found


def _refusal(target: Target, lack: str, need: str) -> InputError:
    return InputError(f"the target {target.name!r} {lack}, and the circuit {need}")
