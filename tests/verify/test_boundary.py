import numpy as np
import pytest

from ionweave.errors import ProofError
from ionweave.ir.gates import X, Z, controlled, gate_list
from ionweave.ir.program import Parity
from ionweave.verify.boundary import require_readout
from ionweave.verify.cancellation import leftover_clifford
from ionweave.verify.error_budget import ErrorBudget

QUBITS = 70


@pytest.mark.parametrize("first", [0, 1, 40, 64, 69])
def test_a_fault_shared_by_nested_readout_rules_is_found(first):
    """After a chain of CNOTs is undone, clbit k is the XOR of qubits 0 to k."""
    chain = gate_list(controlled(Z, qubit, X, qubit + 1) for qubit in range(QUBITS - 1))
    leftover = leftover_clifford(chain, [], QUBITS, 0, ErrorBudget())

    def check(rule):
        rules = [(int(k), rule(k)) for k in np.random.default_rng(0).permutation(QUBITS)]
        require_readout(leftover, QUBITS, rules, {k: Parity((k,)) for k in range(QUBITS)})

    check(lambda k: Parity(tuple(range(k + 1))))
    with pytest.raises(ProofError, match=f"wrong for clbit {first}\\b"):
        check(lambda k: Parity(tuple(range(k + 1)), k >= first))
    with pytest.raises(ProofError, match="readout is wrong"):
        check(lambda k: Parity(tuple(q for q in range(k + 1) if q != first)))
