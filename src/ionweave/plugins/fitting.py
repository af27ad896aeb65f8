"""Turn a program into a circuit that a given backend takes, and read its results back."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.transpiler import TranspilerError, generate_preset_pass_manager
from qiskit.transpiler.passes import SetLayout

from ionweave.errors import InputError
from ionweave.export.readout import Bits, Readout, unpacked
from ionweave.ir.arrays import Ints
from ionweave.plugins.providers import is_from
from ionweave.program import Program
from ionweave.target import Target, as_target
from ionweave.target.machine import GATE_NAMES


class Fitted(NamedTuple):
    """A bound program's circuit, ready to run.

    If there are `places`, clbit k of `to_qiskit()` is clbit `places[k]` here, or always 0 for −1.
    """

    circuit: QuantumCircuit
    readout: Readout
    places: Ints | None = None

    def measured(self, result: Any) -> Bits:
        """Return a row of this circuit's clbits for each shot of a sampler's result."""
        return np.concatenate([unpacked(result.data[r.name]) for r in self.circuit.cregs], axis=-1)

    def decoded(self, measured: Bits) -> Bits:
        """Return the source's clbits for each such row."""
        if self.places is not None:
            measured = np.pad(measured, ((0, 0), (0, 1)))[:, self.places]
        return self.readout.decode_bits(measured)


def natural_target(backend: Any) -> Target:
    """Return the target to compile for if the user names a backend and no target."""
    if backend.target is None:
        return Target()
    if "unitary" in backend.target:  # A general simulator: its gates say nothing of a machine.
        resets, branches = "reset" in backend.target, "if_else" in backend.target
        return Target(reset=resets, conditions=branches, mid_circuit_measurement=branches)
    try:
        return as_target(backend)
    except InputError:  # It does not couple every pair, so Qiskit routes the result.
        return Target(max_gate_qubits=2)


class Fitter:
    """Makes the circuits for one backend, which may be None.

    Args:
        pass_manager: the user's own, which then does all the fitting.
        translates: whether to have Qiskit transpile a circuit that the backend would not take.
    """

    def __init__(self, backend: Any, pass_manager: Any, translates: bool) -> None:
        if pass_manager is not None and not hasattr(pass_manager, "run"):
            raise InputError(f"expected a Qiskit pass manager, not {pass_manager!r}")
        self._backend, self._pass_manager = backend, pass_manager
        self._target: Any = getattr(backend, "target", None)
        self._translates = translates and self._target is not None

    @property
    def fixes_layout(self) -> bool:
        """Whether the pass manager has a place for each of the source's qubits, idle or not."""
        if not hasattr(self._pass_manager, "to_flow_controller"):
            return False
        passes = _passes(self._pass_manager.to_flow_controller())
        return any(isinstance(one, SetLayout) and one.layout is not None for one in passes)

    def fitted(self, program: Program, values: dict[str, float]) -> Fitted:
        bound = program.bind({name: values[name] for name in program.parameters})
        if self._pass_manager is not None:
            circuit = self._pass_manager.run(bound.to_qiskit())
        else:
            native = program.target.native_gates
            known = getattr(self._target, "operation_names", ())
            is_native = native != "mq" and set(GATE_NAMES[native]) <= set(known)
            is_native |= self._translates and native == "mq" and "mq" in known
            circuit = self._translated(bound.to_qiskit(flatten=not is_native))
        if is_from(self._backend, "qiskit_braket_provider"):
            return _for_braket(circuit, Readout.of(program))
        return Fitted(circuit, Readout.of(program))

    def _translated(self, circuit: QuantumCircuit) -> QuantumCircuit:
        if not self._translates or self._is_supported(circuit):
            return circuit
        try:
            return self._translator.run(circuit)
        except TranspilerError as error:
            cause = f"the backend {self._backend.name!r} cannot run the circuit: {error.message}"
            raise InputError(cause) from None

    def _is_supported(self, circuit: QuantumCircuit) -> bool:
        steps = [step for step in circuit.data if not step.is_directive()]
        if any(step.is_control_flow() for step in steps):
            return not self._has_couplings and "unitary" in self._target
        if not self._has_couplings:
            return all(step.name in self._target for step in steps)
        used = {(s.name, tuple(circuit.find_bit(q).index for q in s.qubits)) for s in steps}
        return all(self._target.instruction_supported(*one) for one in used)

    @cached_property
    def _has_couplings(self) -> bool:
        return self._target.build_coupling_map() is not None

    @cached_property
    def _translator(self) -> Any:
        # Higher levels drop small rotations.
        return generate_preset_pass_manager(1, self._backend, seed_transpiler=0)


def _passes(task: Any) -> Iterator[Any]:
    yield task
    for inner in getattr(task, "tasks", ()):
        yield from _passes(inner)


def _for_braket(circuit: QuantumCircuit, readout: Readout) -> Fitted:
    """Measure each qubit once, in order and into adjacent clbits.

    Braket's provider returns the outcomes side by side, whichever clbits they were meant for.
    """
    result, qubit_of, ended = QuantumCircuit(circuit.qubits, name=circuit.name), {}, set()
    for step in circuit.data:
        if step.name == "measure":
            qubit_of[step.clbits[0]] = step.qubits[0]
            ended.add(step.qubits[0])
        elif step.clbits or not (step.is_directive() or ended.isdisjoint(step.qubits)):
            raise InputError("Braket's provider measures only at the end of a circuit")
        elif ended.isdisjoint(step.qubits):
            result.append(step, copy=False)
    read = [qubit for qubit in circuit.qubits if qubit in ended]
    result.add_register(ClassicalRegister(len(read), "c"))
    result.measure(read, range(len(read)))
    clbits = (clbit for register in circuit.cregs for clbit in register)
    places = [read.index(qubit_of[clbit]) if clbit in qubit_of else -1 for clbit in clbits]
    return Fitted(result, readout, np.array(places))
