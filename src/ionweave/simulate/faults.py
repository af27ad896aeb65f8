"""Where errors can strike, and random runs in which at least one does."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.gates import X, Y, Z
from ionweave.ir.program import NativeProgram
from ionweave.noise.costs import ops_drive
from ionweave.noise.model import NoiseModel

# For each (multiqubit gate, qubit) that is struck in some run: the Pauli in every run, or 0.
Faults = dict[tuple[int, int], NDArray[np.uint8]]


@dataclass(frozen=True, eq=False)
class Sites:
    """One entry for each independent chance of an error. Gates are numbered in the order of `walk`.

    `hazards[k]` is −ln P(no error at sites 0 to k), so its last entry is the program's loss.
    """

    gates: NDArray[np.int64]
    qubits: NDArray[np.int64]
    depolarizes: NDArray[np.bool_]
    hazards: NDArray[np.float64]

    @classmethod
    def of(cls, program: NativeProgram, noise: NoiseModel) -> "Sites":
        load = ops_drive(program.ops)
        gates, qubits = load.gates, load.qubits
        if noise.dephasing == "register":
            shape = len(load.norms), program.qubits + program.ancillas
            gates, qubits = np.indices(shape).reshape(2, -1)
        depolarizing = noise.depolarization(load.norms[load.gates] * load.shares)
        chances = np.concatenate([depolarizing, np.full(len(gates), float(noise.p_dephase))])
        return cls(
            np.concatenate([load.gates, gates]),
            np.concatenate([load.qubits, qubits]),
            np.arange(len(chances)) < len(depolarizing),
            np.cumsum(-np.log1p(-chances)),
        )

    def faulty_runs(self, runs: int, rng: np.random.Generator) -> Faults:
        """Runs drawn on the condition that an error strikes. The loss must be above 0."""
        faults: Faults = {}
        loss = self.hazards[-1]
        going = np.arange(runs)
        reached = -np.log1p(rng.random(runs) * np.expm1(-loss))
        while len(going):
            sites = np.minimum(self.hazards.searchsorted(reached, "right"), len(self.hazards) - 1)
            paulis = np.where(self.depolarizes[sites], rng.choice([X, Y, Z], len(sites)), Z)
            places = zip(self.gates[sites].tolist(), self.qubits[sites].tolist(), strict=True)
            for place, run, pauli in zip(places, going.tolist(), paulis.tolist(), strict=True):
                faults.setdefault(place, np.zeros(runs, np.uint8))[run] ^= pauli
            reached = self.hazards[sites] + rng.exponential(size=len(sites))
            going, reached = going[reached < loss], reached[reached < loss]
        return faults
