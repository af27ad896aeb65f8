"""Refusing a simulation that cannot fit, before any of it is done."""

from contextlib import suppress
from pathlib import Path

from ionweave.errors import InputError
from ionweave.extras import require
from ionweave.simulate.distance import BATCHES
from ionweave.simulate.experiment import Experiment

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooWideError(InputError):
    """The state vector and the distributions do not fit into memory."""


def check_memory(experiment: Experiment, name: str, samples: int, processes: int) -> None:
    records = min(2 ** experiment.recorded.bit_count(), 2 * samples)
    each = 16 * 2 ** len(experiment.qubits) + 48 * 2 ** len(experiment.measured)
    needed = processes * each + 8 * (BATCHES + 4) * records * 2 ** len(experiment.parities)
    if needed > (available := available_memory()):
        amount = f"{needed / 2**30:,.1f} GiB" if needed < 2**50 else "more than a million GiB"
        raise TooWideError(
            f"simulating {len(experiment.qubits)} qubits needs {amount} of memory, and "
            f"{available / 2**30:,.1f} GiB are free. With 0 samples you still get the success "
            "probability.",
            name,
        )


def available_memory() -> int:
    require("qiskit_aer", "Simulation")
    import psutil  # Aer depends on it.

    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return int(min(limits))
