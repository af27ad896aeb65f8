"""Compile many random circuits, and hold each result against Qiskit's simulation.

    python benchmarks/soak.py 20000
    python benchmarks/soak.py 1 --first 4711 --show    # one failing seed again, in full

It prints each failing seed, and exits with status 1 if there is one.
"""

import argparse
import math
import signal
import sys
import time
import traceback
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.random_circuits import FAMILIES, check_case, random_case

# The higher efforts repeat the same searches, so a few of them are enough.
EFFORTS = (0,) * 28 + (1,) * 11 + (2,)

# Seconds of CPU for one circuit, with room for compiling the kernels.
PATIENCE = 90


def give_up(*_: object) -> None:
    raise TimeoutError(f"no result after {PATIENCE} s")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("count", type=int, help="how many circuits")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--family", choices=FAMILIES, help="draw circuits of this kind alone")
    parser.add_argument("--seconds", type=float, default=math.inf, help="stop after this much CPU")
    parser.add_argument("--method", help="use this method for every circuit")
    parser.add_argument("--effort", type=int, help="use this effort for every circuit")
    parser.add_argument("--show", action="store_true", help="print failing circuits and tracebacks")
    args = parser.parse_args()
    failures = 0
    signal.signal(signal.SIGVTALRM, give_up)
    for done, seed in enumerate(range(args.first, args.first + args.count), 1):
        family = args.family or FAMILIES[seed % len(FAMILIES)]
        case = random_case(seed, EFFORTS, family)
        case.options["method"] = args.method or case.options["method"]
        if args.effort is not None:
            case.options["effort"] = args.effort
        signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
        try:
            check_case(case)
        except Exception as error:
            failures += 1
            print(f"seed {seed} ({family}, {case.options['method']}): {error!r}", flush=True)
            if args.show:
                print(case.circuit, case.options, traceback.format_exc(), sep="\n")
        seconds = time.process_time()
        if done % 1000 == 0 or done == args.count or seconds > args.seconds:
            print(f"{done} circuits, {failures} failures, {seconds:.0f} s of CPU", flush=True)
        if seconds > args.seconds:
            break
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
