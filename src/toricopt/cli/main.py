"""The entry point: finds the command, and turns what it raises into a message and an exit code."""

from __future__ import annotations

import contextlib
import gc
import os
import sys
from collections.abc import Sequence

from toricopt.base.errors import Error, Stopped, is_out_of_memory
from toricopt.cli.notes import printable

BAD_INPUT, OWN_FAULT, INCOMPLETE = 2, 1, 3
_BROKEN_PIPE = 141

TOOLBOX = (
    *("circuits", "genmodel", "graver", "groebner", "hilbert", "markov", "minimize", "normalform"),
    *("output", "ppi", "qsolve", "rays", "walk", "zbasis", "zsolve"),
)


def main() -> None:
    # No work here is a floating-point matrix product, and OpenBLAS takes time to start its threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.set_int_max_str_digits(0)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Imports and large models make many objects and few cycles, so frequent collections only cost time.
    gc.set_threshold(200_000)
    code = run(sys.argv[1:])
    # Neither work that was left behind at a limit nor the interpreter's teardown may hold up the exit.
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, AttributeError):
            stream.flush()
    os._exit(code)


def run(arguments: Sequence[str]) -> int:
    """Run a command line and give its exit code."""
    try:
        code = _dispatch(list(arguments))
        sys.stdout.flush()
    except Stopped as stop:
        return _failure(f"stopped by the {stop.cause}", INCOMPLETE)
    except KeyboardInterrupt:
        return _failure("stopped by the interrupt", INCOMPLETE)
    except Error as error:
        return _failure(str(error), BAD_INPUT)
    except BrokenPipeError:
        return _BROKEN_PIPE
    except OSError as error:
        return _failure(f"{error.filename or 'the output'}: {error.strerror or error}", BAD_INPUT)
    except Exception as fault:
        if is_out_of_memory(fault):
            return _failure("stopped by the memory limit", INCOMPLETE)
        if os.environ.get("TORICOPT_DEBUG"):
            raise
        cause = f"{type(fault).__name__}: {fault}"
        return _failure(f"this is a fault in toricopt; TORICOPT_DEBUG=1 shows where. {cause}", OWN_FAULT)
    return code


def _dispatch(arguments: list[str]) -> int:
    if arguments and arguments[0] in TOOLBOX:
        from toricopt.cli import fourtitwo

        return fourtitwo.run(arguments[0], arguments[1:])
    from toricopt.cli.group import invoke

    return invoke(arguments, TOOLBOX)


def _failure(message: str, code: int) -> int:
    shown = "\n".join(map(printable, message.split("\n")))
    print(f"toricopt: {shown}", file=sys.stderr)
    return code
