"""Compile quantum circuits to a few multiqubit gates.

    program = ionweave.compile(circuit)
    counts = program.decode(run(program.to_qiskit()))

Each name is imported on first use, because NumPy, Numba and Qiskit are slow to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ionweave.errors import InputError, IonweaveError, MissingExtraError, ProofError

if TYPE_CHECKING:
    from ionweave.api import compile, load
    from ionweave.export.qiskit_gate import MultiqubitGate
    from ionweave.noise.costs import Cost
    from ionweave.noise.model import NoiseModel
    from ionweave.noise.usage import Usage
    from ionweave.plugins.estimator import Estimator
    from ionweave.plugins.sampler import Sampler
    from ionweave.plugins.transpiler import MultiqubitPass
    from ionweave.program import Program
    from ionweave.simulate.fidelity import Fidelity, estimate_fidelity
    from ionweave.target import Target

    __version__: str

__all__ = [
    "Cost",
    "Estimator",
    "Fidelity",
    "InputError",
    "IonweaveError",
    "MissingExtraError",
    "MultiqubitGate",
    "MultiqubitPass",
    "NoiseModel",
    "Program",
    "ProofError",
    "Sampler",
    "Target",
    "Usage",
    "compile",
    "estimate_fidelity",
    "load",
]

_HOMES = {
    "Cost": "noise.costs",
    "Estimator": "plugins.estimator",
    "Fidelity": "simulate.fidelity",
    "MultiqubitGate": "export.qiskit_gate",
    "MultiqubitPass": "plugins.transpiler",
    "NoiseModel": "noise.model",
    "Program": "program",
    "Sampler": "plugins.sampler",
    "Target": "target",
    "Usage": "noise.usage",
    "compile": "api",
    "estimate_fidelity": "simulate.fidelity",
    "load": "api",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
