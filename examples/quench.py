"""A Néel state melts on a 3×3 Heisenberg lattice. Writes quench.png, with the exact curve."""

import numpy as np
from matplotlib.figure import Figure
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.synthesis import SuzukiTrotter
from qiskit_aer.primitives import SamplerV2
from scipy.sparse.linalg import expm_multiply

import ionweave

SIDE, STEPS, END = 3, 8, 1.0
SITES = SIDE * SIDE
BONDS = [(k, k + 1) for k in range(SITES) if (k + 1) % SIDE]
BONDS += [(k, k + SIDE) for k in range(SITES - SIDE)]
HAMILTONIAN = SparsePauliOp.from_sparse_list(
    [(2 * axis, bond, 1.0) for bond in BONDS for axis in "XYZ"], SITES
)
STAGGERED = SparsePauliOp.from_sparse_list(
    [("Z", [k], (-1) ** k / SITES) for k in range(SITES)], SITES
)


def neel_state() -> QuantumCircuit:
    circuit = QuantumCircuit(SITES)
    circuit.x(range(1, SITES, 2))
    return circuit


def measured(times: np.ndarray) -> tuple[np.ndarray, np.ndarray, ionweave.Program]:
    """The staggered magnetization, its standard errors, and the one program for all times."""
    circuit, formula = neel_state(), SuzukiTrotter(order=2, reps=STEPS)
    circuit.append(PauliEvolutionGate(HAMILTONIAN, Parameter("t"), synthesis=formula), range(SITES))
    estimator = ionweave.Estimator(SamplerV2(seed=1), objective="gates", reorder_terms=True)
    [result] = estimator.run([(circuit, STAGGERED, times[:, None])], precision=0.01).result()
    return result.data.evs, result.data.stds, result.metadata["ionweave"]


def exact(count: int) -> np.ndarray:
    """At that many times from 0 to `END`."""
    generator, start = -1j * HAMILTONIAN.to_matrix(sparse=True), Statevector(neel_state()).data
    states = expm_multiply(generator, start, start=0, stop=END, num=count)
    return np.array([Statevector(state).expectation_value(STAGGERED).real for state in states])


def main() -> tuple[np.ndarray, ionweave.Program]:
    times = np.linspace(0, END, 11)
    values, errors, program = measured(times)
    figure = Figure(figsize=(6, 3.5), layout="constrained")
    axes = figure.subplots(subplot_kw={"xlabel": "time · J", "ylabel": "staggered magnetization"})
    axes.plot(np.linspace(0, END, 101), exact(101), label="exact")
    axes.errorbar(times, values, errors, fmt="o", label=f"{program.cost.gates} multiqubit gates")
    axes.legend()
    figure.savefig("quench.png")
    return values, program


if __name__ == "__main__":
    print(main()[1].summary())
