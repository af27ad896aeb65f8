"""From gadgets between layers to a candidate: which layers are paid for, and which stars."""

from typing import NamedTuple

import numpy as np

from ionweave.algebra.frame import tableau_of
from ionweave.ir.gates import Gates, chained, gate_list, is_pair
from ionweave.ir.program import Parity
from ionweave.noise.costs import rank
from ionweave.synthesis.boundary import xor_rules
from ionweave.synthesis.clifford import synthesize_clifford
from ionweave.synthesis.finish import finished
from ionweave.synthesis.gadget.factoring import Factored
from ionweave.synthesis.gadget.fanouts import Style, realized
from ionweave.synthesis.rotations import pull_rotations
from ionweave.synthesis.task import Candidate, Task


class Realization(NamedTuple):
    """`rank` is the candidate's once it is finished, and `work` the gates handled to find it."""

    candidate: Candidate
    rank: tuple[float, ...]
    work: int


class Realizer:
    def __init__(self, task: Task) -> None:
        self.task = task
        self._layers: dict[bytes, Gates] = {}

    def best(self, form: Factored) -> Realization:
        """The outer layers are classical where the task allows; the others take gates."""
        task, layers = self.task, list(form.layers)
        head = gate_list()
        if task.basis_input:
            head, layers[0] = layers[0], head
        readout: tuple[Parity, ...] = ()
        if task.measured is not None:
            readout, layers[-1] = xor_rules(layers[-1], task.qubits, task.measured), gate_list()
        layers = [self._scheduled(layer) for layer in layers]

        couplings = sum(int(np.count_nonzero(section.weights() > 1)) for section in form.sections)
        found: list[Realization] = []
        fewest = work = 0
        for style in self._styles(form):
            if found and style.ancilla == "always" and fewest <= couplings:
                continue  # One gate for each gadget, and one more, is no gain.
            parts = [layers[0]]
            for section, layer in zip(form.sections, layers[1:], strict=True):
                parts += [realized(section, task.qubits, style, task.hardware.clifford_only), layer]
            candidate = Candidate(chained(parts), head, readout, form.steps)
            cost = finished(candidate, task)[1]
            fewest, work = cost.gates, work + len(candidate.body)
            latest = Realization(candidate, rank(cost, task.objective), work)
            found = [min([*found, latest], key=lambda realization: realization.rank)]
        return found[0]._replace(work=work)

    def _styles(self, form: Factored) -> list[Style]:
        own = [Style("never", 1), Style("never", 0)]
        shared = [Style("optional", 1), Style("always")] if self.task.ancillas else []
        if self.task.hardware.clifford_only:
            return shared or own
        if all((section.weights() <= 2).all() for section in form.sections):
            return own[:1]  # No stars, so no pivots to choose.
        return own + shared

    def _scheduled(self, layer: Gates) -> Gates:
        if not is_pair(layer).any():
            return layer
        task = self.task
        frame = pull_rotations(layer, task.qubits).frame
        if (key := frame.tobytes()) not in self._layers:
            self._layers[key] = synthesize_clifford(tableau_of(frame), task.objective, task.noise)
        return self._layers[key]
