"""`ionweave warmup`."""

from typing import Annotated

from typer import Option

from ionweave.cli import options
from ionweave.cli.terminal import progress, show_notices
from ionweave.export.text import counted


def warmup(
    jobs: Annotated[
        int | None,
        Option(
            "--jobs", "-j", metavar="N", min=1, help="Work in N processes.  [default: all cores]"
        ),
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Compile the inner loops now, so that no later run has to.

    \b
    Examples:
      ionweave warmup
      NUMBA_CACHE_DIR=/opt/cache ionweave warmup --jobs 8
    """
    from ionweave.warmup import warm_up

    show_notices(False)
    with progress("Compiling the inner loops", quiet) as advance:
        count = warm_up(jobs, advance)
    if not quiet:
        print(f"{counted(count, 'inner loop')} are compiled and cached.")
