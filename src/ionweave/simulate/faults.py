"""Where errors can strike, and random runs in which at least one does."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ionweave.ir.arrays import Floats, Ints
from ionweave.ir.circuit import Measure
from ionweave.ir.gates import NO_AXIS, X, Y, Z
from ionweave.ir.program import NativeProgram, Op, U, walk
from ionweave.noise.costs import ops_drive
from ionweave.noise.model import NoiseModel
from ionweave.simulate.experiment import without_final_measurements

# For each (place, qubit) that is struck in some run: the Pauli in every run, or 0.
Faults = dict[tuple[int, int], NDArray[np.uint8]]

READOUT = -1


def is_local_place(op: Op) -> bool:
    """Whether it is a pulse or a measurement."""
    return isinstance(op, Measure) or (isinstance(op, U) and op.angles[0] != 0)


@dataclass(frozen=True, eq=False)
class Sites:
    """One entry for each independent chance of an error: its Pauli, or NO_AXIS for a random one.

    Places count the multiqubit gates from 0 up, and the pulses and mid-circuit measurements from −2
    down, in the order of `walk`. The final measurements are at `READOUT`.
    `hazards[k]` is −ln P(no error at sites 0 to k), so its last entry is the program's loss.
    """

    places: Ints
    qubits: Ints
    paulis: Ints
    hazards: Floats

    @classmethod
    def of(cls, program: NativeProgram, noise: NoiseModel) -> "Sites":
        load = ops_drive(program.ops)
        gates, qubits = load.gates, load.qubits
        if noise.dephasing == "register":
            shape = len(load.norms), program.qubits + program.ancillas
            gates, qubits = np.indices(shape).reshape(2, -1)
        depolarizing = noise.depolarization(load.norms[load.gates] * load.shares)
        local = np.array(_local_sites(program, noise), np.int64).reshape(-1, 3)
        local_chances = np.where(local[:, 2] == X, noise.p_readout, noise.p_one_qubit)
        dephasing = np.full(len(gates), noise.p_dephase)
        return cls(
            np.concatenate([load.gates, gates, local[:, 0]]),
            np.concatenate([load.qubits, qubits, local[:, 1]]),
            np.concatenate([np.repeat([NO_AXIS, Z], [len(load.gates), len(gates)]), local[:, 2]]),
            np.cumsum(-np.log1p(-np.concatenate([depolarizing, dephasing, local_chances]))),
        )

    def faulty_runs(self, runs: int, rng: np.random.Generator) -> Faults:
        """Runs drawn on the condition that an error strikes. The loss must be above 0."""
        faults: Faults = {}
        loss = self.hazards[-1]
        going = np.arange(runs)
        reached = -np.log1p(rng.random(runs) * np.expm1(-loss))
        while len(going):
            sites = np.minimum(self.hazards.searchsorted(reached, "right"), len(self.hazards) - 1)
            fixed = self.paulis[sites]
            paulis = np.where(fixed == NO_AXIS, rng.choice([X, Y, Z], len(sites)), fixed)
            places = zip(self.places[sites].tolist(), self.qubits[sites].tolist(), strict=True)
            for place, run, pauli in zip(places, going.tolist(), paulis.tolist(), strict=True):
                faults.setdefault(place, np.zeros(runs, np.uint8))[run] ^= pauli
            reached = self.hazards[sites] + rng.exponential(size=len(sites))
            going, reached = going[reached < loss], reached[reached < loss]
        return faults


def _local_sites(program: NativeProgram, noise: NoiseModel) -> list[tuple[int, int, int]]:
    """The place, qubit and Pauli of each chance of a one-qubit or readout error."""
    rules = {clbit: rule.xor for clbit, rule in program.readout}
    body = without_final_measurements(program.ops, rules)
    sites = [(READOUT, qubit, X) for qubit in sorted({q for xor in rules.values() for q in xor})]
    for k, op in enumerate(filter(is_local_place, walk(body))):
        assert isinstance(op, Measure | U)
        sites.append((-2 - k, op.qubit, X if isinstance(op, Measure) else NO_AXIS))
    return [site for site in sites if (noise.p_readout if site[2] == X else noise.p_one_qubit)]
