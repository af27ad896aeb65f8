"""Make a preset of the frame search again, by an evolution strategy.

    python benchmarks/tune_frame.py gates|balanced|error|power [PRESET] [GENERATIONS]

PRESET is the place, among the objective's presets, of the one to start from. The last line is the
result. Each generation draws new circuits, so that nothing is learnt of any one of them.
"""

import math
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import cast

import numpy as np
import training

from ionweave.frontend import read_circuit
from ionweave.noise.costs import Objective
from ionweave.passes.table import variant_of
from ionweave.synthesis.best import BestSoFar
from ionweave.synthesis.budget import Budget
from ionweave.synthesis.frame.search import Job, search
from ionweave.synthesis.frame.settings import Settings, presets
from ionweave.synthesis.frame.source import Source
from ionweave.task import Task

FAMILIES = (training.logic, training.paulis, training.parities, training.ansatzes, training.wide)
PAIRS, CIRCUITS, WIDTH = 8, 12, 3

# Twice the work in a wider beam gains about 4%, so that is what a preset's own work has to gain.
WORK_EXPONENT = 0.06

# These vary by their odds, so that they stay below 1.
FRACTIONS = ("decay", "floor", "pair", "score_decay", "single_step", "pair_step")


def sources(objective: Objective, rng: np.random.Generator) -> list[Source]:
    """Each circuit in sampling mode, in unitary mode, or in that with a free permutation."""
    found = []
    for family in FAMILIES:
        for circuit in family(rng):
            qubits, mode = circuit.num_qubits, rng.integers(3)
            measured = tuple(range(qubits)) if mode == 0 else None
            task = Task(
                read_circuit(circuit).gates,
                qubits,
                basis_input=bool(mode == 0),
                measured=measured,
                objective=objective,
                permute=bool(mode == 2),
            )
            variant = variant_of(task, "resynthesized")
            assert variant
            if variant.rotations > 8:
                found.append(Source(*variant, backwards=rng.random() < 0.5))
    return found


def score(sample: list[Source], seed: int, settings: Settings) -> float:
    """The mean of ln(cost · work^WORK_EXPONENT)."""
    total = 0.0
    for source in sample:
        best = BestSoFar(source.task)
        outcome = search(Job(source, settings, WIDTH, seed), Budget(best))
        assert outcome
        total += math.log(max(best.figure(outcome.candidate.cost), 1e-3))
        total += WORK_EXPONENT * math.log(outcome.work + outcome.overhead)
    return total / len(sample)


def shifted(settings: Settings, shifts: np.ndarray) -> Settings:
    """Each knob times e^shift, in a form that keeps it within its range."""
    values = {}
    for (name, value), factor in zip(settings._asdict().items(), np.exp(shifts), strict=True):
        if name in FRACTIONS:
            values[name] = value * factor / (value * factor + 1 - value)
        elif name == "urgency":
            values[name] = 1 + (value - 1) * factor
        else:
            values[name] = value * factor
    values["children"], values["sight"] = max(2.0, values["children"]), max(4.0, values["sight"])
    return Settings(**{name: float(f"{value:.3g}") for name, value in values.items()})


def main(objective: Objective, preset: int = 0, generations: int = 30, threads: int = 1) -> None:
    rng, centre = np.random.default_rng(0), presets(objective)[preset]
    with ThreadPoolExecutor(threads) as pool:
        for generation in range(generations):
            if generation % 3 == 0:
                batch = sources(objective, rng)
            sample = [batch[k] for k in rng.choice(len(batch), CIRCUITS, replace=False)]
            shifts = 0.4 * rng.standard_normal((PAIRS, len(centre)))
            shifts = np.concatenate([shifts, -shifts])
            children = [shifted(centre, shift) for shift in shifts]
            scores = np.array(list(pool.map(partial(score, sample, generation), children)))
            merits = np.linspace(1, -1, len(scores))[scores.argsort().argsort()]
            rate = 2 - 1.2 * generation / generations
            centre = shifted(centre, rate * merits @ shifts / len(shifts))
            print(f"generation {generation}: {centre}", flush=True)


if __name__ == "__main__":
    main(cast(Objective, sys.argv[1]), *map(int, sys.argv[2:]))
