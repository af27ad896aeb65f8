"""How large an input may be. Each limit is checked before the memory or time is spent."""

from ionweave.errors import InputError

QUBITS = 16_384
CLBITS = 1_000_000
GATES = 50_000_000  # Rotations and controlled gates after expansion: a Toffoli is 17.
NON_UNITARY_OPS = 2_000_000  # Measurements, resets, conditions and kept barriers.
STEPS = 10_000_000  # Work that the input's length does not bound: loops, definitions, broadcasts.
STATEMENTS = 1_000_000  # In one definition or block, or under one modifier.
WHILE_STEPS = 300_000  # Its end cannot be foreseen, so a `while` loop gets fewer.
NESTING = 64
TERMS = 20_000  # In one expression.
CONDITION_TESTS = 1_024  # Also the bits in one `<`.
INNER_BRANCHES = 30_000  # Inside one outermost condition.
INTEGER_BITS = 16_384  # Also the clbits read as one value.
MATRIX_QUBITS = 10
FILE_BYTES = 256 * 2**20  # With all that it includes.
INCLUDES = 1_000


def check(count: float, limit: int, what: str) -> None:
    """Refuse the input if it has more of `what` than the limit."""
    if count > limit:
        raise InputError(f"too many {what}: the limit is {limit:,}")


def check_nesting(depth: int, what: str) -> None:
    if depth > NESTING:
        raise InputError(f"{what} nested too deeply: the limit is {NESTING} levels")
