"""The running sums of a simulation, which a file can carry from one run to the next."""

import hashlib
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ionweave.files import PathLike, atomic_write, make_folder
from ionweave.simulate.distance import BATCHES
from ionweave.simulate.runs import Shifts

_SECONDS_BETWEEN_SAVES = 5


class Tally:
    """The shifts of the first `done` jobs. Job k belongs to row k % BATCHES of the tables."""

    def __init__(self, folder: PathLike | None, description: str) -> None:
        """Continues from what `folder` holds for the same `description`."""
        self.done = 0
        self.tables: Shifts = {}
        self._path, self._saved_at = None, time.monotonic()
        if folder is not None:
            make_folder(folder)
            self._path = Path(
                folder, f"{hashlib.sha256(description.encode()).hexdigest()[:32]}.npz"
            )
            # A missing or damaged file only means starting afresh.
            with (
                suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
                np.load(self._path) as saved,
            ):
                tables = {int(key, 16): saved[key] for key in saved if key != "done"}
                self.done, self.tables = int(saved["done"]), tables

    def add(self, shifts: Shifts) -> None:
        for record, shift in shifts.items():
            if record not in self.tables:
                self.tables[record] = np.zeros((BATCHES, len(shift)))
            self.tables[record][self.done % BATCHES] += shift
        self.done += 1
        if time.monotonic() - self._saved_at > _SECONDS_BETWEEN_SAVES:
            self.save()

    def save(self) -> None:
        if self._path:
            tables: dict[str, Any] = {hex(key): table for key, table in self.tables.items()}
            with atomic_write(self._path, binary=True) as stream:
                np.savez(stream, done=self.done, **tables)
        self._saved_at = time.monotonic()
