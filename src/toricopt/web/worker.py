"""The process that serves one request. It reads the request on stdin and writes lines as `jobs` expects.

One more byte on stdin asks it to stop and answer. The end of stdin means that the server is gone.
"""

from __future__ import annotations

import _thread
import contextlib
import json
import os
import resource
import signal
import sys
import threading

from toricopt.base.errors import Error, Stopped

_ADDRESS_SLACK = 2**30  # thread stacks and allocator arenas are reserved, but mostly never touched


def main() -> None:
    task, seconds, megabytes, threads, size = sys.argv[1:]
    _confine(int(megabytes))
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # a library's chatter must not mix with the answers

    def send(status: int, data: object) -> None:
        print(status, json.dumps(data, default=str), file=answers, flush=True)

    request = bytearray()
    while len(request) < int(size):
        request += os.read(0, int(size) - len(request)) or sys.exit(1)
    from toricopt.web.tasks import TASKS, Caps, stopped

    caps = Caps(float(seconds), int(megabytes), int(threads))
    try:
        threading.Thread(target=_listen, daemon=True).start()
        send(200, TASKS[task](bytes(request), caps, lambda news: send(102, news)))
    except (Stopped, KeyboardInterrupt, MemoryError) as stop:
        send(*stopped(task, "memory limit" if isinstance(stop, MemoryError) else str(stop) or "interrupt"))
    except Error as error:
        send(
            400, {"error": error.cause, "line": error.line, "column": error.place.column, "file": error.file}
        )
    except Exception as fault:
        send(500, {"error": f"this is a fault in toricopt: {type(fault).__name__}: {fault}", "line": None})
    os._exit(0)


def _confine(megabytes: int) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    sys.set_int_max_str_digits(0)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.nice(10)  # the server stays quick to answer
    for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, megabytes * 2**21 + _ADDRESS_SLACK)):
        with contextlib.suppress(ValueError, OSError):  # the limit is lower already
            resource.setrlimit(kind, (most, most))


def _listen() -> None:
    while os.read(0, 1):
        _thread.interrupt_main()
    os._exit(1)


if __name__ == "__main__":
    main()
