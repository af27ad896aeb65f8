import math
from dataclasses import replace

import pytest

from ionweave.bench import figures, tables
from ionweave.bench.results import Result, Settings
from ionweave.options import Options

SETTINGS = Settings(modes=("sampling",))


def circuit(name, qubits, **gates):
    """Every gate has norm 1 and halves the success probability."""
    return [
        Result(
            name,
            "QFT",
            qubits,
            compiler,
            "sampling" * (compiler in ("gadget", "auto")),
            0,
            count,
            count,
            count * math.log(2),
            count,
        )
        for compiler, count in gates.items()
    ]


RESULTS = [
    *circuit("a", 4, input=2, layered=2, gadget=2, auto=1),
    *circuit("b", 8, input=16, layered=4, gadget=1, auto=2),
    *circuit("gone", 16, input=100, layered=50, gadget=1, auto=0),
    *circuit("local", 2, input=0, layered=0, gadget=0, auto=0),
]


def test_means_leave_out_vanished_circuits_for_every_compiler_and_say_so():
    (table,) = tables.mean_tables(RESULTS, SETTINGS)
    rows = {row[0]: row[1:] for row in table.rows}
    assert rows["auto"][:5] == ["2", "4.00 (5.00)", "2.00 (2.00)", "4.00 (5.00)", "29% (29%)"]
    assert rows["gadget"][:2] == ["2", "4.00 (8.50)"]
    assert "gone, local" in table.note


def test_peers_are_compared_on_the_same_circuits():
    results = [
        *circuit("a", 4, input=64, layered=9, qiskit=8, tket=4, gadget=2, auto=1),
        *circuit("b", 4, input=64, layered=9, qiskit=2, tket=8, gadget=2, auto=4),
        *circuit("slow", 4, input=64, layered=9, qiskit=2, gadget=2, auto=1),
        Result("slow", "QFT", 4, "tket", "", error="it does not finish"),
    ]
    lead, means = tables.headline_tables(results, replace(SETTINGS, peers=True))
    assert [row[1:5] for row in lead.rows] == [
        ["qiskit", "3", "2.00", "0.50"],
        ["tket", "2", "2.83", "2.00"],
        ["the better", "3", "1.59", "0.50"],
    ]
    assert {row[1] for row in means.rows[:-1]} == {"2"}
    assert means.note.endswith("has no result: slow.")


def test_a_two_qubit_machine_has_no_layers_and_no_paper():
    (table,) = tables.mean_tables(RESULTS, replace(SETTINGS, options=Options(target="aqt")))
    assert [row[0] for row in table.rows] == ["gadget", "auto"]
    assert dict(zip(table.header, table.rows[1], strict=True))["norm ratio"] == "4.00 (5.00)"


def test_defeats_are_listed():
    assert tables.defeat_table(RESULTS, SETTINGS).rows == [
        ["b", "sampling", "2", "gadget 1", "1.39", "gadget 0.693"]
    ]


def test_a_vanished_circuit_is_drawn_in_a_band_above_the_scale():
    gadget, auto = figures.drawn(figures.PLOTS[1], RESULTS, SETTINGS).axes
    finite, infinite = auto.collections
    assert finite.get_offsets().tolist() == [[4, 2], [8, 8]]
    assert infinite.get_offsets()[:, 0].tolist() == [16]
    assert (len(auto.patches), len(gadget.patches)) == (1, 0)
    assert auto.get_title("right") == "mean 5.0"


@pytest.mark.parametrize("plot", figures.PLOTS, ids=lambda plot: plot.name)
def test_figures_survive_having_no_points(plot):
    assert figures.picture(plot, RESULTS[-4:], SETTINGS).startswith(b"\x89PNG")
