"""Each request runs in a process of its own, so that no model can hang or crash the server."""

from __future__ import annotations

import asyncio
import contextlib
import json
import secrets
import sys
from collections.abc import AsyncGenerator

from toricopt.base.control import usable_cores
from toricopt.web.policy import Policy

_GRACE_SECONDS = 10  # past the time limit, for starting up and for sending the result
_LONGEST_LINE = 2**29

# A line from a job is an HTTP status, a space and a JSON object. This status marks news before the last.
NEWS = 102


class Jobs:
    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self._slots = asyncio.Semaphore(policy.running)
        self._stops: dict[str, asyncio.Event] = {}

    def stop(self, job: str) -> bool:
        """Ask a job for what it has found so far, and say whether there is such a job."""
        if job in self._stops:
            self._stops[job].set()
        return job in self._stops

    async def run(self, task: str, body: bytes) -> AsyncGenerator[tuple[int, bytes]]:
        """The job's lines, each with its status. Closing the generator ends the process."""
        if len(self._stops) >= self.policy.running + self.policy.waiting:
            yield _failure(503, "the server is busy: its queue is full, so try again shortly")
            return
        job = secrets.token_urlsafe(16)
        self._stops[job] = asyncio.Event()
        try:
            yield NEWS, json.dumps({"job": job, "queued": self._slots.locked()}).encode()
            async with self._slots, contextlib.aclosing(self._process_lines(task, body, job)) as lines:
                async for line in lines:
                    yield line
        finally:
            del self._stops[job]

    async def _process_lines(self, task: str, body: bytes, job: str) -> AsyncGenerator[tuple[int, bytes]]:
        caps = self.policy.seconds, self.policy.megabytes, usable_cores(), len(body)
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "toricopt.web.worker", task, *map(str, caps)),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            limit=_LONGEST_LINE,
            start_new_session=True,
        )
        assert process.stdin and process.stdout
        feeding = asyncio.create_task(_feed(process.stdin, body, self._stops[job]))
        # The cap holds even while a slow client keeps this generator waiting.
        alarm = asyncio.get_running_loop().call_later(self.policy.seconds + _GRACE_SECONDS, _kill, process)
        try:
            while (line := await process.stdout.readline()).endswith(b"\n"):
                status, _, data = line.partition(b" ")
                yield int(status), data.rstrip()
                if int(status) != NEWS:
                    return
            yield _failure(500, "the solver's process ended without an answer: it crashed or passed its caps")
        finally:
            alarm.cancel()
            feeding.cancel()
            _kill(process)
            await process.communicate()


async def _feed(pipe: asyncio.StreamWriter, body: bytes, stop: asyncio.Event) -> None:
    with contextlib.suppress(ConnectionError):
        pipe.write(body)
        await stop.wait()
        pipe.write(b"\n")


def _kill(process: asyncio.subprocess.Process) -> None:
    with contextlib.suppress(ProcessLookupError):
        process.kill()


def _failure(status: int, cause: str) -> tuple[int, bytes]:
    return status, json.dumps({"error": cause, "line": None}).encode()
