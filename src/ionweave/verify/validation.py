"""The one pass over a certificate's form. Checkers read only what has come through it."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

from ionweave.errors import ProofError
from ionweave.ir.certificate import Certificate, Step
from ionweave.ir.circuit import Branch
from ionweave.ir.gates import Gates
from ionweave.verify.error_budget import require
from ionweave.verify.lists import are_indices, non_unitary_indices
from ionweave.verify.scope import Scope
from ionweave.verify.steps.table import CHECKERS


class Chain(NamedTuple):
    """A valid certificate. Each step has the scope of its `before`; `scope` is that of `head`."""

    steps: tuple[tuple[Step, Scope], ...]
    scope: Scope
    head: Gates
    body: Gates
    branches: Mapping[int, tuple["Chain", ...]]


def validate(certificate: Certificate, scope: Scope, width: int) -> Chain:
    """Check every field's type and range, in the branches too. The body has `width` qubits."""
    require(isinstance(certificate.steps, tuple | list), "the steps are not a sequence")
    steps = []
    for step in certificate.steps:
        valid, qubits = _validate_step(step, scope, width)
        steps.append((valid, scope))
        scope = replace(scope, qubits=qubits)
    head = scope.lists.checked(certificate.head, scope.qubits)
    require(not non_unitary_indices(head), "the XOR layer holds a non-unitary op")
    require(scope.basis_input or not len(head), "unitary mode has no classical work")
    body = scope.lists.checked(certificate.body, width)
    return Chain(tuple(steps), scope, head, body, _validate_branches(certificate.branches, scope))


def _validate_step(step: Any, scope: Scope, width: int) -> tuple[Step, int]:
    if type(step) not in CHECKERS:
        raise ProofError(f"a {type(step).__name__} step has no checker")
    step = replace(step, before=scope.lists.checked(step.before, scope.qubits))
    qubits = scope.qubits + CHECKERS[type(step)].validate(step, scope)
    require(scope.qubits <= qubits <= width, "the program lacks an ancilla")
    if any(field.name == "after" for field in fields(step)):
        step = replace(step, after=scope.lists.checked(step.after, qubits))
    return step, qubits


def _validate_branches(branches: Any, outer: Scope) -> dict[int, tuple[Chain, ...]]:
    circuit = outer.lists.circuit
    require(
        isinstance(branches, Mapping)
        and are_indices(tuple(branches), len(circuit.non_unitaries))
        and all(isinstance(circuit.non_unitaries[index], Branch) for index in branches),
        "a certificate belongs to no branch",
    )
    scope, chains = Scope(outer.lists, outer.budget, circuit.qubits, in_branch=True), {}
    for index, sides in branches.items():
        require(
            isinstance(sides, tuple | list)
            and len(sides) == 2
            and all(isinstance(side, Certificate) for side in sides),
            "a side of a branch has no certificate",
        )
        require(all(are_indices(side.deferred, 0) for side in sides), "a branch defers an op")
        require(all(side.adaptation is None for side in sides), "a branch is adapted")
        chains[index] = tuple(validate(side, scope, scope.qubits) for side in sides)
    return chains
