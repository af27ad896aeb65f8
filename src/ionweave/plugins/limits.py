"""What a sampler takes in one job, and how to fit an estimate's shots to that.

Braket wants equal shots for all the circuits of a job, and `BackendSamplerV2` makes a job of each
different number. So a batch has one number of shots, and a circuit that needs more is repeated.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ionweave.ir.arrays import Ints
from ionweave.plugins.providers import is_from
from ionweave.target import Target

# The numbers of shots for one circuit that every vendor takes. AQT sets the upper one.
USUAL_FEWEST, USUAL_MOST = 100, 2000
_AQT_CIRCUITS = 50

# The share of shots that may be added to make them equal. They still lower the error.
_SPARE = 0.1


class Limits(NamedTuple):
    """The most shots for one circuit, and the most circuits in one job. None is no limit."""

    shots: int | None = None
    circuits: int | None = None

    @classmethod
    def of(cls, backend: Any, target: Target) -> "Limits":
        """Collect what the backend, which may be None, and the target say of their limits."""
        shots = [getattr(backend, name, None) for name in ("MAX_SHOTS", "max_shots")]
        circuits = [getattr(backend, "max_circuits", None)]
        # These two providers have no public names for their limits.
        if is_from(backend, "qiskit_ionq") and not getattr(backend, "_simulator", True):
            shots.append(getattr(backend, "_max_shots", None))
        if is_from(backend, "qiskit_braket_provider"):
            properties = getattr(getattr(backend, "_device", None), "properties", None)
            shots += getattr(getattr(properties, "service", None), "shotsRange", ())[1:]
            circuits.append(getattr(backend, "_max_program_set_executables", None))
        if target.native_gates == "aqt":
            shots.append(USUAL_MOST)
            circuits.append(_AQT_CIRCUITS)
        return cls(_lowest(shots), _lowest(circuits))


def _lowest(limits: Sequence[Any]) -> int | None:
    return min((limit for limit in limits if isinstance(limit, int) and limit > 0), default=None)


def equal_runs(wanted: Sequence[Ints], caps: Sequence[int], most: int) -> tuple[int, list[Ints]]:
    """Choose the shots of every run in a batch, and how often each circuit is run.

    Args:
        wanted: for each estimate, the shots that its circuits should get. They fit into its cap.
        caps: for each estimate, the shots that it may not exceed.
        most: the most shots of one run.
    """
    counts = np.concatenate(wanted)
    affordable = (cap // int(np.count_nonzero(own)) for own, cap in zip(wanted, caps, strict=True))
    most = min(most, *affordable)
    fewest, largest = min(USUAL_FEWEST, most), int(counts.max())
    shots = max(fewest, equal_parts(largest, most)[0])
    while shots > fewest and (-(-counts // shots)).sum() * shots > (1 + _SPARE) * counts.sum():
        shots = max(fewest, shots * 19 // 20)
    repeats = [-(-own // shots) for own in wanted]
    for own, cap in zip(repeats, caps, strict=True):
        for _ in range(own.sum() - cap // shots):
            own[own.argmax()] -= 1
    return shots, repeats


def equal_parts(shots: int, most: int | None) -> tuple[int, int]:
    """Return the size and the number of the fewest equal runs that give at least these shots."""
    count = -(-shots // (most or shots))
    return -(-shots // count), count
