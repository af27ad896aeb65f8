"""Hamiltonians as lists of (label, coefficient), with qubit 0 first, and a check of a tour."""

import itertools

import numpy as np

from ionweave.algebra.frame import identity_frame
from ionweave.algebra.pauli import axes_of, negative
from ionweave.ir.rotations import pull_rotations


def axes_of_labels(terms):
    return np.array([["IXZY".index(letter) for letter in label] for label, _ in terms], np.uint8)


def label_of(qubits, **letters):
    label = ["I"] * qubits
    for letter, places in letters.items():
        for place in places:
            label[place] = letter
    return "".join(label)


def bonds(rows, columns):
    sites = np.arange(rows * columns).reshape(rows, columns)
    pairs = [(sites[:, :-1], sites[:, 1:]), (sites[:-1], sites[1:])]
    return sorted(bond for a, b in pairs for bond in zip(a.flat, b.flat, strict=True))


def heisenberg(rows, columns):
    n = rows * columns
    terms = [(label_of(n, **{axis: bond}), 0.8) for bond in bonds(rows, columns) for axis in "XYZ"]
    return terms + [(label_of(n, Z=[site]), 0.3) for site in range(n)]


def hubbard(rows, columns):
    n = rows * columns
    hops = [(a + spin, b + spin) for a, b in bonds(rows, columns) for spin in (0, n)]
    terms = [
        (label_of(2 * n, **{axis: (a, b)}, Z=range(a + 1, b)), -0.5)
        for a, b in hops
        for axis in "XY"
    ]
    places = [on for site in range(n) for on in ([site], [site + n], [site, site + n])]
    return terms + [(label_of(2 * n, Z=on), 1.0) for on in places]


def fermions(qubits, count, seed):
    """Random products of two or four Majoranas, under Jordan–Wigner."""
    rng = np.random.default_rng(seed)
    labels = [label_of(qubits, Z=range(q), **{a: [q]}) for q in range(qubits) for a in "XY"]
    singles = axes_of_labels([(label, 1) for label in labels])
    sets = [s for size in (2, 4) for s in itertools.combinations(range(2 * qubits), size)]
    products = [np.bitwise_xor.reduce(singles[list(sets[k])]) for k in rng.permutation(len(sets))]
    return [("".join("IXZY"[a] for a in axes), rng.normal()) for axes in products[:count]]


def random_terms(qubits, count, seed):
    rng = np.random.default_rng(seed)
    return [("".join(rng.choice(list("IXYZ"), qubits)), rng.normal()) for _ in range(count)]


def assert_is_tour(tour, terms):
    """Twice round, it rotates about each term once a lap, in the right sense, and comes home."""
    gates = np.concatenate([tour.opening, tour.path, tour.lap, tour.path, tour.closing])
    paulis, origins, frame = pull_rotations(gates, terms.shape[1])
    assert sorted(tour.order) == list(range(len(terms)))
    assert np.array_equal(axes_of(paulis, terms.shape[1]), terms[np.tile(tour.order, 2)])
    assert np.array_equal(negative(paulis), gates["symbol"][origins] < 0)
    assert np.array_equal(frame, identity_frame(terms.shape[1]))
