"""Put a program and its certificate together, with each branch compiled on its own."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ionweave.ir.certificate import Certificate, Recording, mapped
from ionweave.ir.circuit import Branch, Circuit
from ionweave.ir.gates import FENCE, Gates, is_pair
from ionweave.ir.options import Options
from ionweave.ir.program import If, Mode, NativeProgram, Op, Parity
from ionweave.noise.costs import input_cost
from ionweave.noise.model import NoiseModel
from ionweave.synthesis.boundary import xor_rules
from ionweave.synthesis.dynamic import synthesize
from ionweave.synthesis.emit import emitted
from ionweave.synthesis.finish import used_width
from ionweave.synthesis.measurements import FinalMeasurements, final_measurements
from ionweave.synthesis.task import Hardware, Task
from ionweave.synthesis.workers import Workers

# More ancillas than this many for each qubit never pay, and would only cost memory.
_ANCILLAS_PER_QUBIT = 16


class _Part(NamedTuple):
    ops: tuple[Op, ...]
    certificate: Certificate
    readout: tuple[Parity, ...]
    method: str


def assembled(
    circuit: Circuit, mode: Mode, options: Options, noise: NoiseModel, workers: Workers
) -> tuple[NativeProgram, Certificate, str]:
    """The program, its certificate, and the name of the method that won."""
    sampling, qubits = mode == "sampling", circuit.qubits
    final = final_measurements(circuit) if sampling else FinalMeasurements(circuit.gates, (), {})
    measured = tuple(sorted(set(final.qubit_of.values())))
    task = Task(
        final.gates,
        qubits,
        basis_input=sampling,
        measured=measured if sampling else None,
        ancillas=min(options.ancillas, _ANCILLAS_PER_QUBIT * qubits),
        objective=options.objective,
        noise=noise,
        hardware=Hardware(options.clifford_only, options.max_gate_qubits, options.max_gate_norm),
    )
    size = max(1, input_cost(circuit, noise).gates)
    ops, certificate, rules, method = _Assembler(circuit, workers, size).part(task, options)
    rule_of = dict(zip(measured, rules, strict=True))
    read = (qubit + 1 for rule in rules for qubit in rule.xor)
    records = sum(len(step.recorded) for step in certificate.steps if isinstance(step, Recording))
    program = NativeProgram(
        mode,
        qubits,
        max([used_width(certificate.body, task), qubits + records, *read]) - qubits,
        circuit.clbits,
        ops,
        prepare=xor_rules(certificate.head, qubits, range(qubits)) if sampling else (),
        readout=tuple((clbit, rule_of[qubit]) for clbit, qubit in sorted(final.qubit_of.items())),
        parameters=circuit.parameters,
        expressions=circuit.expressions,
        quantum_registers=circuit.quantum_registers,
        classical_registers=circuit.classical_registers,
        name=circuit.name,
    )
    return program, replace(certificate, deferred=final.deferred), method


@dataclass(frozen=True)
class _Assembler:
    """`size` counts the circuit's two-qubit gates, by which the parts share the effort."""

    circuit: Circuit
    workers: Workers
    size: int

    def part(self, task: Task, options: Options) -> _Part:
        # Local numbers keep the work for a small branch from growing with the whole circuit.
        is_fence = task.gates["kind"] == FENCE
        names, gates = task.gates["qubit0"][is_fence], task.gates.copy()
        gates["qubit0"][is_fence] = np.arange(len(names))
        fences = [self.circuit.fences[name] for name in names]
        share = min(1.0, np.count_nonzero(is_pair(gates)) / self.size)
        entry = synthesize(replace(task, gates=gates), fences, options, self.workers, share)

        compiled, branches = {}, {}
        for index, fence in enumerate(fences):
            if isinstance(fence, Branch):
                then, otherwise = (
                    self._side(side, task, options) for side in (fence.then, fence.otherwise)
                )
                compiled[index] = If(fence.clbits, fence.value, then.ops, otherwise.ops)
                branches[int(names[index])] = (then.certificate, otherwise.certificate)

        found = entry.candidate
        ops = emitted(found.body, task.qubits + task.ancillas, fences, compiled)

        def named(gates: Gates) -> Gates:
            if not fences:
                return gates
            result, is_fence = gates.copy(), gates["kind"] == FENCE
            result["qubit0"][is_fence] = names[gates["qubit0"][is_fence]]
            return result

        steps = tuple(mapped(step, named) for step in found.steps)
        certificate = Certificate(steps, found.head, named(found.body), branches=branches)
        return _Part(ops, certificate, found.readout, entry.method)

    def _side(self, gates: Gates, outer: Task, options: Options) -> _Part:
        task = replace(outer, gates=gates, basis_input=False, measured=None, ancillas=0)
        return self.part(task, replace(options, tolerance=0.0))
