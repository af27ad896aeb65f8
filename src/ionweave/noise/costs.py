"""The three costs of a circuit or program, and the objectives that weigh them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ionweave.ir.active_qubits import machine_width
from ionweave.ir.arrays import Floats
from ionweave.ir.circuit import Branch, Circuit
from ionweave.ir.gates import ANGLE_NOISE, CONTROLLED, QUARTER_TURN, Gates, is_pair, joined
from ionweave.ir.program import MQ, NativeProgram, Op, Parity, walk
from ionweave.noise.drive import Drive, drive
from ionweave.noise.model import NoiseModel
from ionweave.noise.pulses import estimate_pulses
from ionweave.noise.usage import count_measurements, count_pulses
from ionweave.target import Target

Objective: TypeAlias = Literal["balanced", "gates", "error", "power"]

FULL_PHASE = math.pi / 4


@dataclass(frozen=True)
class Cost:
    """What running a program costs.

    Attributes:
        gates: the number of multiqubit gates; both sides of an `if` count.
        norm: drive power, the sum of the gates' nuclear norms in units of one CZ.
        loss: −ln P(no error) under the noise model.
    """

    gates: int = 0
    norm: float = 0.0
    loss: float = 0.0

    @property
    def success_probability(self) -> float:
        return math.exp(-self.loss)

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.gates + other.gates, self.norm + other.norm, self.loss + other.loss)


def rank(cost: Cost, objective: Objective) -> tuple[float, ...]:
    """Lower is better. Rounding keeps the last bits of an eigenvalue from deciding a tie."""
    gates, norm, loss = cost.gates, round(cost.norm, 9), round(cost.loss, 12)
    return {
        "gates": (gates, norm, loss),
        "error": (loss, gates, norm),
        "power": (norm, gates, loss),
        "balanced": (gates * loss, gates, norm),
    }[objective]


class Prices(NamedTuple):
    """A linear stand-in for an objective: what a gate's qubit, a unit of norm and a gate cost."""

    qubit: float
    norm: float
    gate: float


def prices(objective: Objective, noise: NoiseModel, width: int) -> Prices:
    """Each qubit of a gate takes about one pulse, so its error is part of the qubit's price."""
    if objective in ("gates", "power") or not noise.p_depol + noise.p_dephase:
        return Prices(qubit=0.0, norm=1.0, gate=0.0)
    if noise.dephasing == "register":
        return Prices(noise.p_one_qubit, norm=2 * noise.p_depol, gate=noise.p_dephase * width)
    return Prices(noise.p_dephase + noise.p_one_qubit, norm=2 * noise.p_depol, gate=0.0)


def folded(thetas: Floats) -> Floats:
    """The entangling part of ZZ phases, within ±π/4."""
    return thetas - np.round(thetas / QUARTER_TURN) * QUARTER_TURN


def entangling_phases(pairs: Gates) -> Floats:
    """The folded θ of two-qubit gates. An unbound angle counts as fully entangling."""
    full = (pairs["kind"] == CONTROLLED) | (pairs["symbol"] != 0)
    return np.where(full, FULL_PHASE, folded(-pairs["angle"] / 2))


def drive_cost(load: Drive, width: int, noise: NoiseModel) -> Cost:
    """The loss is −Σ ln(1 − p), over the dephasing and depolarization of each qubit of a gate."""
    gates = len(load.norms)
    dephased = gates * width if noise.dephasing == "register" else len(load.qubits)
    depolarized = noise.depolarization(load.norms[load.gates] * load.shares)
    loss = -np.log1p(-depolarized).sum() - dephased * math.log1p(-noise.p_dephase)
    return Cost(gates, float(load.norms.sum()), abs(float(loss)))


def pulse_cost(gates: Gates, width: int, noise: NoiseModel) -> Cost:
    """The loss of the one-qubit pulses, as far as it can be told before they are made native."""
    if not noise.p_one_qubit:
        return Cost()
    return Cost(loss=-estimate_pulses(gates, width) * math.log1p(-noise.p_one_qubit))


def readout_cost(readout: Sequence[Parity], noise: NoiseModel) -> Cost:
    """A shot is right if every outcome in any of the XORs is, an ancilla's included."""
    if not noise.p_readout:
        return Cost()
    read = {qubit for rule in readout for qubit in rule.xor}
    return Cost(loss=-len(read) * math.log1p(-noise.p_readout))


def schedule_cost(scheduled: Gates, width: int, noise: NoiseModel) -> Cost:
    """For a list as `schedule.asap` leaves it: each group is one multiqubit gate."""
    pairs = scheduled[is_pair(scheduled)]
    gates = np.cumsum(np.diff(pairs["group"], prepend=pairs["group"][:1]) != 0)
    load = drive(gates, pairs["qubit0"], pairs["qubit1"], entangling_phases(pairs))
    return drive_cost(load, width, noise) + pulse_cost(scheduled, width, noise)


def serial_cost(gates: Gates, width: int, noise: NoiseModel) -> Cost:
    """The gates converted one for one to ZZ rotations, and run one at a time."""
    phases = np.abs(entangling_phases(gates[is_pair(gates)]))
    norms = phases[phases > ANGLE_NOISE / 2] / FULL_PHASE
    owners = np.repeat(np.arange(len(norms)), 2)
    load = Drive(norms, owners, owners, np.full(len(owners), 0.5))
    return drive_cost(load, width, noise) + pulse_cost(gates, width, noise)


def input_cost(circuit: Circuit, noise: NoiseModel) -> Cost:
    """The `serial_cost` of the circuit's gates, with both sides of every branch."""
    branches = [
        non_unitary for non_unitary in circuit.non_unitaries if isinstance(non_unitary, Branch)
    ]
    sides = [side for branch in branches for side in (branch.then, branch.otherwise)]
    return serial_cost(joined([circuit.gates, *sides]), circuit.qubits, noise)


def ops_drive(ops: Sequence[Op]) -> Drive:
    """The drive of every multiqubit gate, in the order of `walk`."""
    gates = [_worst_case(op) for op in walk(ops) if isinstance(op, MQ)]
    pairs = np.concatenate([np.zeros((0, 2), np.int64), *(gate.pairs for gate in gates)])
    thetas = np.concatenate([np.zeros(0), *(gate.thetas for gate in gates)])
    numbers = np.repeat(np.arange(len(gates)), [len(gate.thetas) for gate in gates])
    return drive(numbers, pairs[:, 0], pairs[:, 1], thetas)


def program_cost(program: NativeProgram, noise: NoiseModel, target: Target | None = None) -> Cost:
    """The exact cost, with the pulses counted in the target's native gates."""
    cost = drive_cost(ops_drive(program.ops), machine_width(program), noise)
    pulses = count_pulses(program, target or Target()) if noise.p_one_qubit else 0
    reads = count_measurements(program) if noise.p_readout else 0
    loss = -pulses * math.log1p(-noise.p_one_qubit) - reads * math.log1p(-noise.p_readout)
    return cost + Cost(loss=loss)


def _worst_case(gate: MQ) -> MQ:
    if not gate.symbolic:
        return gate
    phases = dict(zip(map(tuple, gate.pairs.tolist()), gate.thetas.tolist(), strict=True))
    phases.update({(i, j): FULL_PHASE for i, j, _ in gate.symbolic})
    return MQ(np.array(list(phases), np.int32), np.array(list(phases.values())))
