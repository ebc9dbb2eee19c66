"""Checkpoints: what a front or a batch has finished, so that it can resume after any kind of stop.

The file is a series of records, each a container (formats/container.py). The first names the job, and
each later one follows its length. One that a kill cut short fails its checksum, and is dropped.
"""

from __future__ import annotations

import contextlib
import hashlib
import io
import os
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np

from toricopt import __version__
from toricopt.base.arrays import Array, packed
from toricopt.base.control import WORKER_NAME
from toricopt.base.errors import InputError, Place, Refused
from toricopt.base.files import PathLike
from toricopt.base.numbers import json_number, parse_number, quotient
from toricopt.formats import container, testset
from toricopt.formats.container import Contents, Kind
from toricopt.methods.interface import Search
from toricopt.model.expressions import Predicate, nodes
from toricopt.model.formulation import Formulation, declaration
from toricopt.model.problem import Problem
from toricopt.solving.batch import Piece, Rows
from toricopt.solving.layout import Layout
from toricopt.solving.results import Heading, Results
from toricopt.solving.settings import Dispatch, Settings
from toricopt.solving.stored import Stored

KIND = Kind("checkpoint", "checkpoint", 1)

_LENGTH_BYTES = 8
_SAVING_SECONDS = 0.5
_SAVING_SHARE = 10  # the search runs this many times as long as saving takes


def job_digest(model: Formulation, settings: Settings, labels: Sequence[str] | None = None) -> str:
    """Names the question: the model, what is asked of it and, for a batch, the table's header."""
    roots = [constraint.formula for constraint in model.constraints] + [
        goal.expr for goal in model.objectives
    ]
    if any(type(node) is Predicate for node in nodes(*roots)):
        raise Refused("a checkpoint cannot recognise a model with a Python function as a constraint")
    samples = [[row[random.column] for row in random.samples.rows] for random in model.randoms]
    asked = settings.all_solutions, settings.over_front, settings.explain, labels
    return _digest([*map(declaration, model.variables)], model.constraints, model.objectives, samples, asked)


def layout_digest(layout: Layout, places: Sequence[int]) -> str:
    """Names the question of a batch that has only a test set, and gives these of its right sides."""
    form = layout.form
    return _digest(
        testset.fingerprint(form), form.b, form.offsets, form.sources, form.signs, layout[2:], places
    )


class Journal:
    """A checkpoint file. It is created if it is missing, and refused if it belongs to another job."""

    def __init__(self, path: PathLike, job: str) -> None:
        self.path = os.fspath(path)
        self._opening = container.encode(KIND, Contents({"job": job}, {}))
        if not os.path.exists(path) or (os.path.isfile(path) and not os.path.getsize(path)):
            self.replace([])
        with self._opened("rb") as file:
            opening = file.read(len(self._opening))
        if opening != self._opening:
            container.decode(KIND, opening, self.path)
            raise InputError(
                "this checkpoint belongs to another model, table header or question: name a new file",
                Place(self.path),
            )
        self._end = len(self._opening)

    def records(self) -> Iterator[Contents]:
        """The whole records. Asking for the next accepts one, and `append` follows those accepted."""
        with self._opened("rb") as file:
            size = file.seek(0, io.SEEK_END)
            file.seek(self._end)
            while length := int.from_bytes(file.read(_LENGTH_BYTES), "little"):
                try:
                    record = container.decode(KIND, file.read(min(length, size)))
                except InputError:
                    return
                yield record
                self._end = file.tell()

    def append(self, record: Contents) -> None:
        with self._opened("r+b") as file:
            file.truncate(self._end)
            file.seek(self._end)
            self._end += file.write(_framed(record))

    def replace(self, records: Iterable[Contents]) -> None:
        container.write_file(self.path, b"".join([self._opening, *map(_framed, records)]))

    @contextlib.contextmanager
    def _opened(self, mode: str) -> Iterator[BinaryIO]:
        try:
            with open(self.path, mode) as file:
                yield file  # type: ignore[misc]
        except OSError as error:
            raise InputError(f"cannot use it: {error.strerror or error}", Place(self.path)) from None


