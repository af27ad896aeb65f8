"""Runs the examples of the README and of every page under docs/.

A page's blocks run in order, in an empty folder that holds a copy of examples/:

- `python` blocks share one namespace.
- In `sh` blocks each line is a command, and must succeed. So it is in `console` blocks with the
  lines that start with `$ `; the output shown there is not compared.
- A block whose opening fence ends in `no-run`, as in "```sh no-run", is skipped. That is for
  installs, long benchmarks and whatever needs a cluster.
- A block whose opening fence ends in `vendors` needs a vendor's SDK. Those are run by
  `vendors/test_tutorial.py`.

Blocks in other languages are not run. A plain `ionweave` command runs in this process, to save its
start-up time.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from ast import literal_eval
from dataclasses import fields
from inspect import isclass, isfunction, signature
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import ionweave
from ionweave.api import load_bytes
from ionweave.cli.app import app
from ionweave.cli.status import Status
from ionweave.pipeline.compiler import Report
from ionweave.target import PRESETS, as_target

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_command(line):
    words = shlex.split(line, comments=True)
    if words[:1] == ["ionweave"] and not re.search(r"[|<>*&;$]", line):
        result = CliRunner().invoke(app, words[1:], catch_exceptions=False)
        assert result.exit_code == 0, f"{line}\n{result.output}"
    elif words:
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        bash = shutil.which("bash")  # By its bare name, Windows would start the Linux subsystem's.
        environment = os.environ | {"PATH": path}
        subprocess.run([bash, "-eo", "pipefail", "-c", line], env=environment, check=True)


def run_page(text, name, skipped=("no-run", "vendors")):
    namespace = {"__name__": "__main__"}
    for language, remark, code in BLOCK.findall(text):
        if remark.strip() in skipped:
            continue
        if language == "python":
            exec(compile(code, name, "exec"), namespace)
        elif language in ("sh", "bash", "console"):
            pattern = r"(?m)^\$ (.*)" if language == "console" else r"(?m)^(.+)"
            for line in re.findall(pattern, code.replace("\\\n", " ")):
                run_command(line)
    return namespace


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    run_page(page.read_text(encoding="utf-8"), page.name)


def test_the_file_formats_sample_loads():
    [(_, _, sample)] = BLOCK.findall((ROOT / "docs" / "file-format.md").read_text("utf-8"))
    assert load_bytes(sample.encode(), "sample").cost.gates == 1


@pytest.mark.parametrize("block", ["python\nassert 0", "sh\nfalse", "console\n$ ionweave nothing"])
def test_a_broken_example_is_noticed(block):
    with pytest.raises((AssertionError, subprocess.CalledProcessError)):
        run_page(f"```{block}\n```", "page")


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", re.sub("`[^`]*`", "", prose(page)))
    for name, anchor in links:
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def section(name):
    """The part of the API's page under this heading."""
    return prose(ROOT / "docs" / "api.md").split(f"\n## {name}\n")[1].split("\n## ")[0]


def missing(names, text):
    words = set(re.findall(r"\w+", " ".join(re.findall("`([^`]*)`", text))))
    return [name for name in names if name not in words and not name.startswith("_")]


@pytest.mark.parametrize("name", ionweave.__all__)
def test_every_parameter_of_the_api_is_documented(name):
    public = getattr(ionweave, name)
    if name.endswith("Error"):
        assert missing([name], section("Errors")) == []
    elif name == "Target":
        assert missing(signature(public).parameters, prose(ROOT / "docs" / "targets.md")) == []
    elif name != "Program":
        parameters = signature(public.__init__ if isclass(public) else public).parameters
        assert missing(parameters.keys() - {"self"}, section(name)) == []


@pytest.mark.parametrize("name", ["compile", "estimate_fidelity", "NoiseModel", "MultiqubitGate"])
def test_documented_defaults_are_the_real_ones(name):
    stated = dict(re.findall(r"(?m)^\| `(\w+)` \| `([^`]*)` \|", section(name)))
    parameters = signature(getattr(ionweave, name)).parameters.values()
    real = {p.name: p.default for p in parameters if p.default is not p.empty}
    assert {key: literal_eval(text) for key, text in stated.items()} == real


def test_every_part_of_a_program_is_documented():
    text = section("Program")
    assert missing([*vars(ionweave.Program), *(field.name for field in fields(Report))], text) == []
    for name, method in vars(ionweave.Program).items():
        if isfunction(method) and not name.startswith("_"):
            [call] = re.findall(rf"`{name}\(.*?\)`", text)
            assert missing(list(signature(method).parameters)[1:], call) == []


@pytest.mark.parametrize(("name", "command"), get_command(app).commands.items())
def test_every_command_and_flag_is_documented(name, command):
    commands = prose(ROOT / "docs" / "command-line.md")
    text = commands + prose(ROOT / "docs" / "noise.md") * (name == "simulate")
    assert f"`{name}" in commands
    for option in (option for option in command.params if option.opts[0].startswith("-")):
        assert any(f"`{flag}" in text for flag in option.opts + option.secondary_opts), option.opts


def test_every_status_is_documented():
    assert all(f"| {status:d} |" in prose(ROOT / "docs" / "command-line.md") for status in Status)


def test_the_targets_page_has_the_presets_figures_and_a_file_that_loads(tmp_path):
    text = (ROOT / "docs" / "targets.md").read_text("utf-8")
    for name, target in list(PRESETS.items())[1:]:
        cells = re.search(rf"(?m)^\| `{name}` \| \d.*", text)[0].replace(" µs", "e-6").split("|")
        figures = [float(cell) if cell.strip() else None for cell in (cells[2], *cells[4:9])]
        errors = target.one_qubit_error, target.two_qubit_error, target.readout_error
        assert figures == [target.qubits, *errors, target.one_qubit_seconds, target.gate_seconds]
    [sample] = (code for language, _, code in BLOCK.findall(text) if language == "toml")
    (tmp_path / "h2.toml").write_text(sample, "utf-8")
    assert as_target(tmp_path / "h2.toml").two_qubit_error == 1.05e-3
