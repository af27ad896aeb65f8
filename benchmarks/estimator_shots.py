"""The shots that `ionweave.Estimator` and `BackendEstimatorV2` need for one standard error.

    python benchmarks/estimator_shots.py FOLDER [NAME ...] [--precision P ...] [--runs N]

Each NAME.json in the folder is a list of [Pauli label, coefficient], and is measured in its ground
state on Aer. Our shots are those of all batches. Qiskit's are worked out from the state's exact
variances, for its qubit-wise groups and equal shares, at the standard error that we reached.
"""

import argparse
import json
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import PauliList, SparsePauliOp
from qiskit_aer.primitives import SamplerV2
from scipy.sparse.linalg import eigsh

import ionweave

MOST_QUBITS = 12


def ground_state(hamiltonian: SparsePauliOp) -> tuple[float, np.ndarray]:
    start = np.random.default_rng(0).normal(size=2**hamiltonian.num_qubits)
    [energy], states = eigsh(hamiltonian.to_matrix(sparse=True), 1, which="SA", v0=start)
    return energy, states[:, 0]


def qiskit_cost(hamiltonian: SparsePauliOp, state: np.ndarray) -> tuple[int, float]:
    """The circuits of `BackendEstimatorV2`, and its shots × the variance of its estimate."""
    terms, variance = dict(hamiltonian.to_list()), 0.0
    groups = PauliList(sorted(terms)).group_commuting(qubit_wise=True)
    for group in groups:
        part = SparsePauliOp(group, [terms[label] for label in group.to_labels()])
        image = part.to_matrix(sparse=True) @ state
        variance += np.vdot(image, image).real - np.vdot(state, image).real ** 2
    return len(groups), len(groups) * variance


def compare(path: Path, precisions: list[float], runs: int) -> list[float]:
    """Prints a row for each precision, and returns the ratios of shots."""
    hamiltonian = SparsePauliOp.from_list(json.loads(path.read_text())).simplify()
    energy, state = ground_state(hamiltonian)
    circuit = QuantumCircuit(hamiltonian.num_qubits)
    circuit.prepare_state(state)
    estimator = ionweave.Estimator(SamplerV2(seed=1), effort=0, threads=1)
    (circuits, cost), ratios = qiskit_cost(hamiltonian, state), []
    for precision in precisions:
        pub = (circuit, hamiltonian, np.zeros((runs, 0)), precision)
        [result] = estimator.run([pub]).result()
        shots, error = result.metadata["shots"] / runs, np.sqrt(np.mean(result.data.stds**2))
        scatter = np.sqrt(np.mean((result.data.evs - energy) ** 2))
        ratios.append(cost / error**2 / shots)
        print(
            f"| {path.stem} | {precision:g} | {error:.3g} | {scatter:.3g} "
            f"| {len(result.metadata['group_programs'])} | {circuits} "
            f"| {shots:,.0f} | {cost / error**2:,.0f} | {ratios[-1]:.1f} |",
            flush=True,
        )
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help=f"default: all of up to {MOST_QUBITS} qubits")
    parser.add_argument("--precision", type=float, nargs="+", default=[0.0016])
    parser.add_argument("--runs", type=int, default=1, help="estimates to average over")
    args = parser.parse_args()
    paths = [args.folder / f"{name}.json" for name in args.names] or [
        path
        for path in sorted(args.folder.glob("*.json"))
        if len(json.loads(path.read_text())[0][0]) <= MOST_QUBITS
    ]
    if not paths or not all(path.is_file() for path in paths):
        parser.error(f"{args.folder} lacks these Hamiltonians")
    print("| Hamiltonian | precision | stds | true error | groups | Qiskit's ", end="")
    print("| shots | Qiskit's | ratio |\n| --- |" + 8 * " ---: |")
    ratios = [compare(path, args.precision, args.runs) for path in paths]
    for precision, column in zip(args.precision, zip(*ratios, strict=True), strict=True):
        print(f"At {precision:g}, the geometric mean is {geometric_mean(column):.1f}.")


if __name__ == "__main__":
    main()
