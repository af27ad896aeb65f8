"""The least work that statements will take, so that loops are refused before any of them runs."""

from collections import ChainMap
from collections.abc import Iterator, Mapping

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.conditions import Word
from ionweave.frontend.qasm.evaluator import Evaluator, Scope, Variable
from ionweave.frontend.qasm.gates import check_fixed
from ionweave.frontend.qasm.syntax import (
    Assignment,
    Block,
    Declaration,
    Directive,
    For,
    If,
    Invocation,
    Slice,
    Statement,
    Subroutine,
    Type,
    While,
)

_UNKNOWN = Variable(Type(""), None, 0)


def may_loop(statement: Statement) -> bool:
    """Whether `Foresight` can find any work inside the statement."""
    action = statement.action
    return isinstance(action, For | Invocation) or (isinstance(action, If) and not action.arms)


class Foresight:
    """Is shown a program's statements in order, and counts the loops whose bounds it knows.

    Those are made of constants, and of whole-number variables until something may assign to them.
    """

    def __init__(
        self, evaluator: Evaluator, scope: Scope, subroutines: Mapping[str, tuple[Subroutine, int]]
    ) -> None:
        self._evaluator = evaluator
        self._subroutines = dict(subroutines)
        self._calls: dict[str, int] = {}
        self._changing = {name for s, _ in subroutines.values() for name in _assigned(s.body)}
        self._globals: Scope = scope.new_child()
        for name, variable in scope.items():
            is_set = isinstance(variable, Variable) and variable.held is not None
            if (
                is_set
                and name not in self._changing
                and isinstance(variable.held.value, int | Word)
            ):
                self._globals[name] = variable.held.value

    def steps(self, statement: Statement) -> int:
        """Those inside the statement."""
        for name in set(_assigned([statement])) - self._changing:
            self._changing.add(name)
            self._globals[name] = _UNKNOWN
            self._calls.clear()
        return self._steps(statement, self._globals)

    def _steps(self, statement: Statement, scope: Scope) -> int:
        match action := statement.action:
            case Declaration():
                scope[action.name] = self._constant(action, scope)
            case Subroutine():
                self._subroutines.setdefault(action.name, (action, 0))
            case Invocation(name) if name in self._subroutines:
                if name not in self._calls:
                    self._calls[name] = 0  # In case it calls itself.
                    _, parameters, _, body, _ = self._subroutines[name][0]
                    self._calls[name] = self._block(
                        body, self._globals, *(n for _, n in parameters)
                    )
                return self._calls[name]
            case If(arms=[]):
                return self._block(action.default, scope)
            case For(items=Slice()) if not _jumps(action.body, ("break", "return")):
                return self._rounds(action, scope) * (
                    1 + self._block(action.body, scope, action.name)
                )
        return 0

    def _block(self, block: Block, scope: Scope, *unknown: str) -> int:
        scope, total = ChainMap(dict.fromkeys(unknown, _UNKNOWN), *scope.maps), 0
        for statement in block:
            total += statement.weight + self._steps(statement, scope)
            if _jumps([statement], ("break", "continue", "return")):
                break
        return total

    def _constant(self, declaration: Declaration, scope: Scope) -> object:
        try:
            is_fixed = declaration.value is not None and declaration.name not in self._changing
            if is_fixed and declaration.type.name in ("int", "uint"):
                check_fixed(declaration.value, (), scope)
                check_fixed(declaration.type.size, (), scope)
                return self._evaluator.typed(declaration.value, declaration.type, scope)
        except InputError:
            pass  # Reported when the statement runs.
        return _UNKNOWN

    def _rounds(self, loop: For, scope: Scope) -> int:
        try:
            check_fixed(loop.items, (), scope)
            return len(self._evaluator.value(loop.items, scope)[: limits.STEPS + 1])
        except InputError:
            return 0


def _assigned(block: Block) -> Iterator[str]:
    """The names that the block assigns to, at any depth."""
    for action, *_ in block:
        match action:
            case Assignment(str() as name):
                yield name
            case For() | While() | Subroutine():
                yield from _assigned(action.body)
            case If(arms, default):
                for _, body in (*arms, (None, default)):
                    yield from _assigned(body)


def _jumps(block: Block, keywords: tuple[str, ...]) -> bool:
    """Whether the block might be left by one of these."""
    for action, *_ in block:
        match action:
            case Directive(keyword) if keyword in keywords:
                return True
            case For() | While() if _jumps(action.body, ("return",)):
                return True
            case If(arms, default):
                if any(_jumps(body, keywords) for _, body in (*arms, (None, default))):
                    return True
    return False
