"""Faulty runs on Aer's state-vector simulator."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import Parameter, QuantumCircuit

from ionweave.algebra.gf2 import Bits
from ionweave.errors import IonweaveError
from ionweave.export.qiskit_circuit import Appender
from ionweave.export.runnable import Axis
from ionweave.extras import require
from ionweave.ir.arrays import Floats
from ionweave.ir.circuit import Measure
from ionweave.ir.program import MQ
from ionweave.native.gates import Gate, NativeOp
from ionweave.simulate.experiment import Experiment
from ionweave.simulate.faults import READOUT, Sites, is_local_place

# For each value of the recorded clbits, a number for each value of the readout's parities.
Shifts = dict[int, Floats]


@dataclass(frozen=True, eq=False)
class Runs:
    """One job: `count` faulty runs, which depend on `seed` alone."""

    experiment: Experiment
    sites: Sites
    count: int
    seed: tuple[int, ...]
    use_all_cores: bool
    axis: Axis = "z"


def probability_shifts(runs: Runs) -> Shifts:
    """The sum, over the runs, of each outcome's probability less its probability without noise.

    The probabilities come from the final state, so they carry no shot noise. Collapses on the way
    are sampled, with the same random numbers for a run and its noiseless twin.
    """
    experiment, rng = runs.experiment, np.random.default_rng(runs.seed)
    faults = runs.sites.faulty_runs(runs.count, rng)
    appender = _FaultyAppender(
        QuantumCircuit(max(experiment.qubits) + 1, experiment.clbits), (), runs.axis, flatten=True
    )
    for (place, qubit), paulis in faults.items():
        if qubit in experiment.qubits:
            appender.struck.setdefault(place, []).append((qubit, paulis))
    Appender(appender.circuit, ()).append(experiment.ops[: experiment.prepared])
    appender.append(experiment.ops[experiment.prepared :])
    appender.strike(READOUT)
    if not appender.flags:  # Only idle qubits were struck.
        return {}

    aer = require("qiskit_aer", "Simulation")
    circuit, measured = appender.circuit, experiment.measured
    if measured:
        circuit.append(aer.library.SaveProbabilities(len(measured)), measured)
    simulator = aer.AerSimulator(
        method="statevector",
        shots=1,
        seed_simulator=int(rng.integers(2**31)),
        max_parallel_threads=0 if runs.use_all_cores else 1,
        max_parallel_experiments=0,
        fusion_enable=False,  # It is redone for every run, and costs more than it saves.
    )

    twins = runs.count if experiment.is_random else 1
    numbers = experiment.outcome_numbers()
    shifts: Shifts = {}
    for count, strength, weight in ((runs.count, math.pi, 1.0), (twins, 0.0, -runs.count / twins)):
        angles = {
            name: (strength * flags[:count]).tolist() for name, flags in appender.flags.items()
        }
        result = simulator.run(circuit, parameter_binds=[angles]).result()
        if not result.success:
            raise IonweaveError(f"the simulator failed: {result.status}")
        for data in map(result.data, range(count)):
            (clbits,) = data.get("counts", ["0x0"])
            record = int(clbits, 16) & experiment.recorded
            shift = weight * np.bincount(numbers, data.get("probabilities", [1.0]))
            shifts[record] = shifts.get(record, 0) + shift
    return shifts


@dataclass(frozen=True)
class _FaultyAppender(Appender):
    """Adds a parametrized gate wherever some run has an error; `flags` says which runs.

    Aer binds parameters in machine code, which is far quicker than building a circuit per run.
    """

    struck: dict[int, list[tuple[int, Bits]]] = field(default_factory=dict)
    flags: dict[Parameter, NDArray[np.integer]] = field(default_factory=dict)
    gate_numbers: Iterator[int] = field(default_factory=itertools.count)
    local_numbers: Iterator[int] = field(default_factory=lambda: itertools.count(-2, -1))

    def append(self, ops: Sequence[NativeOp]) -> None:
        for op in ops:
            assert not isinstance(op, Gate)
            gates = []
            if isinstance(op, MQ) or is_local_place(op):
                numbers = self.gate_numbers if isinstance(op, MQ) else self.local_numbers
                gates = self.strike(next(numbers))
            super().append([op])
            if isinstance(op, Measure):  # The bit is wrong, but the qubit is left as it was.
                for angles in gates:
                    self.circuit.u(*angles, op.qubit)

    def strike(self, place: int) -> list[tuple[Parameter, int, Parameter]]:
        """Adds the errors at this place, and returns their gates' angles."""
        gates = []
        for qubit, paulis in self.struck.get(place, []):
            # U(θ, 0, λ) is Y for θ = π, Z for λ = π, and X for both.
            theta, lam = (Parameter(f"e{len(self.flags) + k}") for k in range(2))
            self.flags[theta], self.flags[lam] = paulis & 1, paulis & 1 ^ paulis >> 1
            gates.append((theta, 0, lam))
            self.circuit.u(theta, 0, lam, qubit)
        return gates
