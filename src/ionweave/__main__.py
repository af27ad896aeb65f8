"""`python -m ionweave` is the `ionweave` command."""

from ionweave.cli import main

if __name__ == "__main__":
    main()
