"""That the program is the one that the user asked for."""

from dataclasses import replace

from ionweave.ir.circuit import Circuit, Measure
from ionweave.ir.gates import gate_list, joined, non_unitary
from ionweave.ir.program import NativeProgram
from ionweave.options import Options
from ionweave.verify.error_budget import require
from ionweave.verify.hardware import require_runnable


def _measures(circuit: Circuit) -> bool:
    return any(isinstance(op, Measure) for op in circuit.non_unitaries)


def with_forced_measurements(circuit: Circuit, options: Options) -> Circuit:
    """In sampling mode, a circuit that measures nothing ends by measuring qubit k into clbit k."""
    if options.mode != "sampling" or _measures(circuit):
        return circuit
    ops = (*circuit.non_unitaries, *(Measure(k, k) for k in range(circuit.qubits)))
    added = gate_list(map(non_unitary, range(len(circuit.non_unitaries), len(ops))))
    clbits = max(circuit.clbits, circuit.qubits)
    return replace(circuit, clbits=clbits, gates=joined([circuit.gates, added]), non_unitaries=ops)


def require_granted(circuit: Circuit, program: NativeProgram, options: Options) -> None:
    """A well-formed program has the mode asked for, takes no other freedom and fits the machine."""
    automatic = "sampling" if _measures(circuit) else "unitary"
    mode = automatic if options.mode == "auto" else options.mode
    require(program.mode == mode, f"the program is in {program.mode} mode, not {mode} mode")
    require(
        program.ancillas <= options.ancillas,
        f"the program has {program.ancillas} ancillas, more than the limit of {options.ancillas}",
    )
    require(program.inputs in ("any", options.inputs), "a zero input is assumed unasked")
    require(program.permutation is None or options.permute, "qubits are permuted unasked")
    require_runnable(program, options.machine)
