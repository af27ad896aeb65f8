"""The errors that users see. Anything else that escapes is a bug."""


class IonweaveError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(IonweaveError, ValueError):
    """A circuit, program file or option cannot be used. Prints as `file:line: cause`."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.cause}" if place else self.cause


class ProofError(IonweaveError):
    """The compiled program could not be proved equal to its circuit: a bug in ionweave."""

    def __str__(self) -> str:
        return (
            f"the result failed its proof ({self.args[0]}) and was discarded. This is a bug in "
            "ionweave: please report it with the circuit and the options that you used."
        )


class MissingExtraError(IonweaveError, ImportError):
    """A feature needs an optional dependency that is not installed."""


def type_name(value: object) -> str:
    """Name a value's type for an error, with its module: several SDKs have a class `Circuit`."""
    return f"{type(value).__module__}.{type(value).__qualname__}".removeprefix("builtins.")
