"""What the input costs without a compiler."""

import numpy as np

from ionweave.ir.circuit import Branch, Circuit
from ionweave.ir.gates import ANGLE_NOISE, Gates, is_pair
from ionweave.noise.costs import Cost, entangling_phases, schedule_cost
from ionweave.noise.model import NoiseModel


def layered_cost(circuit: Circuit, noise: NoiseModel) -> Cost:
    """Gates on disjoint qubits share a multiqubit gate, and nothing is commuted.

    Each side of a branch has layers of its own.
    """
    branches = [fence for fence in circuit.fences if isinstance(fence, Branch)]
    lists = [circuit.gates, *(side for fence in branches for side in (fence.then, fence.otherwise))]
    layered = (_in_parallel(gates, circuit.qubits) for gates in lists)
    return sum((schedule_cost(gates, circuit.qubits, noise) for gates in layered), Cost())


def _in_parallel(gates: Gates, qubits: int) -> Gates:
    pairs = gates[is_pair(gates)]
    pairs = pairs[np.abs(entangling_phases(pairs)) > ANGLE_NOISE / 2]
    depths, layers = [0] * qubits, []
    for i, j in zip(pairs["qubit0"].tolist(), pairs["qubit1"].tolist(), strict=True):
        depths[i] = depths[j] = max(depths[i], depths[j]) + 1
        layers.append(depths[i])
    pairs["group"] = layers
    return pairs[np.argsort(pairs["group"], kind="stable")]
