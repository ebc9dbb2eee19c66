"""The sections of an MPS file."""

from __future__ import annotations

import re
from collections.abc import Callable

from toricopt.base import limits
from toricopt.base.errors import InputError, LimitError, Place, suggestion
from toricopt.base.numbers import Number, quotient, simplified
from toricopt.formats.linear import Column, Goal, LinearFile, Row, opposite, some_names
from toricopt.model.formulation import Formulation, Sense

_SENSES: dict[str, Sense] = {
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), "min"),
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), "max"),
}
_UNSUPPORTED = {
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
    "CSECTION": "cones",
    "SCENARIOS": "scenarios",
}
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QCMATRIX", "QSECTION", "CSECTION")
_BOUNDS_WITH_VALUE = ("LO", "UP", "FX", "LI", "UI")
_BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_GAPS = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49))
# Under *SENSE:Maximize, PuLP 4 negates the costs and earlier versions do not. Only their numbers tell them
# apart: 3.000000000000e0 against 3.000000000000e+00.
_PULP_4_NUMBER = re.compile(r"\.\d{12}e(\d|-\d\b)")


def read_mps(text: str, model: Formulation, name: str | None, *, every_free_row: bool = False) -> None:
    """Add the model in the text. With `every_free_row`, as in a .mop file, each N row is an objective."""
    lines = text.split("\n")
    if not any(line.strip().upper() == "ENDATA" for line in reversed(lines)):
        cause = "the file is cut off, or is no MPS file: it does not end with ENDATA"
        raise InputError(cause, Place(name, text.rstrip().count("\n") + 1))
    try:
        file = _Reader(text, name).read(lines, str.split, every_free_row)
    except LimitError:
        raise
    except InputError as free_error:
        try:  # only the fixed layout lets names hold blanks
            file = _Reader(text, name).read(lines, _fixed_fields, every_free_row)
        except InputError as fixed_error:
            raise max(free_error, fixed_error, key=lambda error: error.line or len(lines)) from None
    lines.clear()
    file.fill(model)


def _fixed_fields(line: str) -> list[str]:
    if "'MARKER'" in line or any(line[start:end].strip() for start, end in _FIXED_GAPS):
        return line.split()
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


