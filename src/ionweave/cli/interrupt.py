"""Ctrl-C that works while the main thread is inside machine code.

Python runs signal handlers only between the main thread's bytecodes, but it writes to the wakeup
socket at once. A thread that waits on that socket tidies up and ends the process.
"""

import os
import signal
import socket
import sys
import threading
from contextlib import suppress

from ionweave.cli.terminal import note
from ionweave.files import discard_unfinished

_STOPS = (signal.SIGINT, signal.SIGTERM)


def stop_on_signals() -> None:
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach())
    for number in _STOPS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, frame: None)
    threading.Thread(target=_wait, args=(receiver,), daemon=True).start()


def _wait(receiver: socket.socket) -> None:
    while (number := receiver.recv(1)[0]) not in _STOPS:
        pass
    try:
        with suppress(OSError):
            note("Interrupted.")
        sys.stderr = None  # The main thread may yet complain that its workers or files are gone.
        if processes := sys.modules.get("multiprocessing"):
            for child in processes.active_children():
                child.kill()
    finally:
        discard_unfinished()
        os._exit(128 + number)