def resuming(dispatch: Dispatch, journal: Journal, method: str) -> Dispatch:
    """Starts each search from its record, and saves it while it runs. One solve may run several."""
    records = {record.header.get("problem"): record for record in journal.records()}

    def run(problem: Problem, search: Search) -> str:
        parts = problem.lower, problem.upper, problem.rows, problem.costs, problem.conditions
        key = _digest(__version__, *parts, problem.nonlinear_costs, search.all_solutions)
        if record := records.get(key):
            points, proved = record.arrays["points"], record.arrays["proved"][0] != 0
            search.report(points[proved], proved=True)
            search.report(points[~proved], proved=False)
            search.kept.update({name: record.arrays[name] for name in record.header["kept"]})
            if (winner := record.header["finished by"]) and method in ("auto", winner):
                return str(winner)

        def save(winner: str | None) -> None:
            kept = dict(search.kept)  # first, so that it tells of no point that is not saved
            known = search.known()
            header = {"problem": key, "kept": list(kept), "finished by": winner}
            arrays = {"points": known.points, "proved": known.proved[None, :].astype(np.int64)}
            records[key] = Contents(header, kept | arrays)
            journal.replace(records.values())

        def keep_saving() -> None:
            pause, saved = _SAVING_SECONDS, None
            while not ended.wait(pause):
                if saved != (state := (search.archive.reports, [*map(len, dict(search.kept).values())])):
                    began, saved = time.perf_counter(), state
                    with contextlib.suppress(InputError):  # the last save reports a full disk
                        save(None)
                    pause = max(_SAVING_SECONDS, _SAVING_SHARE * (time.perf_counter() - began))

        ended, winner = threading.Event(), None
        saver = threading.Thread(target=keep_saving, name=WORKER_NAME, daemon=True)
        saver.start()
        try:
            winner = dispatch(problem, search)
            return winner
        finally:
            ended.set()
            saver.join()
            save(winner)

    return run


class BatchLog:
    """The test set of a batch, and each piece of rows with its results."""

    def __init__(self, journal: Journal, heading: Heading) -> None:
        self.stored: Stored | None = None
        self._journal, self._heading = journal, heading

    def replay(self, rows: Rows) -> Iterator[Results]:
        """The saved results, for as long as the table still has the rows that they answer."""
        for header, arrays in self._journal.records():
            if "details" not in header:
                self.stored = testset.from_contents(Contents(header, arrays), self._journal.path)
                continue
            asked = _numbers(arrays, "rows")
            if not np.array_equal(rows.peek(len(asked))[: len(asked)], asked):
                return
            rows.take(len(asked))
            details = {int(row): _restored(fields) for row, fields in header["details"].items()}
            codes, counts = arrays["outcomes"]
            yield Results(self._heading, codes, counts, arrays["x"], _numbers(arrays, "values"), details)

    def add_test_set(self, stored: Stored) -> None:
        self._journal.append(testset.contents_of(stored))

    def add(self, piece: Piece) -> None:
        rows, results = piece
        details = {str(row): _storable(fields) for row, fields in results._details.items()}
        arrays = {"outcomes": np.vstack([results._codes, results._counts]), "x": results.x}
        arrays |= _integers("rows", rows) | _integers("values", results.objective_values)
        self._journal.append(Contents({"details": details}, arrays))


def _framed(record: Contents) -> bytes:
    data = container.encode(KIND, record)
    return len(data).to_bytes(_LENGTH_BYTES, "little") + data


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()


def _integers(name: str, numbers: Array) -> dict[str, Array]:
    if numbers.dtype != object:
        return {name: numbers}
    return {
        key: packed([[getattr(entry, part) for entry in row] for row in numbers.tolist()], numbers.shape[1])
        for key, part in ((name, "numerator"), (f"{name} denominators", "denominator"))
    }


def _numbers(arrays: Any, name: str) -> Array:
    if (below := arrays.get(f"{name} denominators")) is None:
        return np.asarray(arrays[name])
    return np.asarray(np.frompyfunc(quotient, 2, 1)(arrays[name].astype(object), below.astype(object)))


def _storable(fields: dict[str, Any]) -> dict[str, Any]:
    return fields | ({"over_front": str(json_number(fields["over_front"]))} if "over_front" in fields else {})


def _restored(fields: dict[str, Any]) -> dict[str, Any]:
    return fields | ({"over_front": parse_number(fields["over_front"])} if "over_front" in fields else {})
