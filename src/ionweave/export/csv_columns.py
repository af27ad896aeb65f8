"""Tells which columns of a table hold the outcomes and their counts. Other columns are skipped."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ionweave.errors import InputError
from ionweave.export.outcomes import read_keys
from ionweave.export.readout import Readout

BIT_TITLE = re.compile(r"(.*?)([0-9]{1,9})\]?")

# Counts are exact, and so are preferred to probabilities.
_COUNT_TITLES = (re.compile(r"count|shots|occurr", re.I), re.compile(r"freq|prob|weight", re.I))
_OUTCOME_TITLE = re.compile(r"outcome|bit ?_?string|bits|state|result|key|meas", re.I)
_ROW_NUMBER_TITLE = re.compile(
    r"|#|id|index|row|shot([ _]?(id|index|no\.?|number))?|unnamed: 0", re.I
)


class Columns(NamedTuple):
    """The column of the outcome, or with `are_bits` those of its bits, and that of the count."""

    outcome: list[int]
    are_bits: bool
    weight: int | None


def choose_columns(
    header: Sequence[str], rows: Sequence[Sequence[str]], readout: Readout, convention: str
) -> Columns:
    """Choose by the header, which may be empty, and by what the cells can be.

    Raises:
        InputError: more than one column could be the outcome, or the count.
    """
    cells = list(zip(*rows, strict=True))
    counts = [k for title in _COUNT_TITLES for k, own in enumerate(header) if title.search(own)]
    skipped = {*counts, *(k for k, title in enumerate(header) if _numbers_rows(title, cells[k]))}
    left = [k for k in range(len(cells)) if k not in skipped] or [0]
    counts = [k for k in counts if k not in left]
    bits = [k for k in left if set(cells[k]) <= {"0", "1"}]
    named_bits = [k for k in left if header and BIT_TITLE.fullmatch(header[k])]
    count = counts[0] if counts else None
    if len(named_bits) > 1 and set(named_bits) <= set(bits):
        return _checked(Columns(named_bits, True, count), left, cells)
    if len(left) == 1:
        return Columns(left, False, count)
    is_pair = len(left) == 2 and not counts and (convention == "ionq" or readout.width < 2)
    if bits == left and not is_pair and not counts:
        return Columns(left, True, None)

    titled = [k for k in left if header and _OUTCOME_TITLE.search(header[k])]
    if len(left) == 2 and not counts:
        outcome = titled[0] if len(titled) == 1 else left[0]
        return _checked(Columns([outcome], False, sum(left) - outcome), left, cells)
    fitting = [k for k in titled or left if _holds_outcomes(cells[k], readout, convention)]
    if not fitting and not titled and not counts and len(bits) > 1:
        return Columns(left, True, None)  # Reading them names the line that is not bits.
    if len(fitting) > 1:
        raise InputError('several columns could hold the outcomes: give one the header "outcome"')
    [outcome] = fitting or (titled or left)[:1]
    numbers = [k for k in left if k != outcome and _numbers(cells[k])]
    if count is None and numbers and not header:
        if not all(_is_proportional(cells[numbers[0]], cells[k]) for k in numbers):
            raise InputError('several columns could hold the counts: give one the header "count"')
        count = numbers[0]
    return _checked(Columns([outcome], False, count), left, cells)


def _checked(chosen: Columns, left: Sequence[int], cells: Sequence[Sequence[str]]) -> Columns:
    """Refuse to take each row for one shot while a column of numbers is left over."""
    unread = [k for k in left if k not in chosen.outcome and _numbers(cells[k])]
    if chosen.weight is None and unread:
        raise InputError(
            f'column {unread[0] + 1} could hold counts: give it the header "count", or remove it'
        )
    return chosen


def _numbers_rows(title: str, cells: Sequence[str]) -> bool:
    """Say whether a column only numbers the rows, by its title and its distinct whole numbers."""
    is_counting = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
    return is_counting and bool(_ROW_NUMBER_TITLE.fullmatch(title))


def _holds_outcomes(cells: Sequence[str], readout: Readout, convention: str) -> bool:
    try:
        read_keys(cells, readout, convention)
    except InputError:
        return False
    return True


def _numbers(cells: Sequence[str]) -> list[float] | None:
    try:
        return [float(cell.removesuffix("%").replace(",", ".")) for cell in cells]
    except ValueError:
        return None


def _is_proportional(first: Sequence[str], second: Sequence[str]) -> bool:
    """Say whether two columns give the same shares, to the rounding that a table would have."""
    a, b = _numbers(first) or [], _numbers(second) or []
    total_a, total_b = sum(a), sum(b)
    return (total_a > 0 and total_b > 0) and all(
        math.isclose(x / total_a, y / total_b, abs_tol=0.006) for x, y in zip(a, b, strict=True)
    )
