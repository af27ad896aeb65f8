"""Lowers a Qiskit circuit."""

from typing import Any

from ionweave.frontend.angles import as_angle
from ionweave.frontend.builder import Builder
from ionweave.frontend.standard import STANDARD
from ionweave.ir.circuit import Register


def read_qiskit(circuit: Any, builder: Builder) -> None:
    qubits, clbits = builder.new_qubits(circuit.num_qubits), builder.new_clbits(circuit.num_clbits)
    for source, target in [
        (circuit.qregs, builder.quantum_registers),
        (circuit.cregs, builder.classical_registers),
    ]:
        target += [Register(r.name, tuple(circuit.find_bit(b).index for b in r)) for r in source]
    _lower(circuit, qubits, clbits, builder)


def _lower(circuit: Any, qubits: Any, clbits: Any, builder: Builder) -> None:
    index = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *clbits], strict=True))
    for step in circuit.data:
        on, into = [index[q] for q in step.qubits], [index[c] for c in step.clbits]
        if step.is_standard_gate():
            builder.gate(
                STANDARD[step.name.replace("mcx", "c3x")], [as_angle(a) for a in step.params], on
            )
        elif step.name == "measure":
            builder.measure(on[0], into[0])
        elif step.name == "reset":
            builder.reset(on[0])
        elif step.name == "barrier":
            builder.barrier(on)
        elif step.name == "if_else":
            bits, value = step.operation.condition
            bits = [index[bits]] if bits in index else [index[b] for b in bits]
            sides = [
                lambda b=b, on=on, into=into: b is not None and _lower(b, on, into, builder)
                for b in step.operation.params
            ]
            builder.branch(bits, int(value), *sides)
        else:
            _lower(step.operation.definition, on, into, builder)
