"""The ways in which SDKs spell one shot's bits."""

import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np

from ionweave.errors import InputError
from ionweave.export.readout import Bits, Readout, is_partition

CONVENTIONS = ("qiskit", "braket", "ionq")

_EXPECTED = {
    "qiskit": "a bit string or a whole number",
    "braket": "a bit string",
    "ionq": "a decimal number",
}


def is_row(outcome: Any) -> bool:
    """Whether it is a sequence of bits, which has bit 0 first in every convention."""
    return isinstance(outcome, tuple | list) or (
        isinstance(outcome, np.ndarray) and outcome.ndim > 0
    )


def read_keys(outcomes: Sequence[Any], readout: Readout, convention: str) -> Bits:
    """A row of bits for each string or number."""
    digits = "".join(_digits(outcome, readout, convention) for outcome in outcomes).encode()
    return np.frombuffer(digits, np.uint8).reshape(len(outcomes), readout.width)[:, ::-1] - ord("0")


def _digits(outcome: Any, readout: Readout, convention: str) -> str:
    """With bit 0 last."""
    text = outcome if isinstance(outcome, str) else "?"
    number = None
    if convention == "ionq" and _is_bit_string(text.strip(), readout.width):
        raise InputError(
            f"outcome {outcome!r} is a bit string, not a decimal number. IonQ's have bit 0 first "
            "and qiskit-ionq's have it last: give IonQ's whole response with its registers, or "
            "use the convention qiskit for Qiskit's counts"
        )
    if convention == "ionq" and re.fullmatch(r" *[0-9]+ *", text):
        number = int(Decimal(text))  # `int` alone refuses more than 4,300 digits.
    elif convention == "qiskit" and re.fullmatch(r"0x[0-9a-fA-F]+|0b[01]+", text):
        number = int(text, 0)
    elif convention != "braket" and isinstance(outcome, Integral) and int(outcome) >= 0:
        number = int(outcome)
    if number is not None:
        digits = f"{number:b}".lstrip("0").zfill(readout.width)
    elif convention != "ionq" and re.fullmatch(r"[01 ]*", text):
        digits = text.replace(" ", "")[:: -1 if convention == "braket" else 1]
    else:
        hint = ": for decimal keys, use the convention ionq" * text.isdecimal()
        raise InputError(f"an outcome must be {_EXPECTED[convention]}, not {outcome!r}{hint}")
    if len(digits) != readout.width:
        raise readout.wrong_width(f"outcome {outcome!r} has {len(digits)} bits")
    return digits


def _is_bit_string(text: str, width: int) -> bool:
    """Say whether zeros and ones cannot be a decimal outcome, which has no leading zero and fewer
    digits than bits."""
    return bool(re.fullmatch("[01]{2,}", text)) and (text[0] == "0" or len(text) == width)


def write_keys(decoded: Bits, readout: Readout, convention: str) -> list[str]:
    """Qiskit's keys have spaces between the registers."""
    characters = decoded + np.uint8(ord("0"))
    if convention == "qiskit" and is_partition(readout.registers, readout.clbits):
        ends = np.cumsum([len(register.bits) for register in readout.registers if register.bits])
        characters = np.insert(characters, ends[:-1].astype(int), ord(" "), axis=1)
    order = 1 if convention == "braket" else -1
    keys = [row.tobytes().decode() for row in characters[:, ::order]]
    return [f"{Decimal(int(key or '0', 2)):f}" for key in keys] if convention == "ionq" else keys


def read_rows(rows: Any) -> Bits:
    """From an array or nested sequences of zeros and ones."""
    try:
        array = np.asarray(rows)
    except ValueError:
        raise InputError("the rows of bits differ in length") from None
    if array.dtype.kind not in "biuf" or not ((array == 0) | (array == 1)).all():
        raise InputError("a row of bits must hold only the numbers 0 and 1")
    return array.astype(np.uint8)
