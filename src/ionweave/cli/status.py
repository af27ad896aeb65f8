"""Exit statuses, and the message and status for each kind of failure."""

import os
import traceback
from enum import IntEnum
from typing import NamedTuple

from ionweave.errors import IonweaveError, ProofError


class Status(IntEnum):
    """Besides these, a wrong command line gives 2, and a signal 128 plus its number."""

    BAD_INPUT = 1
    UNDECIDED = 3
    DIFFERENT = 4
    BUG = 70


class Failure(NamedTuple):
    message: str
    status: Status


def explain(error: BaseException) -> Failure:
    """The message and exit status that stand in for a traceback."""
    if os.environ.get("IONWEAVE_DEBUG"):
        traceback.print_exception(error)
    if isinstance(error, IonweaveError):
        return Failure(
            str(error), Status.BUG if isinstance(error, ProofError) else Status.BAD_INPUT
        )
    if isinstance(error, MemoryError):
        return Failure("out of memory", Status.BAD_INPUT)
    if isinstance(error, OSError) and error.strerror:
        place = f"{error.filename}: " if error.filename else ""
        return Failure(place + error.strerror, Status.BAD_INPUT)
    return Failure(
        f"{type(error).__name__}: {error}. This is a bug in ionweave: please report it with the "
        "traceback that IONWEAVE_DEBUG=1 prints.",
        Status.BUG,
    )
