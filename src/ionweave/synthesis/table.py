"""Which method runs on which variant of a task, at which efforts."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

from ionweave.ir.gates import is_pair
from ionweave.ir.rotations import is_clifford
from ionweave.passes.table import variant_of
from ionweave.synthesis import layerwise, merge
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.frame import method as frame
from ionweave.task import Candidate, Task

Method: TypeAlias = Callable[[Task, Budget], Iterator[Candidate]]


class Row(NamedTuple):
    """`synthesize` runs on the pass `variant` of a task, at these `efforts`, if `when` holds.

    `name` is the method that the report credits.
    """

    name: str
    synthesize: Method
    variant: str
    efforts: tuple[int, ...]
    when: Callable[[Task, Budget], bool] = lambda task, budget: True


def _gadget(task: Task, budget: Budget, effort: int | None = None) -> Iterator[Candidate]:
    from ionweave.synthesis import gadget  # Slow to load, and seldom used.

    # Its input layer spans all the qubits, and must not set ancillas that are in use.
    task = replace(task, basis_input=False, zero_input=False) if task.records else task
    yield gadget.synthesize(
        task, budget.effort if effort is None else effort, budget.seed, budget.has_time
    )


def _pairwise(task: Task, budget: Budget) -> Iterator[Candidate]:
    from ionweave.synthesis.pairwise import method  # Only two-qubit machines load it.

    return method.synthesize(task, budget)


def _entangles(task: Task, budget: Budget) -> bool:
    return budget.best.serial.gates > 0


def _is_clifford(task: Task, budget: Budget) -> bool:
    variant = variant_of(task, "resynthesized")
    return bool(variant and is_clifford(variant.task.gates).all())


def _rotates(task: Task, budget: Budget) -> bool:
    return not _is_clifford(task, budget)


def _is_absorbed(task: Task, budget: Budget) -> bool:
    """A Clifford between the two XOR layers needs no gate at all."""
    return task.basis_input and task.measured is not None and _is_clifford(task, budget)


def vanishes(task: Task) -> bool:
    """Whether effort 0 is sure to leave no gate."""
    variant = variant_of(task, "resynthesized")
    assert variant
    is_free = task.basis_input and task.measured is not None and not task.records
    return not is_pair(variant.task.gates).any() or (is_free and not variant.rotations)


# For each `--method`, its rows in the order that they run: cheap ones first. Neighbours with one
# function run side by side. A row of a lower effort is among those of every higher one, or does
# less than one of them. `frame` shares its work out among the passes in `frame.VARIANTS`.
# fmt: off
METHODS: dict[str, tuple[Row, ...]] = {
    "auto": (
        Row("merge",  merge.synthesize,           "resynthesized",     (0, 1, 2, 3)),
        Row("merge",  merge.synthesize,           "as written",        (0, 1, 2, 3)),
        Row("merge",  merge.synthesize,           "fused",             (1, 2, 3)),
        Row("merge",  merge.synthesize,           "left-handed",       (1, 2, 3)),
        Row("frame",  frame.synthesize,           "as written",        (0,), _is_clifford),
        Row("frame",  frame.synthesize,           "as written",        (1, 2, 3)),
        Row("frame",  layerwise.synthesize,       "resynthesized",     (1, 2, 3), _rotates),
        Row("frame",  layerwise.synthesize,       "fused if distinct", (1, 2, 3), _rotates),
        Row("gadget", partial(_gadget, effort=2), "as written",        (3,)),
    ),
    "frame": (
        Row("frame",  frame.synthesize,           "as written",        (0, 1, 2, 3), _entangles),
        Row("frame",  layerwise.synthesize,       "resynthesized",     (1, 2, 3), _entangles),
        Row("frame",  layerwise.synthesize,       "fused if distinct", (1, 2, 3), _entangles),
    ),
    "gadget": (
        Row("gadget", _gadget,                    "as written",        (0, 1, 2, 3)),
    ),
    "merge": (
        Row("merge",  merge.synthesize,           "as written",        (0, 1, 2, 3)),
        Row("merge",  merge.synthesize,           "fused only",        (0, 1, 2, 3)),
    ),
}

# The same for a machine whose gates couple two qubits, where the rows differ.
PAIRWISE_METHODS: dict[str, tuple[Row, ...]] = METHODS | {
    "auto": (
        Row("merge",  merge.synthesize,           "resynthesized",     (0, 1, 2, 3)),
        Row("merge",  merge.synthesize,           "as written",        (0, 1, 2, 3)),
        Row("frame",  frame.synthesize,           "as written",        (0, 1, 2, 3), _is_absorbed),
        Row("frame",  _pairwise,                  "as written",        (0,), _is_clifford),
        Row("frame",  _pairwise,                  "as written",        (1, 2, 3)),
    ),
    "frame": (
        Row("frame",  frame.synthesize,           "as written",        (0, 1, 2, 3), _is_absorbed),
        Row("frame",  _pairwise,                  "as written",        (0, 1, 2, 3), _entangles),
    ),
}
# fmt: on

# What is left when no row applies, or when the time runs out before any has found a result.
FALLBACK = METHODS["merge"][0]
