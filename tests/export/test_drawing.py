import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from ionweave import InputError, Program
from ionweave.export.drawing.layout import Layout
from ionweave.export.drawing.text import ASCII, text_drawing
from ionweave.ir.circuit import Register
from ionweave.ir.program import MQ, Parity, U
from tests.export.programs import gate, random_program


def chain(qubits, gates):
    ops = [gate((k % (qubits - 1), qubits - 1, 0.5)) for k in range(gates)]
    return Program("unitary", qubits, 0, 0, tuple(ops))


def test_a_small_program_in_full():
    ops = (U(0, (1.0, 0.0, 0.0)), gate((0, 1, 0.7), (0, 2, -0.1)))
    prepare = (Parity((0,)), Parity((0, 1)), Parity((2,), True))
    text = str(Program("sampling", 3, 0, 1, ops, prepare, ((0, Parity((1, 2))),)).draw())
    for part in (
        "q[1] = in[0] ^ in[1]",
        "q[2] = in[2] ^ 1",
        "q[0] ─U─◆─M─\nq[1] ───●─M─\nq[2] ───○─M─",
        "c[0] = q[1] ^ q[2]",
        "gate 0\n · █-░\n █ · ·\n-░ · ·",
    ):
        assert part in text


@pytest.mark.parametrize("seed", range(8))
def test_the_text_shows_exactly_the_couplings(seed):
    [op, *_] = [op for op in random_program(seed).ops if isinstance(op, MQ)]
    rows = re.findall(r"q\[\d\] (.*)", str(Program("unitary", 4, 0, 0, (op,)).draw()))
    shown = {
        (*sorted((star.start() + star[0].index("◆"), star.start() + k)), mark == "●")
        for strip in zip(*rows, strict=True)
        for star in re.finditer("[^─]+", "".join(strip))
        for k, mark in enumerate(star[0])
        if mark in "●○"
    }
    assert shown == {(i, j, theta > 0) for (i, j), theta in zip(op.pairs, op.thetas, strict=True)}


@pytest.mark.parametrize("width", [40, 80])
def test_text_folds_to_the_terminal(width):
    dense = gate(*((i, j, 0.3) for j in range(100) for i in range(j)))
    large = replace(chain(100, 100), ops=(dense, *chain(100, 99).ops))
    for program in (large, random_program(3, dynamic=True, unbound=True)):
        text = text_drawing(Layout.of(program, None), width)
        assert max(map(len, text.splitlines())) <= width
        assert text.translate(ASCII).isascii()
    assert text_drawing(Layout.of(large, None), width).count("●") == 4950 + 99 + 1


def test_long_programs_are_shown_in_part_and_say_so():
    program = chain(3, 200)
    assert "200 multiqubit gates (showing 0 to 119)" in str(program.draw())
    assert re.findall(r"gate (\d+)", str(program.draw(gates=range(198, 999)))) == ["198", "199"]
    for span in (range(200, 201), range(5, 5), range(-1, 3), range(0, 9, 2), 3):
        with pytest.raises(InputError):
            program.draw(gates=span)


def test_shrinking_a_matrix_keeps_lone_couplings():
    layout = Layout.of(
        Program("unitary", 5, 0, 0, (gate((0, 4, -0.3), (1, 3, 0.1), (3, 4, 0.01)),)), None
    )
    assert layout.heat_map(layout.gates[0], 2).tolist() == [[0, -0.3], [-0.3, 0.01]]


def test_the_figure_has_a_heat_map_for_each_gate():
    images = chain(3, 2).draw().figure().axes[0].images
    coloured = [np.argwhere(image.get_array().min(axis=2) < 255).tolist() for image in images]
    assert coloured == [[[0, 2], [2, 0]], [[1, 2], [2, 1]]]


def test_files_and_notebooks_get_images_whatever_the_names(tmp_path):
    program = replace(
        random_program(3, dynamic=True, unbound=True),
        name="$\\broken{$ --> <b>\x1b",
        quantum_registers=(Register("$_$ 量子", (0, 1, 2)),),
    )
    drawing = program.draw(tmp_path / "p.svg")
    assert ElementTree.parse(tmp_path / "p.svg").getroot().tag.endswith("svg")
    assert drawing._repr_png_().startswith(b"\x89PNG")
    assert "\x1b" not in str(drawing)
    with pytest.raises(InputError, match="must end in"):
        drawing.save(tmp_path / "p.doc")


@pytest.mark.parametrize("qubits", [0, 2])
def test_an_empty_program_draws(qubits):
    drawing = Program("unitary", qubits, 0, 0, ()).draw()
    assert "0 multiqubit gates" in str(drawing)
    assert not drawing.figure().axes[0].images


def test_the_widest_program_draws_unless_its_picture_is_too_large(monkeypatch):
    monkeypatch.setattr("ionweave.export.drawing.text.MOST_CHARACTERS", 200_000)
    monkeypatch.setattr("ionweave.export.drawing.figure.MOST_SHAPES", 8000)
    half = 8192
    beside = Program(
        "unitary", 2 * half, 0, 0, (gate(*((2 * k, 2 * k + 1, 0.1) for k in range(half))),)
    )
    assert str(beside.draw()).count("◆") == half + 1  # One is in the legend.
    with pytest.raises(InputError, match="limit of 8,000 shapes"):
        beside.draw().figure()
    across = replace(beside, ops=(gate(*((k, k + half, 0.1) for k in range(half))),))
    with pytest.raises(InputError, match="limit of 200,000 characters"):
        str(across.draw())
