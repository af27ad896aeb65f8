"""That a list gained nothing but swaps at its end."""

from collections.abc import Iterable

from ionweave.ir.certificate import Permute, Step
from ionweave.ir.gates import Gates, X, Z, controlled, gate_list
from ionweave.verify.error_budget import require
from ionweave.verify.lists import same_gates
from ionweave.verify.scope import Scope


def validate(step: Permute, scope: Scope) -> int:
    """Only the whole circuit, in unitary mode, may end on other qubits."""
    require(scope.measured is None, "qubits are permuted in sampling mode")
    require(not scope.in_branch, "qubits are permuted in a branch")
    return 0


def check(step: Permute, scope: Scope) -> Gates:
    """Each swap of a and b is the CNOTs a→b, b→a, a→b."""
    size = len(step.before)
    require(same_gates(step.before, step.after[:size]), "a permutation changed a gate")
    cnots = (pair for a, b in _swaps(step) for pair in ((a, b), (b, a), (a, b)))
    swaps = gate_list(controlled(Z, control, X, target) for control, target in cnots)
    require(same_gates(swaps, step.after[size:]), "a permutation is not made of swaps")
    return step.after


def final_places(steps: Iterable[Step], qubits: int) -> list[int]:
    """Where the swaps of these checked steps leave each qubit's state."""
    states, places = list(range(qubits)), list(range(qubits))
    for step in steps:
        for a, b in _swaps(step) if isinstance(step, Permute) else ():
            states[a], states[b] = states[b], states[a]
            places[states[a]], places[states[b]] = a, b
    return places


def _swaps(step: Permute) -> list[tuple[int, int]]:
    firsts = step.after[len(step.before) :: 3]
    return list(zip(firsts["qubit0"].tolist(), firsts["qubit1"].tolist(), strict=True))
