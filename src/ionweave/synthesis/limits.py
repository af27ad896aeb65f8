"""Split the multiqubit gates that the hardware cannot drive."""

import math

import numpy as np

from ionweave.ir.gates import Gates, is_pair, joined
from ionweave.noise.costs import FULL_PHASE, entangling_phases
from ionweave.noise.drive import drive
from ionweave.synthesis.layering import layer_numbers
from ionweave.synthesis.rotations import Ints
from ionweave.synthesis.task import Hardware

_ROUNDOFF = 1e-12


def within_limits(scheduled: Gates, hardware: Hardware) -> Gates:
    """The same schedule with each oversized layer spread over several."""
    if hardware.max_gate_qubits is None and hardware.max_gate_norm is None:
        return scheduled
    positions = np.flatnonzero(is_pair(scheduled))
    starts = np.flatnonzero(np.diff(layer_numbers(scheduled), prepend=-1))
    parts, done, group = [], 0, 0
    for start, size in zip(positions[starts], np.diff(starts, append=len(positions)), strict=True):
        parts.append(scheduled[done:start])
        done = start + size
        for layer in _split(scheduled[start:done].copy(), hardware):
            layer["group"], group = group, group + 1
            parts.append(layer)
    return joined([*parts, scheduled[done:]])


def _split(layer: Gates, hardware: Hardware) -> list[Gates]:
    """Fill one gate after another with the densest part of what is left."""
    most_norm, result = (hardware.max_gate_norm or math.inf) + _ROUNDOFF, []
    while len(layer):
        order = _densest_first(layer, hardware.max_gate_qubits or 2 * len(layer))
        count = _longest_within(layer.take(order), most_norm)
        if count:
            taken = np.sort(order[:count])
            result.append(layer.take(taken))
            layer = np.delete(layer, taken)
        else:  # One coupling alone is too strong, so it is driven in instalments.
            k = order[0]
            angle = -2 * math.copysign(most_norm - _ROUNDOFF, entangling_phases(layer)[k])
            result.append(layer[k : k + 1].copy())
            result[-1]["angle"] = angle * FULL_PHASE
            layer["angle"][k] -= angle * FULL_PHASE
    return result


def _densest_first(layer: Gates, most_qubits: int) -> Ints:
    """The couplings within a greedily grown set of qubits, in the order that they join it."""
    first, second = layer["qubit0"], layer["qubit1"]
    degrees = np.bincount(np.concatenate([first, second]))
    inside, links, order = np.zeros(len(degrees), dtype=bool), np.zeros(len(degrees)), []
    for _ in range(min(most_qubits, np.count_nonzero(degrees))):
        appeal = np.where(inside | (degrees == 0), -1, links * (len(layer) + 1) + degrees)
        qubit = int(appeal.argmax())
        inside[qubit] = True
        touching = np.flatnonzero((first == qubit) | (second == qubit))
        partners = first[touching] + second[touching] - qubit
        links[partners] += 1
        order.append(touching[inside[partners]])
    return np.concatenate(order)


def _longest_within(pairs: Gates, most_norm: float) -> int:
    """The length of a long prefix that fits, by bisection."""
    fits, fails = 0, len(pairs) + 1
    trial = len(pairs)
    while fails - fits > 1:
        if most_norm == math.inf or _norm_bound(pairs[:trial]) <= most_norm:
            fits = trial
        else:
            fails = trial
        trial = (fits + fails) // 2
    return fits


def _norm_bound(pairs: Gates) -> float:
    """The norm; with unbound angles, a bound on it whatever their values.

    The norm is subadditive and a star's norm is the length of its vector of phases, so unbound
    couplings are counted as stars at full strength.
    """
    unbound = pairs["symbol"] != 0
    numeric = pairs.compress(~unbound)
    load = drive(
        np.zeros(len(numeric), np.int64),
        numeric["qubit0"],
        numeric["qubit1"],
        entangling_phases(numeric),
    )
    stars = min(np.sqrt(np.bincount(pairs[side][unbound])).sum() for side in ("qubit0", "qubit1"))
    repeats = np.count_nonzero(unbound) - len(np.unique(pairs[["qubit0", "qubit1"]][unbound]))
    return float(load.norms.sum() + stars + repeats)
