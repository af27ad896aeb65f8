import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ionweave.synthesis.clifford import short
from ionweave.synthesis.clifford.blocks import blocks_of, off_diagonal, pairing, without_first
from tests.synthesis.clifford.test_choice import SEEDS, planted


def is_compatible(blocks, choices):
    """The plain twin of the search's constraint: some graph explains what the outer axes see."""
    seen = pairing(blocks, short._FIRST[choices], short._LAST[choices])
    roles = short._ROLE[choices]
    shown = np.outer(roles & short.TURNS_LATE, roles & short.TURNS_EARLY) != 0
    return not off_diagonal(seen ^ (seen | seen.T) & shown).any()


def descend(blocks, allowed, seed):
    order = np.argsort(np.random.default_rng(seed).random(allowed.shape), axis=1)
    choices, table = order[:, 0].copy(), short._compatible_choices()
    outcome = short._descend(blocks, allowed @ short._MASKS, order, table, choices, 0, 10**6)
    return choices if outcome == short._FOUND else None


@given(SEEDS)
def test_the_descent_agrees_with_trying_everything(seed):
    blocks = blocks_of(planted(4, 4, 0.4, seed))
    allowed = np.random.default_rng(seed).random((4, short.CHOICES)) < 0.15
    every = itertools.product(*map(np.flatnonzero, allowed))
    solutions = {choices for choices in every if is_compatible(blocks, list(choices))}
    found = descend(blocks, allowed, seed)
    assert not solutions if found is None else tuple(found) in solutions


@given(st.integers(2, 70), SEEDS)
def test_no_column_is_unsolved_just_when_the_form_is_right(qubits, seed):
    blocks = blocks_of(planted(qubits, 3, 1 / qubits if qubits < 9 else 0.3, seed))
    choices = descend(blocks, short._allowed_choices(blocks), seed)
    unsolved = short._unsolved_columns(blocks, choices, np.zeros(qubits, np.int64))
    try:
        axes = short._FIRST[choices], short._LAST[choices]
        for layer in short.form_along(blocks, *axes, short._ROLE[choices]):
            blocks = without_first(blocks, layer)
        is_right = not off_diagonal(blocks).any()
    except np.linalg.LinAlgError:
        is_right = False
    assert is_right == (unsolved == 0)
