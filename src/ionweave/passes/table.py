"""The passes by name. A pass turns a task into an equivalent `Variant`, or gives None."""

import logging
from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import TypeAlias

import numpy as np

from ionweave.ir.arrays import Floats
from ionweave.ir.certificate import Rewrite
from ionweave.ir.gates import Gates, is_pair
from ionweave.ir.rotations import is_clifford
from ionweave.passes.and_ancillas import and_ancillas
from ionweave.passes.blocks import fuse, left_handed, resynthesize
from ionweave.passes.relabel import relabel
from ionweave.passes.simplify import simplify
from ionweave.task import Task, Variant

Pass: TypeAlias = Callable[[Task], Variant | None]

_log = logging.getLogger(__name__)


def variant_of(task: Task, name: str) -> Variant | None:
    """What the pass of that name makes of the task. It runs once, however many methods ask."""
    if name not in task.variants:
        start = perf_counter()
        found = task.variants[name] = PASSES[name](task)
        if _log.isEnabledFor(logging.INFO) and name != "as written":
            _log.info("pass %s: %s, %.3f s", name, _described(found), perf_counter() - start)
    return task.variants[name]


def rewrite(task: Task, rewriter: Callable[[Gates, int], Rewrite]) -> Variant:
    """The task with its blocks rewritten, and then simplified."""
    return Variant(task).after(rewriter(task.gates, task.qubits)).then(simplify)


def _fuse_only(task: Task) -> Variant | None:
    step = fuse(task.gates, task.qubits)
    return None if step.after is step.before else Variant(task).after(step)


def _fuse_if_distinct(task: Task) -> Variant | None:
    """A search would find nothing new in a variant with the same angles as one that it has."""
    fused, other = variant_of(task, "fused"), variant_of(task, "resynthesized")
    assert fused and other
    mine, theirs = _angle_sizes(fused.task.gates), _angle_sizes(other.task.gates)
    return None if len(mine) == len(theirs) and np.allclose(mine, theirs) else fused


def _and_ancillas(task: Task) -> Variant | None:
    found = and_ancillas(task)
    return found and found.then(partial(rewrite, rewriter=fuse))


def _angle_sizes(gates: Gates) -> Floats:
    return np.sort(np.abs(np.sin(2 * gates["angle"][~is_clifford(gates)])))


def _described(variant: Variant | None) -> str:
    if variant is None:
        return "no change"
    gates = variant.task.gates
    return f"{is_pair(gates).sum()} two-qubit gates, {(~is_clifford(gates)).sum()} rotations"


PASSES: dict[str, Pass] = {
    "as written": Variant,
    "fused only": _fuse_only,
    "fused": partial(rewrite, rewriter=fuse),
    "fused if distinct": _fuse_if_distinct,
    "resynthesized": partial(rewrite, rewriter=resynthesize),
    "left-handed": lambda task: rewrite(task, partial(left_handed, basis_input=task.basis_input)),
    "AND ancillas": _and_ancillas,
    "swaps as labels": relabel,
}
