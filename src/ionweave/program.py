"""The compiled program as users hold it."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from ionweave.export.json_writer import json_text
from ionweave.files import PathLike, atomic_write
from ionweave.ir.program import NativeProgram
from ionweave.noise.model import NoiseModel

if TYPE_CHECKING:
    from ionweave.compiler import Report
    from ionweave.noise.costs import Cost


@dataclass(frozen=True, repr=False)
class Program(NativeProgram):
    noise: NoiseModel = field(default_factory=NoiseModel)
    report: "Report | None" = field(default=None, compare=False)

    @cached_property
    def cost(self) -> "Cost":
        from ionweave.noise.costs import program_cost

        return program_cost(self, self.noise)

    def save(self, path: PathLike) -> None:
        with atomic_write(path) as stream:
            stream.writelines(json_text(self, {"noise": asdict(self.noise)}))
