"""The knobs of a pairwise search, and the ranges that they are drawn from."""

from typing import NamedTuple

import numpy as np

from ionweave.synthesis.pairwise.state import MOST_QUBITS, Weights
from ionweave.task import Task

# A goal whose aim is below this is left out, which saves the time of pricing it.
_LEAST_AIM = 2e-4


class Settings(NamedTuple):
    """`weights` says what each one does."""

    credit: float = 0.9
    falloff: float = 0.8
    wait: float = 0.8
    decay: float = 0.9
    floor: float = 0.05
    reach: float = 0.98
    sight: float = 64
    aim: float = 0.4
    aim_decay: float = 0.96
    aim_floor: float = 0.05
    concavity: float = 0.7
    unlocking: float = 0.2

    def weights(self, rotations: int, thrift: float) -> Weights:
        """The tables for a problem with that many rotations."""
        sizes, counts = np.arange(MOST_QUBITS + 4), np.arange(rotations + 1)
        aim = self.aim * (self.aim_floor + (1 - self.aim_floor) * self.aim_decay**counts)
        return Weights(
            credit=self.credit * np.maximum(sizes, 1.0) ** -self.falloff,
            waiting=np.where(
                counts, self.wait * (self.floor + (1 - self.floor) * self.decay**counts), 1.0
            ),
            sight=self.reach ** np.arange(int(self.sight), dtype=float),
            distance=np.log1p(self.concavity * sizes) / np.log1p(self.concavity),
            aim=np.where(aim < _LEAST_AIM, 0.0, aim),
            unlocking=self.unlocking,
            thrift=thrift,
        )

    def vary(self, rng: np.random.Generator, amount: float = 1.0) -> "Settings":
        """Settings nearby. Those below 1 vary by their odds, so that they stay below 1."""
        factors = np.exp(0.5 * amount * rng.standard_normal(len(self)))
        values = dict(zip(self._fields, (np.array(self) * factors).tolist(), strict=True))
        for name in ("credit", "wait", "decay", "floor", "reach", "aim_decay", "aim_floor"):
            values[name] /= values[name] + 1 - getattr(self, name)
        values["sight"] = min(max(values["sight"], 16), 256)
        return Settings(**values)


# From benchmarks/tune_pairwise.py: for a few qubits between fixed frames, and for whole circuits of
# Toffoli gates, of Pauli rotations, and of Cliffords.
WINDOW = Settings(
    credit=0.904,
    falloff=0.295,
    wait=0.613,
    decay=0.715,
    floor=0.0606,
    reach=0.967,
    sight=48.9,
    aim=0.0503,
    aim_decay=0.917,
    aim_floor=0.0114,
    concavity=0.566,
    unlocking=0.102,
)
LOGIC = Settings(
    credit=0.396,
    falloff=0.203,
    wait=0.694,
    decay=0.7,
    floor=0.0383,
    reach=0.888,
    sight=111.0,
    aim=0.0399,
    aim_decay=0.531,
    aim_floor=0.0964,
    concavity=0.22,
    unlocking=0.111,
)
PAULIS = Settings(
    credit=0.789,
    falloff=0.213,
    wait=0.748,
    decay=0.638,
    floor=0.204,
    reach=0.953,
    sight=39.3,
    aim=0.0743,
    aim_decay=0.532,
    aim_floor=0.009,
    concavity=1.01,
    unlocking=0.0119,
)
CLIFFORD = Settings(concavity=10)


def thrift_of(task: Task) -> float:
    """The part of a CZ's cost that a weak coupling saves, by the task's objective."""
    noise = task.noise
    by_loss = min(0.9, noise.p_depol / (noise.p_depol + noise.p_dephase or 1))
    return {"gates": 1e-3, "balanced": by_loss / 2, "error": by_loss, "power": 0.9}[task.objective]
