"""toricopt check"""

from __future__ import annotations

import click

from toricopt.api.model import read
from toricopt.base.errors import InputError, Place
from toricopt.cli.notes import print_notes
from toricopt.formats.results import read_result
from toricopt.solving.verification import result_fault


@click.command()
@click.argument("model_path", metavar="MODEL")
@click.argument("result_path", metavar="RESULT.json")
def command(model_path: str, result_path: str) -> None:
    """Re-evaluate a stored result: feasible, values right, mutually nondominated.

    It exits with 2 if the result is wrong. It does not prove the front complete.
    """
    model = read(model_path)
    print_notes(model.notes)
    result = read_result(result_path, model)
    if fault := result_fault(model, result):
        raise InputError(fault, Place(result_path))
    count = len(result.x)
    if count:
        print(
            f"ok: {count:,} solution{'s' * (count != 1)}, feasible, rightly valued and mutually nondominated"
        )
    else:
        print(f"ok: no solution to check; only a solve can confirm the status {result.status}")
