"""Tokens on demand, and a shortcut past them for the plain gate calls that fill large files."""

import math
import re

from ionweave.errors import InputError
from ionweave.frontend import limits
from ionweave.frontend.angles import LARGEST
from ionweave.frontend.qasm.syntax import Source

_BLANK = r"\s*+(?:(?://[^\n]*+|/\*[\s\S]*?\*/)\s*+)*+"
_DIGITS = r"[0-9](?:_?[0-9])*+"
_REAL = rf"(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?{_DIGITS})?"
_TOKEN = re.compile(
    rf"""{_BLANK}(?:
        (?P<name>[^\W\d]\w*+|\$[0-9]++)
      | (?P<number>0[xX][0-9a-fA-F_]++|0[bB][01_]++|0o[0-7_]++|{_REAL})
      | (?P<string>"[^"\n]*+"|'[^'\n]*+')
      | (?P<symbol>->|\+\+|/\*|&&|\|\||(?:\*\*|<<|>>|[-+*/%&|^<>=!])=?|\S)
      | (?P<end>\Z))""",
    re.VERBOSE,
)

# Groups: the gate, its angles and its operands. Anything else in the text of the last two, a
# comment included, makes them fail to be numbers or qubits, and the parser takes over.
PLAIN_CALL = re.compile(
    rf"{_BLANK}(\w++)[ \t]*+(?:\(([^;{{}}\n]{{1,400}})\))?\s*+([\w$][^;(){{}}=]*+);"
)
_FACTOR = rf"(?:{_REAL}|pi)"
_PRODUCT = re.compile(rf"\s*(-?)({_FACTOR})(?:\s*\*\s*(-?{_FACTOR}))?(?:\s*/\s*({_FACTOR}))?\s*")


def plain_angles(text: str) -> tuple[float, ...] | None:
    """The values of angles like `0.3` or `-3*pi/4`; None for anything else."""
    angles = []
    for piece in text.split(","):
        try:
            angle = float(piece) if piece.isascii() and "p" not in piece else _product(piece)
        except (ValueError, ZeroDivisionError):
            return None
        if not -LARGEST < angle < LARGEST:
            return None
        angles.append(angle)
    return tuple(angles)


def _product(text: str) -> float:
    if not (match := _PRODUCT.fullmatch(text)):
        return math.nan
    first, second, divisor = (
        _PI.get(factor) or float(factor) if factor else 1.0 for factor in match.group(2, 3, 4)
    )
    return (-first if match[1] else first) * second / divisor


_PI = {"pi": math.pi, "-pi": -math.pi}


def quoted(text: str) -> str:
    """A user's word for a message: short, and with no control characters."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


class Scanner:
    """`token` is the next token and `kind` its group in `_TOKEN`. The one before ends at `done`."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.token = self.kind = ""
        self.start = self.end = self.done = 0

    def seek(self, position: int) -> None:
        match = _TOKEN.match(self.source.text, position)
        assert match and match.lastgroup
        self.done, self.kind = position, match.lastgroup
        self.token = match[self.kind]
        self.start, self.end = match.span(self.kind)

    def advance(self) -> str:
        token = self.token
        self.seek(self.end)
        return token

    def accept(self, token: str) -> bool:
        if found := self.token == token:
            self.seek(self.end)
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"'{token}'", self.done)

    def name(self) -> str:
        if self.kind != "name":
            raise self.unexpected("a name")
        return self.advance()

    def number(self) -> int | float:
        token = self.advance().replace("_", "")
        if token[:2].lower() in ("0x", "0b", "0o") and token[2:]:
            value = int(token, 0)
        elif token.isdigit():
            limits.check(len(token), limits.INTEGER_BITS // 4, "digits in a number")
            value = int(token)
        elif token[-1] in "xXbBo":
            raise InputError(f"{quoted(token)} is not a number")
        else:
            return float(token)
        limits.check(value.bit_length(), limits.INTEGER_BITS, "bits in a number")
        return value

    def rest_of_line(self) -> str:
        start, end = self.start, self.source.text.find("\n", self.start)
        self.seek(end if end >= 0 else len(self.source.text))
        return self.source.text[start : self.done]

    def unexpected(self, wanted: str, position: int | None = None) -> InputError:
        if self.token == "/*":
            return self.source.located(InputError("this comment is never closed"), self.start)
        found = "the end of the file" if self.kind == "end" else quoted(self.token)
        if position is None:
            position = self.done if self.kind == "end" else self.start
        return self.source.located(InputError(f"expected {wanted} but found {found}"), position)
