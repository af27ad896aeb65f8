"""`ionweave targets`."""

import json
from dataclasses import asdict
from typing import Annotated

from typer import Argument

from ionweave.cli.terminal import show_table
from ionweave.export.text import printable
from ionweave.target import PRESETS, Target, as_target
from ionweave.target.machine import GATE_NAMES


def targets(
    name: Annotated[
        str | None, Argument(metavar="[NAME|FILE.toml]", help="Print this target as TOML.")
    ] = None,
) -> None:
    """List the machines that --target knows by name.

    \b
    Examples:
      ionweave targets
      ionweave targets quantinuum-h2 > my-machine.toml
    """
    if name is not None:
        for key, value in asdict(as_target(name)).items():
            text = json.dumps(printable(value) if key == "name" else value, ensure_ascii=False)
            print(f"# {key} is not set" if value is None else f"{key} = {text}")
        return
    header = ("name", "qubits", "gates", "mid-circuit", "1q error", "2q error", "readout error")
    show_table(header, [_row(target) for target in PRESETS.values()])
    print("\nWhere a figure is missing (-), the default noise model stands in for it.")


def _row(target: Target) -> list[str]:
    errors = target.one_qubit_error, target.two_qubit_error, target.readout_error
    return [
        target.name,
        str(target.qubits or "any"),
        " ".join(GATE_NAMES[target.native_gates]),
        "yes" if target.mid_circuit_measurement else "no",
        *("-" if error is None else f"{error:.3g}" for error in errors),
    ]