class _Reader:
    def __init__(self, text: str, name: str | None) -> None:
        self.file = LinearFile(text, name, "*")
        self.line = 0
        self.rows: dict[str, Row] = {}
        self.kinds: dict[Row, str] = {}
        self.weights: dict[Row, Number] = {}
        self.sides: dict[str, dict[Row, Number | float]] = {"RHS": {}, "RANGES": {}}
        self.bound_sets: dict[tuple[Column, str], str] = {}
        commented = re.search(r"^\*\s*SENSE:\s*(\w+)", text[:2000], re.M | re.I)  # as PuLP writes it
        self.sense: Sense = _SENSES.get(commented[1].upper(), "min") if commented else "min"
        self.has_negated_costs = self.sense == "max" and _PULP_4_NUMBER.search(text) is not None
        self.objective_name: str | None = None
        self.is_marked = False
        self.section = ""
        self.quadratic_row: Row | None = None
        self.readers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._stray,
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense),
            "OBJNAME": self._objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._row),
            "COLUMNS": self._entries,
            **dict.fromkeys(self.sides, self._sides),
            "BOUNDS": self._bound,
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QCMATRIX", "QSECTION"), self._product),
            "INDICATORS": self._indicator,
            **dict.fromkeys(_UNSUPPORTED, self._unsupported),
            "ENDATA": self._after_end,
        }

    def read(self, lines: list[str], split: Callable[[str], list[str]], every_free_row: bool) -> LinearFile:
        read = self.readers["NAME"]
        rows, numbers, column = self.rows, self.file.numbers, None
        for self.line, line in enumerate(lines, 1):
            fields = split(line)
            if not fields or line[0] == "*":
                continue
            # Nearly every line adds one entry, with a number seen before, to the column of the line before.
            if column is not None and len(fields) == 3 and fields[0] == column.name:
                row, value = rows.get(fields[1]), numbers.get(fields[2])
                if row and value is not None and column not in row.terms:
                    row.terms[column] = value
                    continue
            try:
                if (len(fields) < 3 or line[0] not in " \t") and self._opens_section(fields, line):
                    read = self.readers[self.section]
                else:
                    read(fields)
                column = self.file.variables.get(fields[0]) if self.section == "COLUMNS" else None
            except InputError as error:
                if fields[0][0] == "*" and not isinstance(error, LimitError) and fields[0].strip("*") == "":
                    continue  # an indented comment
                word = re.search("'([^']+)'", error.cause)
                start = line.find(word[1]) + 1 if word else 0
                raise type(error)(
                    error.cause, Place(self.file.name, self.line, start or None, line)
                ) from None
        if not self.rows and not self.file.columns:
            raise InputError("the model is empty: it has no ROWS and no COLUMNS", Place(self.file.name))
        self._finish_rows()
        self._finish_columns()
        self._choose_objectives(every_free_row)
        return self.file

    def _opens_section(self, fields: list[str], line: str) -> bool:
        word = fields[0].upper()
        if word not in self.readers:
            if len(fields) == 1 and self.section not in ("OBJSENSE", "OBJSENS", "OBJNAME", "ENDATA"):
                hint = suggestion(word, self.readers)
                if hint or line[0] not in " \t":
                    raise InputError(f"unknown section '{fields[0]}'{hint}")
            return False
        if self.section == "ENDATA":
            raise InputError(f"the section '{fields[0]}' stands after ENDATA")
        if len(fields) > 1 and (word not in _WITH_ARGUMENT or (word == "NAME" and self.rows)):
            return False
        self.section = word
        if word in ("QCMATRIX", "QSECTION"):
            self.quadratic_row = self._known_row(" ".join(fields[1:]))
        elif word in ("QUADOBJ", "QMATRIX"):
            self.quadratic_row = next((row for row, kind in self.kinds.items() if kind == "N"), None)
        elif len(fields) > 1 and word != "NAME":
            self.readers[word](fields[1:])
        return True

    def _stray(self, fields: list[str]) -> None:
        if fields[0].upper() != "NAME":
            raise InputError(f"expected a section such as ROWS, but found '{fields[0][:40]}'")

    def _after_end(self, fields: list[str]) -> None:
        """Some collections append remarks."""

    def _unsupported(self, fields: list[str]) -> None:
        raise InputError(f"{_UNSUPPORTED[self.section]} (section {self.section}) are not supported")

    def _sense(self, fields: list[str]) -> None:
        if len(fields) > 1 or fields[0].upper() not in _SENSES:
            raise InputError(f"expected MIN or MAX, but found '{' '.join(fields)[:40]}'")
        self.sense, self.has_negated_costs = _SENSES[fields[0].upper()], False

    def _objective_name(self, fields: list[str]) -> None:
        self.objective_name = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind not in ("N", "L", "G", "E"):
            raise InputError(f"the type of a row is N, L, G or E, not '{fields[0][:40]}'")
        fields = _without_comment(fields, 2)
        if len(fields) != 2 and (kind != "N" or len(fields) != 6):
            raise InputError("expected a row's type and name; an objective may add four numbers")
        if fields[1] in self.rows:
            raise InputError(f"there is already a row named '{fields[1]}'")
        limits.CONSTRAINTS.check(len(self.rows) + 1)
        row = self.rows[fields[1]] = Row(fields[1], self.line)
        self.kinds[row] = kind
        if len(fields) == 6:
            self.weights[row] = [self.file.numbers[field] for field in fields[2:]][1]

    def _entries(self, fields: list[str]) -> None:
        count = len(fields)
        if count != 3 and (count != 5 or fields[3] not in self.rows):
            fields = _without_comment(fields, 3)
            if (count := len(fields)) not in (3, 5):
                raise InputError("expected a column's name, then one or two pairs of a row and a number")
        row = self.rows.get(fields[1])
        if row is None and fields[1].strip("'\"").upper() == "MARKER":
            marker = fields[2].strip("'\"").upper()
            if marker not in ("INTORG", "INTEND"):
                raise InputError(f"the marker '{marker[:40]}' is not supported: only INTORG and INTEND are")
            self.is_marked = marker == "INTORG"
            return
        row = row or self._known_row(fields[1])
        value = self.file.numbers[fields[2]]
        column = self.file.columns.get(fields[0]) or self.file.new_column(fields[0], self.line)
        if self.is_marked:
            column.is_integer = True
        row.add(column.variable, value)
        if count == 5:
            self._entries([fields[0], fields[3], fields[4]])

    def _sides(self, fields: list[str]) -> None:
        if len(fields) > 3 and fields[3] not in self.rows:
            fields = _without_comment(fields, 3)
        if not 2 <= len(fields) <= 5:
            raise InputError("expected a name, then one or two pairs of a row and a number")
        sides = self.sides[self.section]
        for at in range(len(fields) % 2, len(fields), 2):  # the name of the set may be missing
            row, text = self._known_row(fields[at]), fields[at + 1]
            is_word = text[-1].isalpha() and self.section == "RHS" and self.kinds[row] in "LG"
            value = self.file.numbers.bound(text) if is_word else self.file.numbers[text]
            if isinstance(value, float) and (value > 0) != (self.kinds[row] == "L"):
                raise InputError(f"no number meets the right side '{text}'")
            if sides.setdefault(row, value) != value:
                raise InputError(
                    f"the row '{row.name}' has two entries under {self.section}: keep one of them"
                )

    def _bound(self, fields: list[str]) -> None:
        kind, columns = fields[0].upper(), self.file.columns
        fields = _without_comment(fields, 4)
        if kind in _BOUNDS_WITH_VALUE and len(fields) in (3, 4):
            if len(fields) == 3 and fields[1] not in columns and fields[2] in columns:
                raise InputError(f"the bound {kind} of '{fields[2]}' needs a number")
            column, value = self._known_column(fields[-2]), self.file.numbers.bound(fields[-1])
        elif kind in _BOUNDS_WITHOUT_VALUE and len(fields) in (2, 3, 4):
            has_set = len(fields) > 2 and (fields[2] in columns or fields[1] not in columns)
            column, value = self._known_column(fields[1 + has_set]), 0
        elif kind in ("SC", "SI"):
            raise InputError(
                f"semi-continuous and semi-integer variables (bound '{fields[0]}') are not supported"
            )
        else:
            kinds = ", ".join(_BOUNDS_WITH_VALUE + _BOUNDS_WITHOUT_VALUE)
            raise InputError(f"expected a type of bound ({kinds}), a name, a column and a number")
        if len(fields) == 4 and self.bound_sets.setdefault((column, kind), fields[1]) != fields[1]:
            raise InputError(f"the column '{column.name}' has bounds in two sets: keep one of them")
        if kind in ("LO", "LI", "FX", "BV"):
            column.set_lower(value)
        if kind in ("UP", "UI", "FX", "BV"):
            column.set_upper(1 if kind == "BV" else value)
        if kind in ("FR", "MI"):
            column.set_lower(-float("inf"))
        if kind in ("FR", "PL"):
            column.set_upper(float("inf"))
        column.is_integer |= kind in ("LI", "UI", "BV")

    def _product(self, fields: list[str]) -> None:
        if len(fields) != 3 or self.quadratic_row is None:
            raise InputError("expected two columns and a number, for an objective or a row")
        first, second = (self._known_column(field).variable for field in fields[:2])
        # QCMATRIX lists Q of x'Qx; QMATRIX lists Q of x'Qx/2; QUADOBJ and QSECTION list one triangle of that.
        is_halved = self.section == "QMATRIX" or (self.section != "QCMATRIX" and first is second)
        if self.section == "QSECTION" and self.kinds[self.quadratic_row] != "N":
            raise InputError("solvers disagree on the meaning of QSECTION for a constraint: write QCMATRIX")
        self.quadratic_row.products.append(
            (quotient(self.file.numbers[fields[2]], 1 + is_halved), first, second)
        )

    def _indicator(self, fields: list[str]) -> None:
        if len(fields) != 4 or fields[0].upper() != "IF" or self.kinds[self._known_row(fields[1])] == "N":
            raise InputError("expected IF, a constraint, a column and its value")
        self.rows[fields[1]].indicator = (
            self._known_column(fields[2]).variable,
            self.file.numbers[fields[3]],
        )

    def _known_row(self, name: str) -> Row:
        if name not in self.rows:
            raise InputError(f"unknown row '{name[:60]}'{suggestion(name, self.rows)}")
        return self.rows[name]

    def _known_column(self, name: str) -> Column:
        if name not in self.file.columns:
            raise InputError(f"unknown column '{name[:60]}'{suggestion(name, self.file.columns)}")
        return self.file.columns[name]

    def _finish_rows(self) -> None:
        for row, kind in self.kinds.items():
            side, width = self.sides["RHS"].get(row, 0), self.sides["RANGES"].get(row)
            if isinstance(side, float):
                continue
            if kind == "N":
                row.constant = -side
                continue
            row.lower, row.upper = None if kind == "L" else side, None if kind == "G" else side
            if width is not None and not isinstance(width, float):
                if kind == "G" or (kind == "E" and width > 0):
                    row.upper = simplified(side + max(width, -width))
                else:
                    row.lower = simplified(side - max(width, -width))
            self.file.rows.append(row)

    def _finish_columns(self) -> None:
        opened = []
        for column in self.file.columns.values():
            if column.is_integer and not column.has_lower and not column.has_upper:
                column.upper = 1
            elif not column.has_lower and column.upper is not None and column.upper < 0:
                column.lower = None
                opened.append(column.name)
        if opened:
            self.file.notes.append(
                f"a negative upper bound stands alone for {some_names(opened)}, so the lower bound is -inf"
            )

    def _choose_objectives(self, every_free_row: bool) -> None:
        free = [row for row, kind in self.kinds.items() if kind == "N"]
        if self.objective_name is not None and self.rows.get(self.objective_name) not in free:
            raise InputError(
                f"OBJNAME names '{self.objective_name}', which is no N row", Place(self.file.name)
            )
        chosen = free
        if not every_free_row and not self.weights:
            chosen = [self.rows[self.objective_name]] if self.objective_name else free[:1]
        if spare := [str(row.name) for row in free if chosen is not free and row is not chosen[0]]:
            self.file.notes.append(
                f"only the N row '{chosen[0].name}' is an objective, and not {some_names(spare)}; "
                "to make every N row an objective, give the file the suffix .mop"
            )
        if self.has_negated_costs:
            for row in chosen:
                row.terms, row.constant = {term: -cost for term, cost in row.terms.items()}, -row.constant
            self.file.notes.append(
                "PuLP 4 negates the objective under *SENSE:Maximize, so its signs were turned back; "
                "write the file with with_objsense=True to leave no doubt"
            )
        self.file.goals = [
            Goal(row, opposite(self.sense) if self.weights.get(row, 1) < 0 else self.sense) for row in chosen
        ]


def _without_comment(fields: list[str], first: int) -> list[str]:
    """A dollar sign at the start of a later field begins a comment."""
    for at in range(first, len(fields)):
        if fields[at][0] == "$":
            return fields[:at]
    return fields
