"""What programs may rely on. A line of public_surface.txt may gain arguments, but never lose or reorder any.

After adding to the surface, rewrite that file with: python tests/project/test_public_surface.py
"""

import importlib
import inspect
import re
from pathlib import Path

import click

import toricopt
from toricopt.cli import group, main
from toricopt.methods import method_named, method_names

PINNED = Path(__file__).with_name("public_surface.txt")
UNDOCUMENTED = {"Model.restated", "Solution.column", "Result.table"}
BUILT_BY_USERS = {"Model", "TestSet", "PartialGroebnerBasis", "Ideal", "BlockOrder", "WeightOrder"}


def signature(function):
    parameters = [
        p for p in inspect.signature(function).parameters.values() if p.name not in ("self", "place")
    ]
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


def python_lines(module):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from (f"{name}.{line}" for line in python_lines(value))
            continue
        yield name + (signature(value) if inspect.isfunction(value) or name in BUILT_BY_USERS else "")
        for member in dir(value) if inspect.isclass(value) else ():
            inherited = hasattr(Exception, member) or hasattr(tuple, member)
            if member[0] != "_" and not inherited and f"{name}.{member}" not in UNDOCUMENTED:
                part = getattr(value, member)
                yield f"{name}.{member}{signature(part) if callable(part) else ''}"


def command_lines(name, command):
    for inner, part in getattr(command, "commands", {}).items():
        yield from command_lines(f"{name} {inner}", part)
    yield f"toricopt {name} " + " ".join(p.opts[0] for p in command.params if isinstance(p, click.Option))


def surface():
    yield from python_lines(toricopt)
    for name in group._COMMANDS:
        yield from command_lines(name, importlib.import_module(f"toricopt.cli.{name}").command)
    yield from (f"toricopt {name}" for name in main.TOOLBOX)
    yield from (f"--method {name} {' '.join(method_named(name).options)}" for name in method_names())


def test_the_public_surface_is_the_pinned_one():
    assert [line.strip() for line in surface()] == PINNED.read_text().splitlines()


def test_type_checkers_see_every_public_name():
    stub = Path(toricopt.__file__).with_suffix(".pyi").read_text()
    assert sorted(re.findall(r" as (\w+)", stub)) == toricopt.__all__


def test_the_json_result():
    model = toricopt.parse("int t[1..1, 2..2] in 0..3\nmaximize gain: 7/2*t[1,2]\nminimize wear: -4")
    result = model.solve("enumeration", over_front="minimize t[1,2] / 2").to_dict()
    result.pop("statistics", None)
    assert result == {
        "status": "optimal",
        "method": "enumeration",
        "objectives": ["gain", "wear"],
        "senses": ["max", "min"],
        "solutions": [{"objective": ["21/2", -4], "values": {"t[1,2]": 3}, "proved": True}],
        "over_front": "3/2",
    }
    assert toricopt.parse("int x\nlow: x <= -1").solve("test-set", explain=True).to_dict() == {
        "status": "infeasible",
        "method": "test-set",
        "objectives": [],
        "senses": [],
        "solutions": [],
        "conflict": ["low"],
    }


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line.strip()}\n" for line in surface()))
