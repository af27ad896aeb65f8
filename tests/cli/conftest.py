import pytest
from typer.testing import CliRunner

from ionweave.cli.app import app
from ionweave.cli.status import explain
from ionweave.errors import IonweaveError


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `ionweave` in this process and an empty folder. Gives (status, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=None):
        result = CliRunner().invoke(app, list(map(str, arguments)), input=stdin)
        if isinstance(result.exception, IonweaveError):
            message, status = explain(result.exception)
            return status, result.stdout, result.stderr + message
        if not isinstance(result.exception, SystemExit | None):
            raise result.exception
        return result.exit_code, result.stdout, result.stderr

    return run
