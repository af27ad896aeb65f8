"""An `if` on measured bits that only assigns bits, such as `if (m[0]) p = !p;`.

It needs no branch: each bit becomes the formula "its new value if the test holds, else its old".
"""

from collections.abc import Sequence
from typing import Any

from ionweave.errors import InputError
from ionweave.frontend.conditions import Test, Word, all_of, choose, negation
from ionweave.frontend.qasm.evaluator import Evaluator, Scope, Variable
from ionweave.frontend.qasm.scalars import converted
from ionweave.frontend.qasm.syntax import (
    Assignment,
    Block,
    Index,
    Invocation,
    Measurement,
    Node,
    Statement,
    children,
)
from ionweave.frontend.qasm.values import FUNCTION_NAMES, Wires


def only_sets_bits(block: Block, scope: Scope) -> bool:
    """Whether the block does nothing but compute bits and booleans that have a value already."""
    for action, *_ in block:
        if not isinstance(action, Assignment) or not all(map(_is_pure, action)):
            return False
        target = action.target
        while isinstance(target, Index):
            target = target.target
        named = scope.get(target)
        if isinstance(named, Variable):
            if target is not action.target or named.type.name != "bool" or named.held is None:
                return False
        elif not isinstance(named, Wires):
            return False
    return True


def run_guarded(
    evaluator: Evaluator,
    tests: Sequence[Test],
    blocks: Sequence[Block],
    scope: Scope,
    assignments: dict[int, Statement],
) -> None:
    """The last block is the `else`. `assignments` gets the last statement to set each clbit."""
    reached: Test = True
    for test, block in zip([*tests, True], blocks, strict=True):
        guard, reached = all_of([reached, test]), all_of([reached, negation(test)])
        for statement in block if guard is not False else ():
            try:
                evaluator.builder.spend(statement.weight)
                clbits = _assign(evaluator, guard, statement.action, scope)
            except InputError as error:
                raise statement.source.located(error, statement.position) from None
            assignments.update({clbit: statement for clbit in clbits if clbit >= 0})


def _assign(evaluator: Evaluator, guard: Test, action: Assignment, scope: Scope) -> Sequence[int]:
    memory, old = evaluator.memory, evaluator.value(action.target, scope)
    if not isinstance(old, Word | bool):
        raise InputError("only bits and whole variables can be assigned")

    def merged(value: Any) -> Word:
        pairs = zip(Word.of(value).bits, Word.of(old).bits, strict=True)
        return Word(tuple(choose(guard, new, kept) for new, kept in pairs))

    value = evaluator.value(action.value, scope)
    if isinstance(action.target, str) and isinstance(variable := scope[action.target], Variable):
        memory.require_home(variable.side)
        variable.held = memory.hold(converted(merged(converted(value, "bool", None)), "bool", None))
        return ()
    clbits = evaluator.wires(action.target, scope, quantum=False).bits
    memory.assign(clbits, merged(converted(value, "bit", len(clbits))))
    return clbits


def _is_pure(node: Node) -> bool:
    if isinstance(node, Invocation) and node.name not in FUNCTION_NAMES:
        return False
    return not isinstance(node, Measurement) and all(map(_is_pure, children(node)))
