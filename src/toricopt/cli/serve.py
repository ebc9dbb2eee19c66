"""toricopt serve"""

from __future__ import annotations

import contextlib
import ipaddress
import socket

import click

from toricopt.base.errors import InputError
from toricopt.base.extras import require
from toricopt.web.policy import Policy

_SHORTEST_TOKEN = 12
_POSITIVE = click.IntRange(min=1)


@click.command(context_settings={"show_default": True})
@click.option("--port", default=8000, type=click.IntRange(0, 65535), help="0 takes any free port.")
@click.option("--host", default="127.0.0.1", help="The address to listen on. Any other needs --token.")
@click.option(
    "--token", envvar="TORICOPT_TOKEN", show_envvar=True, help="A secret that every client must show."
)
@click.option("--allow-host", "hosts", multiple=True, metavar="NAME", help="A name that clients reach it by.")
@click.option("--time-limit", default=Policy.seconds, type=_POSITIVE, help="Most seconds for one solve.")
@click.option("--memory-limit", default=Policy.megabytes, type=_POSITIVE, help="Most MB for one solve.")
@click.option("--jobs", default=Policy.running, type=_POSITIVE, help="Solves that run at once.")
@click.option("--queue", default=Policy.waiting, type=click.IntRange(min=0), help="Solves that may wait.")
def command(
    port: int,
    host: str,
    token: str | None,
    hosts: tuple[str, ...],
    time_limit: int,
    memory_limit: int,
    jobs: int,
    queue: int,
) -> None:
    """Serve the web page and the HTTP interface."""
    if token is None and not _is_loopback(host):
        raise InputError(f"other machines could reach '{host}', so it needs --token or TORICOPT_TOKEN")
    if token is not None and len(token) < _SHORTEST_TOKEN:
        raise InputError(f"a token needs at least {_SHORTEST_TOKEN} characters")
    require("fastapi", "web")
    uvicorn = require("uvicorn", "web")
    from toricopt.web.app import application

    policy = Policy(
        token=token, hosts=hosts, seconds=time_limit, megabytes=memory_limit, running=jobs, waiting=queue
    )
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    address = f"[{host}]" if ":" in host else host
    ending = "?token=YOUR_TOKEN" if token else ""
    print(f"Open http://{address}:{listener.getsockname()[1]}/{ending} (Ctrl-C stops the server)", flush=True)
    config = uvicorn.Config(application(policy), log_level="warning", ws="none", timeout_graceful_shutdown=1)
    with contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
