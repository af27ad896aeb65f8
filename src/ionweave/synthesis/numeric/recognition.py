"""What a matrix is made of: factors, controls, diagonals, multiplexers, sums, permutations."""

import numpy as np

from ionweave.ir.arrays import Complexes
from ionweave.ir.library import Controlled, Multiplexer
from ionweave.synthesis.numeric.controls import BlockForm, block_form
from ionweave.synthesis.numeric.factors import NOISE, is_close, tensor_factors, widths
from ionweave.synthesis.numeric.monomial import monomial_form
from ionweave.synthesis.numeric.parts import Part, dense, placed
from ionweave.synthesis.numeric.permutations import (
    between_cnots,
    kept_parities,
    single_target_gates,
)
from ionweave.synthesis.numeric.phases import diagonal_parts
from ionweave.synthesis.numeric.sums import sum_parts


def structure(columns: Complexes) -> list[Part] | None:
    """Library gates, in time order, that make these columns up to global phase.

    A `Matrix` or `Isometry` among them is narrower than the whole, or has no structure left.
    """
    qubits, inputs = widths(columns)
    if qubits < 2:
        return None
    if (factors := tensor_factors(columns))[1:]:
        return [part for factor in factors for part in dense(*factor)]
    if inputs < qubits:
        return None
    form = block_form(columns)
    if (parts := _from_blocks(form)) is not None:
        return parts
    if (monomial := monomial_form(columns)) and (parts := sum_parts(monomial)):
        return parts
    parities = kept_parities(columns)
    if any(before.bit_count() > 1 or before != after for before, after in parities):
        before, middle, after = between_cnots(columns, parities)
        return before + _resolved(middle) + after
    return _from_permutation(columns)


def _resolved(unitary: Complexes) -> list[Part]:
    parts = structure(unitary)
    return dense(unitary, range(widths(unitary)[0])) if parts is None else parts


def _from_blocks(form: BlockForm) -> list[Part] | None:
    if not form.controls:
        return None
    if not form.targets:
        middle = placed(diagonal_parts(form.blocks[:, 0, 0]), form.controls)
    elif (controlled := _as_controlled(form)) is not None:
        middle = controlled
    elif len(form.targets) == 1:
        middle = [Part(Multiplexer(form.blocks), form.targets + form.controls)]
    else:
        return None
    before, after = (
        [part for turn, q in zip(side, form.controls, strict=True) for part in dense(turn, (q,))]
        for side in (form.before, form.after)
    )
    return before + middle + after


def _as_controlled(form: BlockForm) -> list[Part] | None:
    """For blocks that are all the same up to their phases, but one."""
    blocks, count = form.blocks, len(form.controls)
    for base in blocks[:2]:
        phases = np.einsum("ij,xij->x", base.conj(), blocks) / len(base)
        odd = np.flatnonzero(np.abs(blocks - phases[:, None, None] * base).max(axis=(1, 2)) > NOISE)
        if len(odd) == 1:
            break
    else:
        return None
    # The odd block takes the phase that leaves the others' diagonal without a term in all controls.
    [value], states = odd.tolist(), np.arange(len(blocks))
    phases[value] = 1
    is_far = np.bitwise_count(states ^ value) & 1 == 1
    phases[value] = np.exp(1j * (np.angle(phases[is_far]).sum() - np.angle(phases[~is_far]).sum()))
    factors = tensor_factors(base.conj().T @ blocks[value] / phases[value])
    idle = [f for f in factors if is_close(f.columns, f.columns[0, 0] * np.eye(len(f.columns)))]
    busy = [f for f in factors if not any(f is other for other in idle)]
    if not busy:
        return None
    matrices = [factor.columns for factor in busy]
    matrices[0] = matrices[0] * np.prod([factor.columns[0, 0] for factor in idle])
    gate = Controlled(tuple(value >> k & 1 for k in range(count)), tuple(matrices))
    targets = tuple(form.targets[k] for factor in busy for k in factor.qubits)
    return [
        *placed(diagonal_parts(phases), form.controls),
        Part(gate, form.controls + targets),
        *dense(base, form.targets),
    ]


def _from_permutation(unitary: Complexes) -> list[Part] | None:
    """For a unitary that takes basis states to basis states."""
    if np.count_nonzero(np.abs(unitary) > NOISE) > len(unitary):
        return None
    states, images = np.arange(len(unitary)), np.abs(unitary).argmax(axis=0)
    parts = diagonal_parts(unitary[images, states])
    for qubit, flips in single_target_gates(images):
        parts += _resolved(np.eye(len(unitary), dtype=complex)[states ^ flips * (1 << qubit)])
    return parts
