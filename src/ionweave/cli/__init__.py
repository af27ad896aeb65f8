"""The `ionweave` command. Its modules import NumPy, Numba and Qiskit only once a command runs."""


def main() -> None:
    from ionweave.cli.app import run

    run()
