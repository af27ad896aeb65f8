"""What the input costs without a compiler."""

from dataclasses import replace

import numpy as np

from ionweave.ir.circuit import Branch, Circuit
from ionweave.ir.gates import ANGLE_NOISE, Gates, is_pair
from ionweave.noise.costs import Cost, entangling_phases, schedule_cost
from ionweave.noise.model import NoiseModel
from ionweave.pipeline.serial import uncompiled_cost
from ionweave.target import Target


def layered_cost(circuit: Circuit, noise: NoiseModel, target: Target | None = None) -> Cost:
    """Gates on disjoint qubits share a multiqubit gate, and nothing is commuted.

    Each side of a branch has layers of its own. Pulses and measurements cost what the input's do.
    """
    branches = [op for op in circuit.non_unitaries if isinstance(op, Branch)]
    lists = [circuit.gates, *(side for op in branches for side in (op.then, op.otherwise))]
    layered = (_in_parallel(gates, circuit.qubits) for gates in lists)
    entangling = replace(noise, p_one_qubit=0, p_readout=0)
    local = uncompiled_cost(circuit, replace(noise, p_dephase=0, p_depol=0), target or Target())
    costs = (schedule_cost(gates, circuit.qubits, entangling) for gates in layered)
    return sum(costs, Cost(loss=local.loss))


def _in_parallel(gates: Gates, qubits: int) -> Gates:
    pairs = gates[is_pair(gates)]
    pairs = pairs[np.abs(entangling_phases(pairs)) > ANGLE_NOISE / 2]
    depths, layers = [0] * qubits, []
    for i, j in zip(pairs["qubit0"].tolist(), pairs["qubit1"].tolist(), strict=True):
        depths[i] = depths[j] = max(depths[i], depths[j]) + 1
        layers.append(depths[i])
    pairs["group"] = layers
    return pairs[np.argsort(pairs["group"], kind="stable")]
