"""Runs the examples of the README and of every page under docs/.

A page's blocks run in order, in an empty folder that holds a copy of examples/:

- `python` blocks share one namespace.
- In `sh` blocks each line is a command, and must succeed. So it is in `console` blocks with the
  lines that start with `$ `; the output shown there is not compared.
- A block whose opening fence ends in `no-run`, as in "```sh no-run", is skipped. That is for
  installs, long benchmarks and whatever needs a cluster.

Blocks in other languages are not run. A plain `ionweave` command runs in this process, to save its
start-up time.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import ionweave
from ionweave.api import load_bytes
from ionweave.cli.app import app
from ionweave.cli.status import Status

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
        subprocess.run(
            ["bash", "-eo", "pipefail", "-c", line], env=os.environ | {"PATH": path}, check=True
        )


def run_page(text, name):
    namespace = {"__name__": "__main__"}
    for language, remark, code in BLOCK.findall(text):
        if remark.strip() == "no-run":
            continue
        if language == "python":
            exec(compile(code, name, "exec"), namespace)
        elif language in ("sh", "bash", "console"):
            pattern = r"(?m)^\$ (.*)" if language == "console" else r"(?m)^(.+)"
            for line in re.findall(pattern, code.replace("\\\n", " ")):
                run_command(line)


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub("`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_flag_and_status_is_documented():
    api, commands = ((ROOT / "docs" / n).read_text("utf-8") for n in ("api.md", "command-line.md"))
    methods = [name for name in vars(ionweave.Program) if not name.startswith("_")]
    assert [name for name in ionweave.__all__ + methods if f"`{name}" not in api] == []
    flags = {
        max(parameter.opts, key=len)
        for name in ("compile", "decode", "verify", "draw")
        for parameter in get_command(app).commands[name].params
        if parameter.opts[0].startswith("-")
    }
    assert {flag for flag in flags if f"`{flag}" not in commands} == set()
    assert all(f"| {status:d} |" in commands for status in Status)
