"""What the writers take."""

from dataclasses import dataclass, field

from ionweave.ir.program import NativeProgram
from ionweave.noise.model import NoiseModel
from ionweave.target import Target


@dataclass(frozen=True)
class TargetedProgram(NativeProgram):
    """A program with the machine that it is for, which decides the gates that are written."""

    noise: NoiseModel = field(default_factory=NoiseModel)
    target: Target = field(default_factory=Target, kw_only=True)
