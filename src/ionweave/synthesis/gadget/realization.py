"""From gadgets between layers to a candidate: which layers are paid for, and which stars."""

from typing import NamedTuple

import numpy as np

from ionweave.algebra.tableau import tableau_of
from ionweave.ir.gates import Gates, chained, gate_list, is_pair, joined
from ionweave.ir.program import Parity
from ionweave.ir.rotations import pull_rotations
from ionweave.ir.xor_layers import xor_rules
from ionweave.noise.costs import Cost, rank, schedule_cost
from ionweave.passes.idle_qubits import busy_qubits, narrow, widen
from ionweave.schedule.asap import asap
from ionweave.schedule.scheduler import schedule
from ionweave.synthesis.clifford import synthesize_clifford
from ionweave.synthesis.gadget.factoring import Factored
from ionweave.synthesis.gadget.fanouts import Style, realized
from ionweave.task import Candidate, Task

# A layer on n qubits can take about n² couplings. Beyond this many in all, the CNOTs stay.
_MOST_LAYER_ENTRIES = 1 << 24

# The styles seldom differ by more than a few percent on a circuit of this size.
_MOST_WEIGHT_TO_RESTYLE = 100_000


class Realization(NamedTuple):
    """`cost` and `rank` are the candidate's once it is finished."""

    candidate: Candidate
    cost: Cost
    rank: tuple[float, ...]


class Realizer:
    """`work` counts the gates handled so far."""

    def __init__(self, task: Task) -> None:
        self.task, self.work = task, 0
        self._layers: dict[bytes, Gates] = {}

    def best(self, form: Factored) -> Realization:
        """The outer layers are classical where the task allows; the others take gates.

        If every gadget is Clifford, all that is not classical may also run as a single layer.
        """
        task, layers = self.task, list(form.layers)
        head = gate_list()
        if task.basis_input:
            head, layers[0] = layers[0], head
        readout: tuple[Parity, ...] = ()
        if task.measured is not None:
            readout, layers[-1] = xor_rules(layers[-1], task.qubits, task.measured), gate_list()
        couplings = sum(int(np.count_nonzero(section.weights() > 1)) for section in form.sections)
        found: list[Realization] = []

        def offer(body: Gates) -> None:
            candidate = Candidate(body, head, readout, form.steps)
            cost = schedule(candidate, task).cost
            latest = Realization(candidate, cost, rank(cost, task.objective))
            found[:] = [min([*found, latest], key=lambda realization: realization.rank)]
            self.work += len(body)

        if all(section.is_clifford().all() for section in form.sections):
            offer(self._scheduled(joined([layers[0], form.middle(task.qubits), layers[-1]]), True))
            if form.size() > task.qubits**2:  # The stars would have more couplings than that.
                return found[0]

        is_small = sum(len(busy_qubits(layer)) ** 2 for layer in layers) <= _MOST_LAYER_ENTRIES
        layers = [self._scheduled(layer, is_small) for layer in layers]
        for style in self._styles(form):
            if found and style.ancilla == "always" and found[0].cost.gates <= couplings:
                continue  # One gate for each gadget, and one more, is no gain.
            parts = [layers[0]]
            for section, layer in zip(form.sections, layers[1:], strict=True):
                parts += [realized(section, task.qubits, style, task.target.fixes_angles), layer]
            offer(chained(parts))
        return found[0]

    def _styles(self, form: Factored) -> list[Style]:
        own = [Style("never", 1), Style("never", 0)]
        shared = [Style("optional", 1), Style("always")] if self.task.ancillas else []
        if form.size() > _MOST_WEIGHT_TO_RESTYLE:
            own, shared = own[:1], shared[1:]
        if self.task.target.fixes_angles:
            return shared or own
        if all((section.weights() <= 2).all() for section in form.sections):
            return own[:1]  # No stars, so no pivots to choose.
        return own + shared

    def _scheduled(self, layer: Gates, may_synthesize: bool) -> Gates:
        """A layer in at most four gates, unless its own gates rank better."""
        task = self.task
        options = [asap(layer, task.qubits)]
        if may_synthesize and is_pair(options[0]).any():
            busy = busy_qubits(layer)
            local = narrow(Task(layer, task.qubits), busy)
            frame = pull_rotations(local.gates, local.qubits).frame
            if (key := frame.tobytes()) not in self._layers:
                tableau = tableau_of(frame)
                self._layers[key] = synthesize_clifford(tableau, task.objective, task.noise)
                self.work += local.qubits**2 // 8
            body = widen(Candidate(self._layers[key]), Task(layer, task.qubits), busy).body
            options.append(asap(body, task.qubits, keep_groups=True))
        costs = [
            rank(schedule_cost(option, task.qubits, task.noise), task.objective)
            for option in options
        ]
        return options[costs.index(min(costs))]
