"""Put a program and its certificate together, with each branch compiled on its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ionweave.ir.certificate import Certificate, mapped
from ionweave.ir.circuit import Branch, Circuit, Measure, Rules, result_rules
from ionweave.ir.gates import NON_UNITARY, Gates, X, gate_list, is_pair, joined, rotation
from ionweave.ir.library import Span
from ionweave.ir.permutation import permutation_of
from ionweave.ir.program import If, Mode, NativeProgram, Op, Parity
from ionweave.ir.xor_layers import xor_rules
from ionweave.noise.costs import input_cost
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.passes.final_measurements import (
    FinalMeasurements,
    final_measurements,
    measurement_order,
)
from ionweave.pipeline.library import synthesize
from ionweave.schedule.emit import emit
from ionweave.schedule.parallel import in_parallel_rounds
from ionweave.schedule.scheduler import used_width
from ionweave.synthesis.budget import Threads
from ionweave.task import ScoredCandidate, Task

# More ancillas than this many for each qubit never pay, and would only cost memory.
_ANCILLAS_PER_QUBIT = 16


class _Part(NamedTuple):
    ops: tuple[Op, ...]
    certificate: Certificate
    readout: tuple[Parity, ...]
    method: str


def assemble(
    circuit: Circuit, mode: Mode, options: Options, noise: NoiseModel, threads: Threads
) -> tuple[NativeProgram, Certificate, str]:
    """The program, its certificate, and the name of the method that won."""
    sampling, qubits = mode == "sampling", circuit.qubits
    final = FinalMeasurements(circuit.gates, (), {}, circuit.library)
    if sampling or options.permute:
        final = final_measurements(circuit)
    measured = tuple(sorted(set(final.qubit_of.values()))) if sampling else None
    spare = (options.machine.qubits or math.inf) - qubits
    task = Task(
        final.gates,
        qubits,
        basis_input=sampling or options.inputs == "zero",
        measured=measured,
        ancillas=int(min(options.ancillas, _ANCILLAS_PER_QUBIT * qubits, spare)),
        objective=options.objective,
        noise=noise,
        target=options.machine,
        zero_input=options.inputs == "zero",
        permute=options.permute and not sampling,
    )
    size = max(1, input_cost(circuit, noise).gates)
    assembler = _Assembler(circuit, threads, size)
    ops, certificate, rules, method = assembler.part(task, final.library, options)
    lists = [certificate.body, *(step.after for step in certificate.steps)]
    widths = [used_width(gates, task) for gates in lists]
    widths += [max(rule.xor, default=-1) + 1 for rule in rules]
    permutation = permutation_of(certificate.steps, qubits)
    prepare: tuple[Parity, ...] = ()
    readout: Rules = ()
    if measured is None:
        ops += _moved_measurements(circuit, final.deferred, permutation or range(qubits))
    else:
        rule_of = dict(zip(measured, rules, strict=True))
        prepare = xor_rules(certificate.head, used_width(certificate.head, task), range(qubits))
        readout = tuple((clbit, rule_of[qubit]) for clbit, qubit in sorted(final.qubit_of.items()))
    program = NativeProgram(
        mode,
        qubits,
        max(widths) - qubits,
        circuit.clbits,
        ops,
        prepare=prepare,
        readout=readout,
        inputs=options.inputs,
        permutation=permutation,
        parameters=circuit.parameters,
        expressions=circuit.expressions,
        quantum_registers=circuit.quantum_registers,
        classical_registers=circuit.classical_registers,
        name=circuit.name,
        scratch=circuit.scratch,
        computed=circuit.computed,
        measurement_order=measurement_order(circuit, sampling),
    )
    if sampling and not any(isinstance(op, Measure | If) for op in ops):
        # Every clbit is then a parity of the final outcomes, computed or not.
        readout = result_rules(dict(readout), circuit.computed, circuit.clbits)
        program = replace(program, readout=readout, scratch=0, computed=())
    return program, replace(certificate, deferred=final.deferred), method


def _moved_measurements(
    circuit: Circuit, deferred: Sequence[int], places: Sequence[int]
) -> tuple[Op, ...]:
    ops = (circuit.non_unitaries[index] for index in deferred)
    return tuple(Measure(places[op.qubit], op.clbit) for op in ops if isinstance(op, Measure))


def _without_xor_layer(found: ScoredCandidate, qubits: int) -> ScoredCandidate:
    """On the zero input a head only flips some qubits, which X gates can do as well."""
    rules = xor_rules(found.head, qubits, range(qubits))
    flips = gate_list(rotation(X, q, math.pi) for q, rule in enumerate(rules) if rule.flip)
    return replace(found, head=joined([found.head, flips]), body=joined([flips, found.body]))


@dataclass(frozen=True)
class _Assembler:
    """`size` counts the circuit's two-qubit gates, by which the parts share the effort."""

    circuit: Circuit
    threads: Threads
    size: int

    def part(self, task: Task, spans: Sequence[Span], options: Options) -> _Part:
        # Local numbers keep the work for a small branch from growing with the whole circuit.
        is_non_unitary = task.gates["kind"] == NON_UNITARY
        names, gates = task.gates["qubit0"][is_non_unitary], task.gates.copy()
        gates["qubit0"][is_non_unitary] = np.arange(len(names))
        non_unitaries = [self.circuit.non_unitaries[name] for name in names]
        share = min(1.0, np.count_nonzero(is_pair(gates)) / self.size)
        found = synthesize(
            replace(task, gates=gates), spans, non_unitaries, options, self.threads, share
        )
        if task.measured is None and len(found.head):
            found = _without_xor_layer(found, task.qubits)

        if task.target.max_gate_qubits == 2:
            found = replace(found, body=in_parallel_rounds(found.body))

        compiled, branches = {}, {}
        for index, non_unitary in enumerate(non_unitaries):
            if isinstance(non_unitary, Branch):
                then, otherwise = (
                    self._side(side, task, options)
                    for side in (non_unitary.then, non_unitary.otherwise)
                )
                compiled[index] = If(
                    non_unitary.clbits,
                    non_unitary.value,
                    then.ops,
                    otherwise.ops,
                    non_unitary.parity,
                )
                branches[int(names[index])] = (then.certificate, otherwise.certificate)

        ops = emit(found.body, task.qubits + task.ancillas, non_unitaries, compiled)

        def named(gates: Gates) -> Gates:
            if not non_unitaries:
                return gates
            result, is_non_unitary = gates.copy(), gates["kind"] == NON_UNITARY
            result["qubit0"][is_non_unitary] = names[gates["qubit0"][is_non_unitary]]
            return result

        steps = tuple(mapped(step, named) for step in found.steps)
        certificate = Certificate(steps, found.head, named(found.body), branches=branches)
        return _Part(ops, certificate, found.readout, found.method)

    def _side(self, gates: Gates, outer: Task, options: Options) -> _Part:
        task = Task(
            gates,
            outer.qubits,
            objective=outer.objective,
            noise=outer.noise,
            target=outer.target,
            is_conditional=True,
        )
        return self.part(task, (), replace(options, tolerance=0.0))
