"""Runs what Braket writes beside gates: matrices, and its own form of feed-forward."""

from functools import partial

from ionweave.errors import InputError
from ionweave.frontend.compound import add_matrix
from ionweave.frontend.conditions import truth
from ionweave.frontend.matrices import check_width
from ionweave.frontend.qasm.evaluator import Scope
from ionweave.frontend.qasm.gates import GateTable, check_distinct
from ionweave.frontend.qasm.scanner import quoted
from ionweave.frontend.qasm.syntax import GateCall, MatrixCall


class BraketStatements:
    def __init__(self, gates: GateTable) -> None:
        self.gates, self.evaluator = gates, gates.evaluator
        self.builder, self.memory = gates.builder, gates.evaluator.memory
        self._feedback: dict[int, range] = {}  # The clbit behind each key.

    def apply_matrix(self, call: MatrixCall, scope: Scope) -> None:
        operands = [self.evaluator.wires(node, scope, quantum=True) for node in call.operands]
        qubits = [qubit for wires in operands for qubit in wires.bits]
        check_width(len(qubits))
        check_distinct("unitary", qubits)
        add_matrix(self.builder, call.entries, qubits[::-1])

    def feed_forward(self, call: GateCall, scope: Scope) -> None:
        """Braket's `measure_ff(key)`, and `cc_prx(θ, φ, key)`, which acts if that gave 1."""
        measures = call.name == "measure_ff"
        if call.modifiers or len(call.operands) != 1 or len(call.angles) != (1 if measures else 3):
            form = "measure_ff(key) q" if measures else "cc_prx(θ, φ, key) q"
            raise InputError(f"{quoted(call.name)} is written as {form}")
        key = self.evaluator.whole(call.angles[-1], scope)
        if measures:
            if key not in self._feedback:
                self._feedback[key] = self.memory.new_scratch(1)
            qubits = self.evaluator.wires(call.operands[0], scope, quantum=True).bits
            self.evaluator.measure(qubits, self._feedback[key])
        elif key not in self._feedback:
            raise InputError("'cc_prx' reads a key that no 'measure_ff' has set")
        else:
            turn = partial(self.gates.call, GateCall("prx", call.angles[:2], call.operands), scope)
            self.memory.select([(truth(self.memory.read(self._feedback[key])), turn)])
