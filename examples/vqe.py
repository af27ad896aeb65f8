"""The ground energy of H₂ by VQE, through `ionweave.Estimator`. The ansatz is searched once."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Pauli, SparsePauliOp
from qiskit_aer.primitives import SamplerV2

import ionweave

# STO-3G at 0.735 Å under Jordan–Wigner, in hartrees, with the repulsion of the nuclei.
HYDROGEN = SparsePauliOp.from_list(
    [
        ("IIII", -0.090579),
        *[(label, 0.172184) for label in ("IIIZ", "IZII")],
        *[(label, -0.225753) for label in ("IIZI", "ZIII")],
        *[(label, 0.120913) for label in ("IIZZ", "ZZII")],
        *[(label, 0.166145) for label in ("ZIIZ", "IZZI")],
        ("IZIZ", 0.168928),
        ("ZIZI", 0.174643),
        *[(label, 0.045233) for label in ("XXXX", "YYYY", "XXYY", "YYXX")],
    ]
)


def ansatz() -> QuantumCircuit:
    """The Hartree–Fock state, and its one double excitation."""
    circuit = QuantumCircuit(4)
    circuit.x([0, 2])
    circuit.append(PauliEvolutionGate(Pauli("XXXY"), Parameter("angle") / 2), range(4))
    return circuit


def ground_energy(estimator: ionweave.Estimator) -> tuple[float, float]:
    """With its standard error. The energy is a + b·cos(angle) + c·sin(angle), so three values
    give the minimum."""
    circuit, angles = ansatz(), 2 * np.pi / 3 * np.arange(3)
    [scan] = estimator.run([(circuit, HYDROGEN, angles[:, None])], precision=3e-3).result()
    best = np.angle(-scan.data.evs @ np.exp(1j * angles))
    [result] = estimator.run([(circuit, HYDROGEN, [best])], precision=1e-3).result()
    return float(result.data.evs), float(result.data.stds)


if __name__ == "__main__":
    energy, error = ground_energy(ionweave.Estimator(SamplerV2(seed=1)))
    print(f"VQE:   {energy:.4f} ± {error:.4f} Ha")
    print(f"exact: {np.linalg.eigvalsh(HYDROGEN.to_matrix())[0]:.4f} Ha")
