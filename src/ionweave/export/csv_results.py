"""Results as CSV: outcomes with their counts, one outcome a line, or a column for each bit."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from ionweave.errors import InputError
from ionweave.export.csv_columns import BIT_TITLE, choose_columns
from ionweave.export.outcomes import read_keys
from ionweave.export.readout import Readout

_NUMERIC = re.compile(r"[-+]?[0-9][0-9a-fA-FxX.,+\- ]*%?")


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def only(self, columns: Sequence[int]) -> "_Row":
        return _Row(self.line, [self.cells[k] for k in columns])


@dataclass(frozen=True)
class Table:
    """`results` are counts, outcomes or rows of bits, as `decode` takes them."""

    results: Any
    delimiter: str
    has_header: bool

    def text(self, decoded: Any) -> str:
        """The decoded results in the same layout. The header is ours, not the file's."""
        if isinstance(decoded, dict) and isinstance(first := next(iter(decoded), ""), tuple):
            header = [*(f"c{k}" for k in range(len(first))), "count"]
            rows = [[*bits, count] for bits, count in decoded.items()]
        elif isinstance(decoded, dict):
            header, rows = ["outcome", "count"], list(map(list, decoded.items()))
        elif decoded and isinstance(decoded[0], list):
            header, rows = [f"c{k}" for k in range(len(decoded[0]))], decoded
        else:
            header, rows = ["outcome"], [[outcome] for outcome in decoded]
        lines = [header] * self.has_header + rows
        return "\n".join(self.delimiter.join(map(str, line)) for line in lines)


def read_table(text: str, readout: Readout, convention: str) -> Table:
    """Lines above the first outcome are a title and a header. Errors give the line."""
    last = re.split("[\r\n]", text.strip())[-1]
    delimiter = next((mark for mark in "\t;,|" if mark in last), ",")
    rows = _rows(text, delimiter)
    start = next((k for k, row in enumerate(rows) if _is_data(row.cells)), None)
    if start is None:
        raise InputError("expected counts as JSON or CSV, and found no outcome")
    header, rows = rows[start - 1].cells if start else [], rows[start:]
    columns = len(rows[0].cells)
    for line, cells in rows:
        if len(cells) != columns:
            raise InputError(f"expected {columns} columns, not {len(cells)}", line=line)
    header = header if len(header) == columns else []
    reader = (readout.job or readout) if convention == "ionq" else readout
    used = choose_columns(header, [row.cells for row in rows], reader, convention)
    outcomes: list[Any]
    if used.are_bits:
        titles = [header[k] for k in used.outcome] if header else []
        outcomes = _bits([row.only(used.outcome) for row in rows], titles)
    else:
        outcomes = [_outcome(row.only(used.outcome), reader, convention) for row in rows]
    if used.weight is None:
        return Table(outcomes, delimiter, bool(header))
    totals: Counter[Any] = Counter()
    for outcome, row in zip(outcomes, rows, strict=True):
        totals[tuple(outcome) if used.are_bits else outcome] += _count(row, used.weight)
    return Table(dict(totals), delimiter, bool(header))


def _rows(text: str, delimiter: str) -> list[_Row]:
    """Without empty lines, comments and empty columns."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [_Row(reader.line_num, list(map(_cell, cells))) for cells in reader]
    except csv.Error as error:
        raise InputError(f"expected counts as CSV ({error})", line=reader.line_num) from None
    rows = [row for row in rows if any(row.cells) and not row.cells[0].startswith("#")]
    used = {k for row in rows for k, cell in enumerate(row.cells) if cell}
    return [_Row(line, [c for k, c in enumerate(cells) if k in used]) for line, cells in rows]


def _cell(text: str) -> str:
    """Spreadsheets keep leading zeros only in '0011 or ="0011"."""
    return re.sub(r"""^(?:="(.*)"|'(.*?)'?)$""", r"\1\2", " ".join(text.split()))


def _is_data(cells: Sequence[str]) -> bool:
    """Even a damaged row of data must not pass for a header, and be lost."""
    return any(_NUMERIC.fullmatch(cell) for cell in cells)


def _outcome(row: _Row, readout: Readout, convention: str) -> str:
    try:
        read_keys(row.cells[:1], readout, convention)
    except InputError as error:
        is_short = re.fullmatch("1[01]*|0", row.cells[0]) and len(row.cells[0]) < readout.width
        hint = ". A spreadsheet drops leading zeros unless the column is text" * bool(is_short)
        raise InputError(error.cause + hint, line=row.line) from None
    return row.cells[0]


def _count(row: _Row, column: int) -> Any:
    cell = row.cells[column]
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", cell):
        cause = f"{cell!r} could be a fraction or thousands: write it without the separator"
        raise InputError(cause, line=row.line)
    if re.fullmatch(r"[-+]?[0-9]{1,100}", cell):
        return int(cell)
    if re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?", cell):
        count = float(cell.replace(",", "."))
        if math.isfinite(count):
            return count
    raise InputError(f"a count must be a number, not {cell[:40]!r}", line=row.line)


def _bits(rows: Sequence[_Row], header: Sequence[str]) -> list[list[int]]:
    names = [found for title in header if (found := BIT_TITLE.fullmatch(title))]
    for left, right in pairwise(names):
        if left[1] == right[1] and int(left[2]) > int(right[2]):
            raise InputError(
                f"the columns must have bit 0 first, not {left[0]!r} then {right[0]!r}"
            )
    for line, cells in rows:
        if not set(cells) <= {"0", "1"}:
            cause = "expected an outcome and its count, or a 0 or 1 in every column"
            raise InputError(cause, line=line)
    return [list(map(int, row.cells)) for row in rows]
