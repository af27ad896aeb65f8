"""One first-order Trotter step with a free term order: beside other compilers, and as it grows.

    python benchmarks/hamiltonians.py peers FOLDER
    python benchmarks/hamiltonians.py scale

Each NAME.json in the folder is a list of [Pauli label, coefficient]. Every compiler may reorder the
terms and permute the qubits, and each peer is followed by our `merge`. A peer that is not installed
(pytket, phoenix-quantum) is left out. The output is Markdown.
"""

import json
import resource
import sys
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import PauliList, SparsePauliOp
from qiskit.transpiler.passes import HLSConfig

import ionweave
from ionweave.bench.peers import greedy_pauli_simp, without_permutation

TIME, TKET_SECONDS = 0.1, 30


def step(hamiltonian: SparsePauliOp) -> QuantumCircuit:
    circuit = QuantumCircuit(hamiltonian.num_qubits)
    circuit.append(PauliEvolutionGate(hamiltonian, TIME), circuit.qubits)
    return circuit


def rustiq(hamiltonian: SparsePauliOp) -> Iterator[QuantumCircuit]:
    """For the fewest CNOTs, and for the least depth."""
    for for_count in (True, False):
        options = {"preserve_order": False, "optimize_count": for_count}
        config = HLSConfig(PauliEvolution=[("rustiq", options)])
        yield transpile(
            step(hamiltonian), basis_gates=["u", "cx"], hls_config=config, optimization_level=1
        )


def tket(hamiltonian: SparsePauliOp) -> Iterator[QuantumCircuit]:
    """`GreedyPauliSimp` on commuting sets, into which TKET sorts the terms itself."""
    from pytket import Circuit
    from pytket.circuit import OpType, TermSequenceBox
    from pytket.passes import DecomposeBoxes
    from pytket.pauli import Pauli

    terms = [
        ([getattr(Pauli, letter) for letter in label[::-1]], 2 * TIME * value.real / np.pi)
        for label, value in hamiltonian.to_list()
    ]
    circuit = Circuit(hamiltonian.num_qubits)
    circuit.add_gate(TermSequenceBox(terms), circuit.qubits)
    greedy = circuit.copy()
    DecomposeBoxes(included_types={OpType.TermSequenceBox}).apply(greedy)
    DecomposeBoxes().apply(circuit)
    yield without_permutation(circuit)
    if greedy_pauli_simp(greedy, 0, TKET_SECONDS):
        yield without_permutation(greedy)


def phoenix(hamiltonian: SparsePauliOp) -> Iterator[QuantumCircuit]:
    import phoenix

    terms = phoenix.Hamiltonian(hamiltonian.paulis, TIME * hamiltonian.coeffs.real)
    yield phoenix.compile_hamiltonian_simulation(terms, parallel_search=False)


Peer = Callable[[SparsePauliOp], Iterator[QuantumCircuit]]
PEERS: dict[str, Peer] = {"qiskit": rustiq, "pytket": tket, "phoenix": phoenix}


def peers(folder: str) -> None:
    chosen = [peer for package, peer in PEERS.items() if find_spec(package)]
    titles = ["Hamiltonian", "terms", *(peer.__name__ for peer in chosen), "ionweave", "seconds"]
    print(f"| {' | '.join(titles)} | Trotter error |\n| --- |" + len(titles) * " ---: |")
    options, leads = {"objective": "gates", "permute": True}, []
    for path in sorted(Path(folder).glob("*.json")):
        terms = [term for term in json.loads(path.read_text()) if set(term[0]) != {"I"}]
        hamiltonian = SparsePauliOp.from_list(terms)
        theirs = [
            min(
                ionweave.compile(c, method="merge", **options).cost.gates for c in peer(hamiltonian)
            )
            for peer in chosen
        ]
        start = time.perf_counter()
        program = ionweave.compile(step(hamiltonian), reorder_terms=True, **options)
        seconds, [error] = time.perf_counter() - start, program.report.trotter_errors
        leads.append([gates / program.cost.gates for gates in theirs])
        cells = [path.stem, len(terms), *theirs, program.cost.gates, f"{seconds:.1f}"]
        print(
            f"| {' | '.join(map(str, cells))} | {error.reordered / error.written:.2f} |", flush=True
        )
    means = " | ".join(f"{geometric_mean(column):.1f}" for column in zip(*leads, strict=True))
    print(f"| geometric mean over ours | | {means} | 1 | | |")


def scale() -> None:
    """Random terms on 30 qubits, at the default effort."""
    rng = np.random.default_rng(0)
    print("| terms | gates | seconds | peak GiB |\n| ---: | ---: | ---: | ---: |")
    for count in (20, 2000, 20_000):  # The first one loads the kernels.
        paulis = PauliList.from_symplectic(*rng.random((2, count, 30)) < 0.25)
        circuit, start = step(SparsePauliOp(paulis, rng.normal(size=count))), time.perf_counter()
        gates = ionweave.compile(circuit, reorder_terms=True).cost.gates
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(f"| {count:,} | {gates:,} | {time.perf_counter() - start:.1f} | {memory:.2f} |")


if __name__ == "__main__":
    {"peers": peers, "scale": scale}[sys.argv[1]](*sys.argv[2:])
