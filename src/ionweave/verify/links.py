"""The links ~ between the lists of a chain: the same rotations, commuted and merged."""

from dataclasses import replace

import numpy as np

from ionweave.ir.gates import Gates, gate_list, is_pair, joined
from ionweave.verify.boundary import require_identity
from ionweave.verify.cancellation import leftover_clifford
from ionweave.verify.frame import Words
from ionweave.verify.lists import identical
from ionweave.verify.scope import Scope


def leftover(before: Gates, head: Gates, body: Gates, scope: Scope, ancillas: int = 0) -> Words:
    """The frame F for which `head` and then `body` equal `before` followed by F."""
    scope.lists.require_same_non_unitaries(before, body)
    if len(head) == 0 and identical(before, body):
        before = body = gate_list()
    before, body = scope.lists.spelled(before), scope.lists.spelled(body)
    return leftover_clifford(before, [head, body], scope.qubits, ancillas, scope.budget)


def require_equal(before: Gates, after: Gates, scope: Scope, ancillas: int = 0) -> None:
    """The lists are the same operation. `after` may use more ancillas, from 0 back to 0."""
    if identical(before, after):
        return
    if not ancillas and len(before) + len(after) < scope.qubits:
        scope.lists.require_same_non_unitaries(before, after)
        # A frame's size is quadratic in its qubits, and there may be a short list for each.
        before, after, qubits = _renumbered(scope.lists.spelled(before), scope.lists.spelled(after))
        scope = replace(scope, qubits=qubits)
    require_identity(leftover(before, gate_list(), after, scope, ancillas), scope.qubits)


def _renumbered(before: Gates, after: Gates) -> tuple[Gates, Gates, int]:
    """Two lists without non-unitary ops on the qubits that they use, and how many those are."""
    both = joined([before, after])
    used = np.unique(np.concatenate([both["qubit0"], both["qubit1"][is_pair(both)]]))
    both["qubit0"] = np.searchsorted(used, both["qubit0"])
    both["qubit1"] = np.where(is_pair(both), np.searchsorted(used, both["qubit1"]), -1)
    return both[: len(before)], both[len(before) :], len(used)
