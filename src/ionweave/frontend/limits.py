"""How large an input may be. Each limit is checked before the memory or time is spent."""

from ionweave.errors import InputError

QUBITS = 16_384
CLBITS = 1_000_000
GATES = 25_000_000  # Rotations and controlled gates after expansion: a Toffoli is 18.
FENCES = 2_000_000  # Measurements, resets, conditions and kept barriers.
STEPS = 10_000_000  # Statements run in loops and subroutines.
NESTING = 64
EXPRESSION_TERMS = 20_000
CONDITION_TESTS = 1_024
INTEGER_BITS = CLBITS
MATRIX_QUBITS = 10
FILE_BYTES = 256 * 2**20


def check(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"too many {what}: the limit is {limit:,}")


def check_nesting(depth: int, what: str) -> None:
    if depth > NESTING:
        raise InputError(f"{what} nested too deeply: the limit is {NESTING} levels")
