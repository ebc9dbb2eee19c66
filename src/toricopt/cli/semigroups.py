"""toricopt semigroups"""

from __future__ import annotations

import click

from toricopt.api.counting import count_semigroups_within
from toricopt.base.control import new_control, supervise
from toricopt.cli.progress import progress_line
from toricopt.counting.semigroups import KINDS


@click.command()
@click.option("--genus", type=int, required=True, metavar="G", help="The number of gaps.")
@click.option("--multiplicity", type=int, metavar="M", help="The least positive member. Default: any.")
@click.option("--kind", type=click.Choice(KINDS), default="all", help="Default: all.")
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Stop then, with exit code 3 and no number."
)
@click.option("--threads", type=int, metavar="N", help="Default: the usable cores.")
def command(
    genus: int, multiplicity: int | None, kind: str, time_limit: float | None, threads: int | None
) -> None:
    """Print the number of numerical semigroups of a genus."""
    control = new_control(time_limit, threads)
    with progress_line(lambda: f"counting multiplicity {multiplicity or control.progress}") as tick:
        count = supervise(lambda: count_semigroups_within(genus, multiplicity, kind, control), control, tick)
    print(count)
