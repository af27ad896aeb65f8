"""Give a backend's shots the one form that Qiskit's `BackendSamplerV2` reads correctly.

It takes every shot for a hexadecimal number, and a result without shots for all zeros. IonQ's and
AQT's providers spell shots in binary, and IonQ's ideal simulator gives only counts.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any

import numpy as np

from ionweave.errors import IonweaveError
from ionweave.plugins.jobs import Submissions

# Counts that were rounded from probabilities may miss this share of the shots, or one per outcome.
_ROUNDING = 0.05


class RepairedJob:
    """A backend's job whose result lists all the `shots` of each circuit, in hexadecimal."""

    def __init__(self, job: Any, submissions: Submissions, shots: int | None, seed: Any) -> None:
        self._job, self._submissions, self._shots, self._seed = job, submissions, shots, seed

    def __getattr__(self, name: str) -> Any:
        return getattr(self._job, name)

    def result(self, *args: Any, **kwargs: Any) -> Any:
        result = copy(self._submissions.result_of(self._job, *args, **kwargs))
        if not result.results:
            raise IonweaveError(f"the backend failed to run the job: {result.status}")
        rng = np.random.default_rng(None if self._seed is None else abs(int(self._seed)))
        result.results = [self._repaired(experiment, rng) for experiment in result.results]
        return result

    def _repaired(self, experiment: Any, rng: np.random.Generator) -> Any:
        if experiment is None or not experiment.success:
            status = getattr(experiment, "status", None) or "it gave no result"
            raise IonweaveError(f"the backend failed to run a circuit: {status}")
        memory, counts = (getattr(experiment.data, name, None) for name in ("memory", "counts"))
        if memory is not None and len(memory):
            if not isinstance(memory[0], str) or memory[0].startswith("0x"):
                return experiment
            spelling = _hexadecimal(set(memory))
            memory = [spelling[shot] for shot in memory]
        elif counts:
            memory = _shots_of(counts, self._shots, rng)
        else:
            raise IonweaveError("the backend returned neither shots nor counts for a circuit")
        experiment = copy(experiment)
        experiment.data = copy(experiment.data)
        experiment.data.memory = memory
        return experiment


def _hexadecimal(outcomes: Iterable[Any]) -> dict[Any, str]:
    """Map each outcome to its spelling with `0x`. Zeros and ones alone are binary, as in Qiskit."""
    digits = {key: key.replace(" ", "") if isinstance(key, str) else hex(key) for key in outcomes}
    is_binary = all(set(text.removeprefix("0b")) <= {"0", "1"} for text in digits.values())
    try:
        return {key: hex(int(text, 2 if is_binary else 16)) for key, text in digits.items()}
    except ValueError as error:
        raise IonweaveError(f"the backend returned a shot that is no number: {error}") from None


def _shots_of(counts: Mapping[Any, int], shots: int | None, rng: np.random.Generator) -> list[str]:
    """List the counted outcomes in a random order."""
    spelling = _hexadecimal(counts)
    listed = rng.permutation(np.repeat([spelling[key] for key in counts], list(counts.values())))
    shots = shots or len(listed)
    if abs(len(listed) - shots) > max(len(counts), _ROUNDING * shots) or not len(listed):
        raise IonweaveError(f"the backend's counts add up to {len(listed)}, not to {shots} shots")
    return np.resize(listed, shots).tolist()
