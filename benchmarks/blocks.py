"""The gates and seconds of library gates, in unitary mode with the objective `gates`.

    python benchmarks/blocks.py [SEED]

The output is Markdown. "Flattened" is `merge` on the gate's definition.
"""

import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import random_statevector, random_unitary

import ionweave


def lookup_table(address_bits: int, word_bits: int, rng: np.random.Generator) -> Any:
    circuit = QuantumCircuit(address_bits + word_bits)
    for address, bit in np.argwhere(rng.random((1 << address_bits, word_bits)) < 0.5).tolist():
        circuit.mcx(list(range(address_bits)), address_bits + bit, ctrl_state=address)
    return circuit


def counter(bits: int) -> Any:
    circuit = QuantumCircuit(bits)
    for bit in range(bits - 1, 0, -1):
        circuit.mcx(list(range(bit)), bit)
    circuit.x(0)
    return circuit


def blocks(rng: np.random.Generator) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    for n in (4, 6, 8, 10):
        state = library.StatePreparation(random_statevector(1 << n, seed=rng))
        yield f"a state on {n} qubits, from zero", state, {"inputs": "zero"}
    for n in (3, 4, 5, 6):
        yield f"a unitary on {n} qubits", library.UnitaryGate(random_unitary(1 << n, rng)), {}
    halves = library.UnitaryGate(random_unitary(8, rng).tensor(random_unitary(8, rng)))
    yield "a matrix that is two 3-qubit halves", halves, {}
    for n, spare in ((3, 0), (6, 0), (6, 1), (6, 4), (11, 6), (14, 9), (40, 10)):
        yield f"X with {n} controls, ancillas={spare}", library.MCXGate(n), {"ancillas": spare}
    yield "4 controls on 4 Zs", library.MCMTGate(library.ZGate(), 4, 4), {}
    yield "a diagonal on 6 qubits", library.DiagonalGate(np.exp(6j * rng.random(64))), {}
    yield "RY multiplexed by 5 qubits", library.UCRYGate(rng.random(32).tolist()), {}
    for n in (4, 5):
        yield f"a table of {1 << n} words of 4 bits", lookup_table(n, 4, rng), {}
    for bound in (32, 21):
        yield f"x ≥ {bound} on 6 bits", library.IntegerComparatorGate(6, bound), {}
    yield "an 8-bit modular adder", library.ModularAdderGate(8), {}
    yield "the same with a control", library.ModularAdderGate(8).control(annotated=True), {}
    yield "a 6-bit counter, as a cascade", counter(6), {}
    yield "a weighted sum of 6 bits", library.WeightedSumGate(6, [3, 1, 4, 1, 5, 9]), {}
    yield "a 4-bit multiplier", library.MultiplierGate(4), {}


def main(seed: int = 0) -> None:
    print("| block | flattened | gates | seconds |\n| --- | ---: | ---: | ---: |")
    for number, (name, block, options) in enumerate(blocks(np.random.default_rng(seed))):
        circuit = QuantumCircuit(block.num_qubits)
        circuit.compose(block, inplace=True)
        plain = ionweave.compile(circuit, method="merge", effort=0).cost.gates
        for _ in range(1 + (number == 0)):  # The first run loads the kernels.
            start = time.perf_counter()
            gates = ionweave.compile(circuit, objective="gates", **options).cost.gates
        print(f"| {name} | {plain:,} | {gates} | {time.perf_counter() - start:.1f} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
