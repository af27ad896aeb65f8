"""The keywords of `ionweave.compile`, checked once and used for many circuits."""

from dataclasses import dataclass, fields
from typing import Any

from ionweave.api import checked_noise, compile_lowered
from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Circuit
from ionweave.ir.options import Options
from ionweave.noise.model import NoiseModel
from ionweave.program import Program


@dataclass(frozen=True)
class Settings:
    options: Options
    noise: NoiseModel
    keep_barriers: bool

    @classmethod
    def of(cls, keywords: dict[str, Any], **fixed: Any) -> "Settings":
        """`fixed` holds the options that the user may not change."""
        chosen = fixed | keywords
        noise, keep_barriers = chosen.pop("noise", None), chosen.pop("keep_barriers", False)
        for name, value in chosen.items():
            if name not in {field.name for field in fields(Options)}:
                raise InputError(f"there is no option named {name!r}")
            if value != fixed.get(name, value):
                raise InputError(f"{name} must be {fixed[name]!r} here, not {value!r}")
        return cls(Options(**chosen), checked_noise(noise), keep_barriers)

    def lower(self, circuit: Any) -> Circuit:
        return read_circuit(circuit, keep_barriers=self.keep_barriers)

    def compile(self, circuit: Circuit) -> Program:
        return compile_lowered(circuit, self.options, self.noise)
