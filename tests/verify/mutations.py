"""Small faults to plant in a program. Each returns None where it finds no place for its fault."""

from dataclasses import replace

import numpy as np

from ionweave.ir.circuit import Measure
from ionweave.ir.program import MQ, If, Parity, U, walk


def _change_op(program, rng, kind, change):
    """`change` maps one op of that kind, maybe in a branch, to the ops that replace it."""
    if not (found := [op for op in walk(program.ops) if isinstance(op, kind)]):
        return None
    chosen = rng.choice(found)

    def visit(ops):
        for op in ops:
            if op is chosen:
                yield from change(op)
            elif isinstance(op, If):
                yield replace(op, then=tuple(visit(op.then)), otherwise=tuple(visit(op.otherwise)))
            else:
                yield op

    return replace(program, ops=tuple(visit(program.ops)))


def _change_theta(program, rng, change):
    def changed(op):
        thetas = op.thetas.copy()
        if len(thetas):
            k = rng.randrange(len(thetas))
            thetas[k] = change(thetas[k])
        kept = thetas != 0
        return [MQ(op.pairs[kept], thetas[kept], op.symbolic)] * bool(kept.any() or op.symbolic)

    return _change_op(program, rng, MQ, changed)


def flipped_sign(program, rng):
    return _change_theta(program, rng, lambda theta: -theta)


def dropped_pair(program, rng):
    return _change_theta(program, rng, lambda _: 0)


def coupling_off(program, rng):
    return _change_theta(program, rng, lambda theta: theta - np.copysign(1e-5, theta))


def angle_off(program, rng):
    error = rng.sample([1e-5, 0, 0], 3)
    return _change_op(program, rng, U, lambda op: [U(op.qubit, tuple(np.add(op.angles, error)))])


def dropped_op(program, rng):
    return _change_op(program, rng, object, lambda _: [])


def exchanged_ops(program, rng):
    """A multiqubit gate and the last one-qubit gate before it on one of its qubits."""
    ops, last, places = list(program.ops), {}, []
    for place, op in enumerate(ops):
        if isinstance(op, U):
            last[op.qubit] = place
        elif isinstance(op, MQ):
            places += [(last.pop(q), place) for q in np.unique(op.pairs).tolist() if q in last]
    if not places:
        return None
    first, second = rng.choice(places)
    ops[first], ops[second] = ops[second], ops[first]
    return replace(program, ops=tuple(ops))


def wrong_clbit(program, rng):
    def moved(op):
        return [Measure(op.qubit, (op.clbit + 1) % program.clbits)]

    return _change_op(program, rng, Measure, moved)


def wrong_condition(program, rng):
    return _change_op(program, rng, If, lambda op: [replace(op, value=op.value ^ 1)])


def _wrong_rule(rule, qubits, rng):
    if rng.random() < 0.3:
        return Parity(rule.xor, not rule.flip)
    return Parity(tuple(sorted(set(rule.xor) ^ {rng.randrange(qubits)})), rule.flip)


def wrong_readout(program, rng):
    if not (rules := dict(program.readout)):
        return None
    clbit = rng.choice(list(rules))
    rules[clbit] = _wrong_rule(rules[clbit], program.qubits, rng)
    return replace(program, readout=tuple(rules.items()))


def wrong_prepare(program, rng):
    if not (rules := list(program.prepare)):
        return None
    qubit = rng.randrange(len(rules))
    rules[qubit] = _wrong_rule(rules[qubit], program.qubits, rng)
    return replace(program, prepare=tuple(rules))


MUTATIONS = (
    flipped_sign,
    dropped_pair,
    coupling_off,
    angle_off,
    dropped_op,
    exchanged_ops,
    wrong_clbit,
    wrong_condition,
    wrong_readout,
    wrong_prepare,
)
