"""Tensor factors of a unitary, an isometry or a state."""

from typing import NamedTuple

import numpy as np

from ionweave.ir.arrays import Complexes

# Entries that differ by less than this are equal but for roundoff.
NOISE = 2e-12


class Factor(NamedTuple):
    columns: Complexes
    qubits: tuple[int, ...]


def widths(columns: Complexes) -> tuple[int, int]:
    """How many qubits there are, and how many of them, the lowest, take an input."""
    return len(columns).bit_length() - 1, columns.shape[1].bit_length() - 1


def is_close(first: Complexes, second: Complexes | float) -> bool:
    return bool(np.abs(first - second).max() <= NOISE)


def tensor_factors(columns: Complexes) -> list[Factor]:
    """The finest factors, whose product has the exact phase.

    Two qubits lie in one factor if they are still entangled once all others are contracted with
    generic vectors.
    """
    qubits, inputs = widths(columns)
    rest, names, factors = _by_qubit(columns), list(range(qubits)), []
    probes = np.exp(2j * np.pi * np.random.default_rng(0).random((qubits, 4)))
    while True:
        sites = [0, *(k for k in range(1, len(names)) if _is_tied(rest, k, probes))]
        others = [k for k in range(len(names)) if k not in sites]
        if not others:
            break
        tensor = rest.transpose(sites + others)
        table = tensor.reshape(np.prod(tensor.shape[: len(sites)]), -1)
        left = table[:, np.linalg.norm(table, axis=0).argmax()]
        members = tuple(names[k] for k in sites)
        length = np.sqrt(2.0 ** sum(q < inputs for q in members))
        left = left * (length / np.linalg.norm(left))
        right = left.conj() @ table / length**2
        if not is_close(np.outer(left, right), table):
            break
        factors.append(Factor(_as_columns(left.reshape(tensor.shape[: len(sites)])), members))
        rest, names = right.reshape(tensor.shape[len(sites) :]), [names[k] for k in others]
    return [*factors, Factor(_as_columns(rest), tuple(names))]


def _is_tied(tensor: Complexes, site: int, probes: Complexes) -> bool:
    """Whether this site and the first are entangled."""
    tensor = np.moveaxis(tensor, site, 1)
    for probe in probes[: tensor.ndim - 2]:
        tensor = tensor @ probe[: tensor.shape[-1]]
    values = np.linalg.svd(tensor, compute_uv=False)
    return bool(values[1] > 10 * NOISE * values[0])


def _by_qubit(columns: Complexes) -> Complexes:
    """An axis for each qubit, lowest first: its output bit, and its input bit if it has one."""
    qubits, inputs = widths(columns)
    tensor = columns.reshape((2,) * (qubits + inputs)).transpose(_axes(qubits, inputs))
    return tensor.reshape((4,) * inputs + (2,) * (qubits - inputs))


def _as_columns(tensor: Complexes) -> Complexes:
    qubits, inputs = tensor.ndim, tensor.shape.count(4)
    bits = tensor.reshape((2,) * (qubits + inputs)).transpose(np.argsort(_axes(qubits, inputs)))
    return bits.reshape(1 << qubits, 1 << inputs)


def _axes(qubits: int, inputs: int) -> list[int]:
    pairs = ((qubits - 1 - q, qubits + inputs - 1 - q)[: 1 + (q < inputs)] for q in range(qubits))
    return [axis for pair in pairs for axis in pair]
