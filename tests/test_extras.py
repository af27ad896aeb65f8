import sys

import pytest

from ionweave import MissingExtraError
from ionweave.extras import EXTRAS, install_command
from tests.export.programs import random_program


def test_a_missing_extra_gives_its_install_command(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    drawing = random_program(0).draw()
    with pytest.raises(MissingExtraError, match=r"needs matplotlib.*pip install .*'matplotlib>="):
        drawing.save(tmp_path / "p.png")
    assert drawing._repr_png_() is None
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("module", "package"),
    [
        ("cirq", "cirq-core"),
        ("distributed", "dask["),
        ("pytket", "pytket"),
        ("qiskit_aer", "qiskit-aer"),
    ],
)
def test_each_command_names_the_right_package(module, package):
    assert install_command(EXTRAS[module]).split()[-1].startswith(f"'{package}")
