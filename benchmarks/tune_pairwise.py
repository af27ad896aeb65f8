"""Make the presets of the search for two-qubit machines again, by an evolution strategy.

    python benchmarks/tune_pairwise.py logic|paulis|clifford|window [GENERATIONS]

The circuits are those of training.py. The last line is the preset.
"""

import math
import sys
from collections.abc import Iterator

import numpy as np
import training
from qiskit import QuantumCircuit

from ionweave.frontend import read_circuit
from ionweave.ir.gates import Gates, is_pair
from ionweave.passes.table import variant_of
from ionweave.schedule.asap import asap
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.pairwise import settings as presets
from ionweave.synthesis.pairwise.polish import SHAPES, polish, window_at
from ionweave.synthesis.pairwise.settings import Settings
from ionweave.synthesis.pairwise.window import Attempt, rebuild
from ionweave.task import Task

POPULATION, PARENTS, WIDTH, THRIFT = 16, 5, 8, 1e-3


def lowered(circuit: QuantumCircuit) -> tuple[Gates, int]:
    task = Task(read_circuit(circuit).gates, circuit.num_qubits)
    variant = variant_of(task, "resynthesized")
    assert variant
    return asap(variant.task.gates, task.qubits), task.qubits


def windows(rng: np.random.Generator) -> Iterator[tuple[Gates, int]]:
    """Windows of circuits that a little polishing has already been through."""
    for gates, qubits in map(lowered, [*training.logic(rng), *training.paulis(rng)]):
        attempt = Attempt(presets.WINDOW, 1, THRIFT, True, 0, 3e7)
        budget = Budget(BestSoFar(Task(gates, qubits)))
        gates, _ = polish(gates, np.ones(qubits, bool), attempt, rng, budget)
        for start in rng.choice(np.flatnonzero(is_pair(gates)), 20).tolist():
            window = window_at(
                gates, (start, start), qubits, SHAPES[rng.integers(len(SHAPES))], rng
            )
            if is_pair(window.gates).sum() >= 8:
                yield window.gates, len(window.qubits)


def score(settings: Settings, lists: list[tuple[Gates, int]], slack: float) -> float:
    """The geometric mean of the couplings found over those given, at most `slack`."""
    total = 0.0
    for index, (gates, qubits) in enumerate(lists):
        given = int(is_pair(gates).sum())
        attempt = Attempt(settings, WIDTH, THRIFT, True, slack * given)
        found = rebuild(gates, np.ones(qubits, bool), attempt, backwards=index % 2 == 1).gates
        total += math.log(slack if found is None else max(1, is_pair(found).sum()) / given)
    return math.exp(total / len(lists))


def main(family: str, generations: int = 15) -> None:
    rng, centre = np.random.default_rng(0), getattr(presets, family.upper())
    if family == "window":
        lists, slack = list(windows(rng)), 1.25
    else:
        circuits = getattr(training, family)(rng)
        lists, slack = list(map(lowered, circuits)), 2.5
    for generation in range(generations):
        print(f"generation {generation}: {score(centre, lists, slack):.4f}", flush=True)
        amount = 1.2 - 0.8 * generation / generations
        children = [centre.vary(rng, amount) for _ in range(POPULATION)]
        children.sort(key=lambda child: score(child, lists, slack))
        centre = Settings(*np.exp(np.log(children[:PARENTS]).mean(axis=0)).tolist())
    print(Settings(*(float(f"{value:.3g}") for value in centre)))


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
