"""A real Dask scheduler and workers, each a process of its own on the loopback address."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).parent.parent


def dies_once(job):
    """Squares a number. The first process to take a job with a marker file dies instead."""
    number, marker = job
    if marker and not os.path.exists(marker):
        Path(marker).touch()
        os._exit(1)
    return number * number


@contextmanager
def cluster(folder, workers):
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    with ExitStack() as stack:

        def start(role, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--no-dashboard"]
            command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", *arguments]
            environment = os.environ | {"PYTHONPATH": paths}
            process = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        card = folder / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(card))
        for _ in range(1200):
            if card.exists() and card.read_text().endswith("}"):
                break
            time.sleep(0.05)
        address = json.loads(card.read_text())["address"]
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", str(folder)]
        started = [start("worker", address, *options) for _ in range(workers)]
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=started)
