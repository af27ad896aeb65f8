"""Names and numbers as OpenQASM tokens that no reader mistakes for something else."""

import re
import string
from collections.abc import Iterable
from functools import lru_cache

from ionweave.export.json_writer import number
from ionweave.export.readout import unused_name

_KEYWORDS = """
    OPENQASM U CX angle arccos arcsin arctan acos asin atan array barrier bit bool box break cal
    case ceiling complex const continue cos creg ctrl def defcal defcalgrammar default delay dt
    duration durationof else end euler exp extern false float floor for gate gphase if im imag in
    include input int inv let ln log measure mod ms mutable negctrl nop ns opaque output pi popcount
    pow pragma qreg qubit readonly real reset return rotl rotr sin sizeof sqrt stretch switch tan
    tau true uint us void while π τ ℇ µs
"""
_LIBRARY_GATES = """
    c3sqrtx c3x c4x ccx ch cp cphase crx cry crz cswap csx cu cu1 cu3 cx cy cz gpi gpi2 h id p phase
    r rc3x rccx rx rxx ry rz rzz s sdg swap sx sxdg t tdg u u0 u1 u2 u3 x y z zz
"""
_RESERVED = frozenset((_KEYWORDS + _LIBRARY_GATES).split())


def identifiers(names: Iterable[str], version: int) -> list[str]:
    """Distinct identifiers, each as close to its name as the language allows."""
    names = list(names)
    legal = [_legal(name, version) for name in names]
    unchanged = {name for name, candidate in zip(names, legal, strict=True) if name == candidate}
    taken, chosen = set(unchanged), []
    for name, candidate in zip(names, legal, strict=True):
        if name in unchanged:
            unchanged.remove(name)
        else:
            candidate = unused_name(candidate, taken)
            taken.add(candidate)
        chosen.append(candidate)
    return chosen


@lru_cache(maxsize=1 << 12)
def real(value: float) -> str:
    """Version 2 wants a decimal point even in 1e-05."""
    text = number(value)
    return text if "." in text else text.replace("e", ".0e")


def _legal(name: str, version: int) -> str:
    def allowed(character: str) -> bool:
        is_letter = character.isalpha() and (character.isascii() or version == 3)
        return is_letter or character in string.digits

    name = "".join(c if allowed(c) else "_" for c in name.removesuffix("]"))
    if not re.match("[a-z]" if version == 2 else r"\D", name):
        name = f"v_{name}"
    return f"{name}_" if name in _RESERVED or re.fullmatch(r"mq\d+", name) else name
