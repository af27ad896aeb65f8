"""The classical side of a circuit: what each bit holds, and branching on it.

While a program runs, it can write a clbit only by measuring. A value that is computed or copied is
therefore held back, as a formula over measured clbits, and put into the conditions that read it.
If it is read after one of those clbits was measured again, the earlier measurement is redirected
to a scratch clbit.
"""

from bisect import bisect_right
from collections.abc import Sequence
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.builder import Body, Builder
from ionweave.frontend.conditions import (
    Condition,
    Decision,
    Test,
    Word,
    clbits_of,
    given,
    is_set,
    renamed,
    simplified,
)

Arm: TypeAlias = tuple[Test, Body]
PYTKET_SCRATCH = "tk_SCRATCH_BIT"  # Starts the names of the registers that pytket computes in.
_LONGEST_CHAIN = 16  # More arms than this are split by halves, to keep the nesting shallow.


class Held(NamedTuple):
    """A value as a formula over what the clbits held at a certain time."""

    value: Any
    time: int


class _Write(NamedTuple):
    """A measurement into a clbit. The clbit's value before it is in use up to the op `place`."""

    time: int
    place: int
    is_conditional: bool


class Memory:
    """`side` numbers the side of a branch that is being read; 0 is outside all branches."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.side = 0
        self.scratch = 0
        self._time = self._last_write = self._branches = 0
        self._writes: dict[int, list[_Write]] = {}
        self._saved: dict[tuple[int, int], int] = {}  # By clbit and the write that overwrote it.
        self._moved: dict[int, tuple[int, int]] = {}  # The clbit that it became, and the time.
        self._touched: dict[int, int] = {}
        # Time, place among the ops, and side if it was a write.
        self._first_use: dict[int, tuple[int, int, int | None]] = {}
        self._homes: dict[int, int] = {}
        self._held: dict[int, Held] = {}

    def new_scratch(self, count: int) -> range:
        """Clbits that are no part of the circuit's result."""
        limits.check(self.scratch + count, limits.CLBITS, "local classical bits")
        clbits = range(-1 - self.scratch, -1 - self.scratch - count, -1)
        self.scratch += count
        self._homes.update(dict.fromkeys(clbits, self.side))
        return clbits

    def hold(self, value: Any) -> Held:
        return Held(value, self._time)

    def recall(self, held: Held) -> Any:
        """Return a held value as a formula over what the clbits hold now."""
        return self._updated(held.value, held.time) if held.time < self._last_write else held.value

    def read(self, clbits: Sequence[int]) -> Word:
        limits.check(len(clbits), limits.INTEGER_BITS, "bits read as one value")
        self.builder.spend(len(clbits))
        return Word(tuple(map(self._bit, clbits)))

    def computed_clbits(self) -> list[int]:
        """The circuit's own clbits that were assigned a value which no measurement left there."""
        return sorted(clbit for clbit in self._held if clbit >= 0)

    @property
    def has_measured(self) -> bool:
        """Whether the circuit has a measurement so far."""
        return bool(self._writes)

    def is_measured(self, clbit: int) -> bool:
        """Say whether any measurement so far goes into the clbit."""
        return clbit in self._writes

    def is_unused(self, clbit: int) -> bool:
        """Say whether no op so far measures into the clbit or tests it."""
        return clbit not in self._touched

    def measure(self, qubit: int, clbit: int) -> None:
        self._release(clbit)
        self._write(clbit, self.builder.op_count, self.side)
        self.builder.measure(qubit, clbit)

    def assign(self, clbits: Sequence[int], value: Any, finished: range = range(0)) -> None:
        """`finished` holds scratch clbits that nothing will use again."""
        self.builder.spend(len(clbits))
        time = self._time
        for clbit, bit in zip(clbits, Word.of(value, len(clbits)).bits, strict=True):
            self._release(clbit)
            if bit == is_set(clbit) or (bit is False and clbit not in self._writes):
                continue
            source = min(clbits_of(bit), default=0)
            if not (source in finished and bit == is_set(source) and self._move(source, clbit)):
                self.require_home(self._homes.get(clbit, 0))
                self._held[clbit] = Held(Word((bit,)), time)

    def require_home(self, side: int) -> None:
        if side != self.side:
            raise InputError(
                "a classical assignment under a condition on measured bits is not supported"
            )

    def select(self, arms: Sequence[Arm], default: Body = lambda: None) -> None:
        """Run the body of the first test that holds."""
        arms = [arm for arm in arms if arm[0] is not False]
        test = simplified(arms[0][0]) if arms else True
        if test is False:
            self.select(arms[1:], default)
            return
        if not isinstance(test, Decision):
            (arms[0][1] if arms else default)()
            return
        condition, body, rest = test.condition, arms[0][1], arms[1:]
        arms = [(test, body), *rest]
        if len(arms) > _LONGEST_CHAIN:
            if isinstance(condition, dict):
                condition = {min(condition): True}
            then, otherwise = _given(arms, condition, True), _given(arms, condition, False)
        else:
            then = [(test.then, body), *_given(rest, condition, True)]
            otherwise = [(test.otherwise, body), *_given(rest, condition, False)]
        self._branches = self._branches + 1 if self.side else 0
        limits.check(self._branches, limits.INNER_BRANCHES, "equality tests inside one condition")
        clbits = sorted(condition)
        for clbit in clbits:
            self._touch(clbit, None)
        if isinstance(condition, dict):
            value = sum(condition[clbit] << place for place, clbit in enumerate(clbits))
        elif not (value := int(test.then is not False)):  # The body goes first, not in an `else`.
            then, otherwise = otherwise, then
        sides = (partial(self._run_side, side, default) for side in (then, otherwise))
        self.builder.branch(clbits, value, *sides, parity=isinstance(condition, frozenset))

    def _run_side(self, arms: Sequence[Arm], default: Body) -> None:
        self._time += 1
        outer, self.side = self.side, self._time
        self.select(arms, default)
        self.side = outer

    def _bit(self, clbit: int) -> Test:
        if clbit in self._held:
            return self.recall(self._held[clbit]).bits[0]
        return is_set(clbit) if clbit >= 0 or clbit in self._writes else False

    def _touch(self, clbit: int, writing_side: int | None) -> int:
        self._time += 1
        self._touched[clbit] = self._time
        if clbit < 0:
            self._first_use.setdefault(clbit, (self._time, self.builder.op_count, writing_side))
        return self._time

    def _write(self, clbit: int, place: int, side: int | None) -> None:
        self._last_write = self._touch(clbit, side)
        self._writes.setdefault(clbit, []).append(_Write(self._last_write, place, side != 0))

    def _updated(self, value: Any, time: int) -> Any:
        """Return a value, or an array of values, with each clbit replaced as `_holder` says."""
        if isinstance(value, list):
            return [self._updated(item, time) for item in value]
        if hasattr(value, "bits"):
            return value._replace(bits=tuple(self._updated(bit, time) for bit in value.bits))
        if hasattr(value, "widened"):  # The two readings of a sum that overflows.
            widened, wrapped = self._updated([value.widened, value.wrapped], time)
            return value._replace(widened=widened, wrapped=wrapped)
        if not isinstance(value, Decision):
            return value
        holders = {clbit: self._holder(clbit, time) for clbit in clbits_of(value)}
        zeros = {clbit: False for clbit, new in holders.items() if new is None}
        names = {clbit: new for clbit, new in holders.items() if new is not None and new != clbit}
        test = given(value, zeros, True) if zeros else value
        return renamed(test, names) if names else test

    def _holder(self, clbit: int, time: int) -> int | None:
        """Return the clbit that now has what `clbit` had at that time, or None if that was 0."""
        writes = self._writes.get(clbit, [])
        later = bisect_right(writes, time, key=attrgetter("time"))
        if later == len(writes):
            return self._holder(*self._moved[clbit]) if clbit in self._moved else clbit
        if not later:
            return None
        if (clbit, later) not in self._saved:
            if writes[later].is_conditional or clbit in self._moved:
                raise InputError(
                    "a stored value is read after the bit it came from was overwritten under a "
                    "condition or in a subroutine's result: measure into another bit there"
                )
            start = later - 1
            while start >= 0 and writes[start].is_conditional:
                start -= 1
            ops = range(writes[start].place if start >= 0 else 0, writes[later].place)
            [saved] = self.new_scratch(1)
            self._writes[saved] = [writes[later - 1]]
            self._saved[clbit, later] = saved
            self.builder.hidden.add(saved)
            self.builder.rename(clbit, saved, ops)
        return self._saved[clbit, later]

    def _release(self, clbit: int) -> None:
        if self._held.pop(clbit, None):
            self.require_home(self._homes.get(clbit, 0))

    def _move(self, source: int, target: int) -> bool:
        """Let the measurements into `source` have gone to `target`, if nothing could tell."""
        if source in self.builder.hidden:  # It saves an earlier value, which may be read again.
            return False
        since, place, side = self._first_use[source]
        replaces = side == self.side or target not in self._writes
        if source in self._moved or self._touched.get(target, 0) > since or not replaces:
            return False
        self.builder.aliases[source] = target
        if target < 0:
            self._first_use.setdefault(target, (since, place, side))
        self._write(target, place, side)
        self._moved[source] = target, self._last_write
        return True


def _given(arms: Sequence[Arm], condition: Condition, holds: bool) -> list[Arm]:
    return [(given(test, condition, holds), body) for test, body in arms]
