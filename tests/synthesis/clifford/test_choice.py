import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import random_clifford

from ionweave.ir.gates import CONTROLLED, QUARTER_TURN, is_pair
from ionweave.noise.costs import rank, schedule_cost
from ionweave.noise.model import NoiseModel
from ionweave.synthesis.clifford import synthesize_clifford
from tests.reference import same_up_to_phase, unitary_of

NOISE = NoiseModel()
LETTERS = " XZY"
SEEDS = st.integers(0, 2**32)


def random_tableau(qubits, seed):
    table = random_clifford(qubits, seed).tableau
    x, z = table[:qubits], table[qubits:]
    return stim.Tableau.from_numpy(
        x2x=x[:, :qubits],
        x2z=x[:, qubits:-1],
        z2x=z[:, :qubits],
        z2z=z[:, qubits:-1],
        x_signs=x[:, -1],
        z_signs=z[:, -1],
    )


def from_text(text, qubits=1):
    return stim.Circuit(f"I {qubits - 1}\n{text}").to_tableau()


def planted(qubits, gates, density, seed):
    """Random graphs of CZs, with random one-qubit Cliffords around each."""
    rng, lines = np.random.default_rng(seed), []
    for layer in range(gates + 1):
        edges = np.argwhere(np.triu(rng.random((qubits, qubits)) < density, 1))
        lines += [f"CZ {a} {b}" for a, b in edges if layer]
        for names in (["I", "H", "S", "SQRT_X", "C_XYZ", "C_ZYX"], list("IXYZ")):
            lines += [f"{name} {q}" for q, name in enumerate(rng.choice(names, qubits))]
    return from_text("\n".join(lines))


def checked(tableau, objective="gates", tries=1):
    """The cost of a synthesis that Stim finds equal, and that is a valid schedule."""
    gates = synthesize_clifford(tableau, objective, NOISE, tries)
    lines, axes = [], {}
    for kind, axis0, axis1, qubit0, qubit1, _, group, angle in gates.tolist():
        if kind == CONTROLLED:
            lines.append(f"{LETTERS[axis0]}C{LETTERS[axis1]} {qubit0} {qubit1}")
            assert axes.setdefault((group, qubit0), axis0) == axis0
            assert axes.setdefault((group, qubit1), axis1) == axis1
        else:
            lines += [f"SQRT_{LETTERS[axis0]} {qubit0}"] * (round(angle / QUARTER_TURN) % 4)
    assert from_text("\n".join(lines), len(tableau)) == tableau
    assert (np.diff(gates["group"]) >= 0).all()
    return schedule_cost(gates, len(tableau), NOISE)


def test_a_random_clifford_on_100_qubits_takes_four_gates():
    assert checked(random_tableau(100, 1)).gates == 4


@given(st.integers(1, 14), SEEDS)
def test_no_clifford_takes_more_than_four_gates(qubits, seed):
    assert checked(random_tableau(qubits, seed)).gates <= 4


@given(st.integers(1, 4), SEEDS)
def test_the_gates_have_the_matrix_of_the_tableau(qubits, seed):
    tableau = random_tableau(qubits, seed)
    matrix = unitary_of(synthesize_clifford(tableau, "balanced", NOISE), qubits)
    assert same_up_to_phase(matrix, tableau.to_unitary_matrix(endian="little"), 1e-6)


@pytest.mark.parametrize("gates", range(4))
@given(qubits=st.integers(2, 24), density=st.sampled_from([0.1, 0.3, 0.5]), seed=SEEDS)
def test_short_forms_are_found_behind_one_qubit_gates(gates, qubits, density, seed):
    assert checked(planted(qubits, gates, density, seed), tries=2).gates <= gates


@pytest.mark.parametrize("objective", ["gates", "balanced", "error", "power"])
@given(qubits=st.integers(2, 30), gates=st.integers(1, 8), seed=SEEDS)
def test_sparse_cliffords_are_exact_under_every_objective(objective, qubits, gates, seed):
    cost = checked(planted(qubits, gates, 0.7 / qubits, seed), objective)
    assert objective != "gates" or cost.gates <= 4


@pytest.mark.parametrize(
    ("text", "gates", "norm"),
    [
        ("H 0\nS 1\nY 2", 0, 0),
        ("CX 0 1 2 3 4 5", 1, 3),
        ("CX 0 1 0 2 0 3 0 4", 1, 2),
        ("CX 0 1 1 2", 2, 2),
        ("ISWAP 0 1", 2, 2),
        ("SWAP 0 1 2 3", 3, 6),
        ("SWAP 0 1\nCZ 2 3", 3, 4),
    ],
)
def test_known_optima(text, gates, norm):
    cost = checked(from_text(text))
    assert (cost.gates, cost.norm) == (gates, pytest.approx(norm))


def test_a_permutation_stays_sparse():
    tableau = from_text("\n".join(f"SWAP {q} {q + 1}" for q in range(39)))
    assert checked(tableau).gates <= 4
    assert is_pair(synthesize_clifford(tableau, "gates", NOISE)).sum() <= 4 * 40


def test_idle_qubits_are_left_alone():
    tableau = stim.Tableau(2) + random_tableau(12, 3) + stim.Tableau(1) + random_tableau(2, 4)
    gates = synthesize_clifford(tableau, "gates", NOISE)
    assert not {0, 1, 14} & {*gates["qubit0"], *gates["qubit1"]}
    assert len(synthesize_clifford(stim.Tableau(0), "gates", NOISE)) == 0


@pytest.mark.parametrize("objective", ["gates", "balanced", "error", "power"])
def test_more_tries_rank_better_and_repeat(objective):
    tableau = random_tableau(12, 5)
    once, often = (rank(checked(tableau, objective, tries), objective) for tries in (1, 20))
    assert often < once
    first, second = (synthesize_clifford(tableau, objective, NOISE, 3) for _ in range(2))
    assert first.tolist() == second.tolist()


def test_a_ladder_takes_more_and_sparser_gates_only_where_they_rank_better():
    ladder = from_text("\n".join(f"CX {q} {q + 1}" for q in range(31)))
    fewest, gentlest = checked(ladder, "gates", 4), checked(ladder, "error", 4)
    assert fewest.gates <= 4 < gentlest.gates
    assert gentlest.loss < fewest.loss
