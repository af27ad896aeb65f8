"""Terms with no structure: two gates bring a batch of them onto single qubits, in any frame.

Term i of a batch gets a qubit t_i. The terms commute, their X parts x_i are independent, and
x_i[t_j] = x_j[t_i]. Then CZs along a symmetric G with G·x_i = z_i + e(t_i) leave each with Z on t_i
alone, and a star along X from t_i clears the rest. N dense terms hold batches of about log₂(N)·3/4.
"""

import numpy as np

from ionweave.algebra import gf2
from ionweave.algebra.gf2 import Bits
from ionweave.algebra.pauli import Axes
from ionweave.algebra.tableau import tableau_of
from ionweave.ir.arrays import Ints
from ionweave.ir.gates import X, Z, joined
from ionweave.synthesis.clifford import synthesize_clifford
from ionweave.synthesis.evolution.tour import Tour, Walk, edges_of, quarter_turns
from ionweave.task import Task

# Batches are drawn from this many terms at a time, so that time grows linearly.
_POOL = 2048


def peeling_tour(terms: Axes, task: Task, rng: np.random.Generator) -> Tour:
    """The terms run in about their written order, which is left only within a pool."""
    walk, left = Walk(terms), np.arange(len(terms))
    while len(left):
        seen = walk.seen(left[:_POOL])
        x, z = (seen & 1).astype(np.uint8), (seen >> 1).astype(np.uint8)
        rows, qubits = _batch(x, z)
        wanted = z[rows] ^ gf2.identity(walk.qubits)[qubits]
        along_z = gf2.solve_symmetric(x[rows], wanted)
        along_x = np.zeros_like(along_z)
        along_x[qubits], along_x[:, qubits] = x[rows], x[rows].T
        # Random turns, so that no term stays without an X part.
        turns = np.less(rng.random(walk.qubits), 0.5)
        parts = [quarter_turns(Z, along_z.diagonal()), edges_of(along_z, Z), edges_of(along_x, X)]
        walk.apply(joined([*parts, quarter_turns(X, turns)]))
        walk.run(left[rows])
        left = np.delete(left, rows)
    home = synthesize_clifford(tableau_of(walk.frame).inverse(), task.objective, task.noise)
    return Tour.of(joined([walk.take(), home]))


def _batch(x: Bits, z: Bits) -> tuple[Ints, Ints]:
    """Rows and their qubits, each the first that fits with those before it."""
    live, rest, fits = np.arange(len(x)), x, np.ones(x.shape, bool)
    rows, qubits = list[int](), list[int]()
    while (is_open := rest.any(axis=1) & fits.any(axis=1)).any():
        live, rest, fits = live[is_open], rest[is_open], fits[is_open]
        row, qubit = live[0], int(np.argmax(fits[0] * (1 + x[live[0]])))
        rows.append(row)
        qubits.append(qubit)
        commutes = np.count_nonzero(x[live] & z[row] ^ z[live] & x[row], axis=1) % 2 == 0
        fits = fits & (x[live, qubit, None] == x[row]) & commutes[:, None]
        fits[:, qubit] = False
        rest = rest ^ rest[:, rest[0].argmax(), None] & rest[0]
    return np.array(rows, np.int64), np.array(qubits, np.int64)
