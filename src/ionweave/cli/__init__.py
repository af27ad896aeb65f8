"""The `ionweave` command. Its modules import NumPy, Numba and Qiskit only once a command runs."""

import signal


def main() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # No traceback while the commands load.
    from ionweave.cli.app import run

    run()
