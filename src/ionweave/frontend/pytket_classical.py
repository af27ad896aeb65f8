"""pytket's classical operations, as values of the bits that they write."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

from pytket import circuit as tk

from ionweave.errors import InputError
from ionweave.frontend.conditions import Test, Word, choose, combined, looked_up, negation, xor
from ionweave.frontend.memory import Memory

CLASSICAL = {"SetBits", "CopyBits", "RangePredicate", "ClExpr", "MultiBit"}
CLASSICAL |= {"ExplicitPredicate", "ExplicitModifier", "ClassicalTransform"}

_BITWISE = {"And": "&", "Or": "|", "Xor": "^"}
_EXACT = {"Eq": "==", "Neq": "!=", "Lt": "<", "Gt": ">", "Leq": "<=", "Geq": ">=", "Rsh": ">>"}
_UNCLEAR = (
    "pytket leaves open whether this expression wraps at its register's width: "
    "assign it to a register of that width first"
)


class _Value(NamedTuple):
    """A result that `wraps` is known only as far as its word goes. A constant has no width."""

    word: Word
    wraps: bool = False
    constant: bool = False


def run_classical(memory: Memory, op: Any, clbits: Sequence[int], guard: Test = True) -> None:
    """Where the guard fails, the bits keep their values."""
    for targets, value in list(_writes(memory, op, clbits)):
        bits = Word.of(value, len(targets)).bits
        if guard is not True:
            pairs = zip(bits, memory.read(targets).bits, strict=True)
            bits = tuple(choose(guard, new, old) for new, old in pairs)
        memory.assign(targets, Word(bits))


def in_running_order(commands: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    """Numbered commands, with a bit measured again as late as can be.

    A computed value lasts until then, and pytket may list its last use later for no reason.
    """
    last: dict[Any, int] = {}
    waits, followers = [], defaultdict(list)
    for number, command in enumerate(commands):
        earlier = {last[unit] for unit in command.args if unit in last}
        late = command.op.type == tk.OpType.Measure and command.args[-1] in last
        waits.append([late, len(earlier)])
        for other in earlier:
            followers[other].append(number)
        last.update(dict.fromkeys(command.args, number))
    ready = [(0, number) for number, (_, count) in enumerate(waits) if not count]
    while ready:
        number = heapq.heappop(ready)[1]
        yield number, commands[number]
        for follower in followers[number]:
            waits[follower][1] -= 1
            if not waits[follower][1]:
                heapq.heappush(ready, (waits[follower][0], follower))


def _writes(memory: Memory, op: Any, clbits: Sequence[int]) -> Iterator[tuple[Sequence[int], Word]]:
    name, read = op.type.name, memory.read
    if name == "SetBits":
        yield clbits, Word(tuple(op.values))
    elif name == "CopyBits":
        yield clbits[len(clbits) // 2 :], read(clbits[: len(clbits) // 2])
    elif name == "RangePredicate":
        value = read(clbits[:-1])
        if op.lower == op.upper:
            yield clbits[-1:], combined("==", value, op.lower)
        else:
            bounds = combined(">=", value, op.lower), combined("<=", value, op.upper)
            yield clbits[-1:], combined("&&", *bounds)
    elif name == "MultiBit":
        width = len(clbits) // op.multiplier
        for start in range(0, len(clbits), width):
            yield from _writes(memory, op.basic_op, clbits[start : start + width])
    elif name == "ClExpr":
        targets = [clbits[place] for place in op.expr.output_posn]
        yield targets, _widened(_evaluated(memory, op.expr, clbits), len(targets))
    else:  # Only its serialized form shows an operation's table.
        alone = tk.Circuit(0, len(clbits))
        alone.add_gate(op, alone.bits)
        table = alone.to_dict()["commands"][0]["op"]["classical"]["values"]
        inputs = read(clbits[:-1] if name == "ExplicitPredicate" else clbits).bits
        targets = list(clbits if name == "ClassicalTransform" else clbits[-1:])
        if len(table) != 1 << len(inputs):
            raise InputError(f"a table for {len(inputs)} bits needs {1 << len(inputs)} entries")
        columns = ([bool(entry >> k & 1) for entry in table] for k in range(len(targets)))
        yield targets, Word(tuple(looked_up(column, inputs) for column in columns))


def _evaluated(memory: Memory, wired: Any, clbits: Sequence[int]) -> _Value:
    """Without recursion, since a parity is as deep as it is long."""
    bits, registers = wired.bit_posn, wired.reg_posn
    pending: list[Any] = [wired.expr]
    values: list[_Value] = []
    while pending:
        node = pending.pop()
        if isinstance(node, int):
            values.append(_Value(Word.of(node), constant=True))
        elif isinstance(node, tk.ClBitVar | tk.ClRegVar):
            places = [bits[node.index]] if isinstance(node, tk.ClBitVar) else registers[node.index]
            values.append(_Value(memory.read([clbits[place] for place in places])))
        elif isinstance(node, tuple):
            first = len(values) - node[1]
            values[first:] = [_operated(node[0], values[first:])]
        else:
            arguments = node.args
            pending += [(node.op.name, len(arguments)), *arguments[::-1]]
    return values[0]


def _operated(operator: str, arguments: Sequence[_Value]) -> _Value:
    name, on_bits = operator[3:], operator.startswith("Bit")
    if name == "Sub" and len(arguments) == 1:  # That is how pytket's `RegNeg` arrives.
        name = "Neg"
    if name in ("Zero", "One"):
        return _Value(Word((name == "One",), not on_bits), constant=True)
    if len(arguments) != (1 if name in ("Not", "Neg") else 2) and not (
        name in _BITWISE and arguments
    ):
        raise InputError(f"{operator} cannot take {len(arguments)} arguments")
    if name in _EXACT:
        if any(value.wraps or value.word.signed for value in arguments):
            raise InputError(_UNCLEAR)
        return _Value(combined(_EXACT[name], *(value.word for value in arguments)))
    sized = arguments[:1] if name == "Lsh" else arguments
    widths = [len(value.word.bits) for value in sized if not value.constant]
    width = 1 if on_bits else max(widths, default=64)
    words = [_widened(value, width) for value in sized]
    # A constant may have bits above the registers', and only AND is sure to clear them.
    spills = [v.wraps or v.word.signed or len(v.word.bits) > width for v in arguments]
    if name in _BITWISE:
        word = reduce(lambda a, b: combined(_BITWISE[name], a, b), words)
        return _Value(word, not on_bits and (all(spills) if name == "And" else any(spills)))
    if name == "Lsh":
        if arguments[1].wraps:
            raise InputError(_UNCLEAR)
        return _Value(combined("<<", words[0], arguments[1].word), True)
    inverse = Word(tuple(map(negation, words[-1].bits)))
    if name == "Not":
        return _Value(inverse, not on_bits)
    if name == "Add":
        return _Value(_sum(words[0], words[1], False), True)
    if name in ("Sub", "Neg"):
        return _Value(_sum(words[0] if name == "Sub" else Word.of(0, width), inverse, True), True)
    if name == "Mul":
        total = Word.of(0, width)
        for k, bit in enumerate(words[1].bits):
            part = tuple(choose(bit, other, False) for other in combined("<<", words[0], k).bits)
            total = _sum(total, Word(part), False)
        return _Value(total, True)
    raise InputError(f"{operator} is not supported")


def _widened(value: _Value, width: int) -> Word:
    if value.wraps and width > len(value.word.bits):
        raise InputError(_UNCLEAR)
    return Word.of(value.word, width)


def _sum(a: Word, b: Word, carry: Test) -> Word:
    bits = []
    for x, y in zip(a.bits, b.bits, strict=True):
        bits.append(xor(xor(x, y), carry))
        carry = choose(x, choose(y, True, carry), choose(y, carry, False))
    return Word(tuple(bits))
