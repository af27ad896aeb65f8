"""The keywords of `ionweave.compile`, checked once and used for many circuits."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from ionweave.api import checked_noise, program_of
from ionweave.errors import InputError
from ionweave.frontend import read_circuit
from ionweave.ir.circuit import Circuit
from ionweave.noise.model import NoiseModel
from ionweave.options import Options
from ionweave.program import Program

if TYPE_CHECKING:
    from ionweave.pipeline.compiler import Compiled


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
        options = Options(**chosen)
        return cls(options, checked_noise(noise, options.target), keep_barriers)

    def lower(self, circuit: Any, keep_idle: bool = False) -> Circuit:
        """Read a circuit. With `keep_idle`, no gate borrows an idle qubit."""
        most = 0 if keep_idle else self.options.target.qubits
        return read_circuit(circuit, keep_barriers=self.keep_barriers, most_qubits=most)

    def compile(self, circuit: Circuit) -> Program:
        return self.program(self.search(circuit))

    def search(self, circuit: Circuit) -> "Compiled":
        from ionweave.pipeline.compiler import compile_circuit

        return compile_circuit(circuit, self.options, self.noise)

    def program(self, compiled: "Compiled") -> Program:
        return program_of(compiled, self.options, self.noise)
