"""Text from files as people save them."""

import codecs
from pathlib import Path

from ionweave.errors import InputError
from ionweave.frontend import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Begins with UTF-16's mark, so it comes first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

# Without a mark, the zero bytes of the first two characters give a wide encoding away.
_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}


def file_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # In pieces, because a pipe has no size and one read would reserve the whole limit.
            data = bytearray()
            while piece := file.read(1 << 20):
                data += piece
                check_length(len(data))
            return bytes(data)
    except OSError as error:
        raise InputError(f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    except ValueError as error:
        raise InputError(getattr(error, "cause", "is not a valid path")) from None


def check_length(length: int) -> None:
    limits.check(length, limits.FILE_BYTES, "bytes of input")


def decoded(data: bytes) -> str:
    """The text, in the encoding that its byte-order mark or its zero bytes show."""
    check_length(len(data))
    marked = (encoding for mark, encoding in _MARKS if data.startswith(mark))
    encoding = next(marked, None) or _ZEROS.get(tuple(byte == 0 for byte in data[:4]), "utf-8")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(f"is not text, or is damaged {encoding.upper()}") from None
    # Code pages agree on ASCII, and so on all that gives a circuit its meaning.
    return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")


def plain_lines(text: str) -> str:
    """With line feeds only, and without stray byte-order or end-of-file marks."""
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"is a binary file, not OpenQASM text: line {line} holds a zero byte")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a")
