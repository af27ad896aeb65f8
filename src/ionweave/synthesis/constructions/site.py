"""Where a library gate stands: which qubits it may use, and what its forms would cost there."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ionweave.ir.gates import Gates
from ionweave.ir.substitution import Part, Piece
from ionweave.noise.costs import Cost, rank, schedule_cost, serial_cost
from ionweave.schedule.asap import asap
from ionweave.schedule.legalize import legalize, with_allowed_angles
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.constructions.spelling import spelled, turned_by
from ionweave.task import Task

Found = TypeVar("Found")


class Form(NamedTuple):
    """One way to build something, as pieces of a window or as parts of a diagonal gate."""

    parts: tuple[Any, ...]
    cost: Cost
    is_approximate: bool = False


@dataclass(frozen=True, eq=False)
class Site:
    """Qubits are numbered for one window, its own first.

    Attributes:
        task, budget: those of the whole list.
        zeros: the window's own qubits that are known to be 0.
        clean, dirty: other qubits that it may use and hand back, in 0 and in any state.
        is_hopeful: a form is priced by what a search could make of it, not by its own gates.
        tolerance: how far a fit may be off, in operator norm.
        most_gates: what the definition takes, which a fit has to beat.
    """

    task: Task
    budget: Budget
    zeros: frozenset[int] = frozenset()
    clean: tuple[int, ...] = ()
    dirty: tuple[int, ...] = ()
    is_hopeful: bool = False
    tolerance: float = 0.0
    most_gates: int | None = None
    memory: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def is_pairwise(self) -> bool:
        return self.task.target.max_gate_qubits == 2

    def lending(self, dirty: Iterable[int], clean: Sequence[int] | None = None) -> "Site":
        """With more dirty qubits, which are taken first, and perhaps other clean ones."""
        kept = self.clean if clean is None else tuple(clean)
        return replace(self, dirty=(*dirty, *self.dirty)[:1], clean=kept)

    def after(self, *pieces: Piece) -> "Site":
        """Without the zeros that these pieces spoil."""
        return replace(self, zeros=self.zeros - turned_by(pieces))

    def remembered(self, key: Hashable, build: Callable[[], Found]) -> Found:
        """What is built once for all sites with the same qubits."""
        key = (key, self.zeros, self.clean, self.dirty, self.is_hopeful, self.tolerance)
        if key not in self.memory:
            self.memory[key] = build()
        found: Found = self.memory[key]
        return found

    def form(self, *parts: Part | Piece) -> Form:
        return Form(parts, self.cost(spelled(parts)))

    def best(self, forms: Iterable[Form | None]) -> Form | None:
        """Of equals, the first."""
        found = (form for form in forms if form)
        return min(found, key=lambda form: rank(form.cost, self.task.objective), default=None)

    def cost(self, gates: Gates) -> Cost:
        """Of the gates by themselves, each in the earliest layer that it can reach."""
        target, noise = self.task.target, self.task.noise
        if target.fixes_angles:
            gates = with_allowed_angles(gates, target)
        width = int(np.maximum(gates["qubit0"], gates["qubit1"]).max(initial=0)) + 1
        layers = asap(gates, width)
        if self.is_pairwise:
            return serial_cost(layers, width, noise)
        return schedule_cost(legalize(layers, target), max(width, self.task.qubits), noise)

    def prices(self) -> list[Callable[[int, int, float], float]]:
        """Linear stand-ins for the objective: of a gate's qubits, couplings and norm."""
        noise, most = self.task.noise, self.task.target.max_gate_qubits

        def gates(qubits: int, couplings: int, norm: float) -> float:
            split = 1 if most is None or qubits <= most else -(-couplings // (most * most // 4))
            return split + norm / 1000

        def loss(qubits: int, couplings: int, norm: float) -> float:
            return noise.p_dephase * qubits + 2 * noise.p_depol * norm

        def power(qubits: int, couplings: int, norm: float) -> float:
            return norm

        by_objective = {"gates": [gates], "error": [loss], "power": [power]}
        return list(by_objective.get(self.task.objective, [gates, loss]))
