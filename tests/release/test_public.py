"""A program that was written against any release keeps working."""

import ast
import re
from pathlib import Path

import pytest

from public_names import public

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))
REQUIRED = None


def parameters(text):
    """Each parameter's position (None if it is keyword-only) and default, by name."""
    found = ast.parse(f"def f({text}): pass").body[0].args
    defaults = [REQUIRED] * (len(found.args) - len(found.defaults)) + found.defaults
    places = [*range(len(found.args)), *[None] * len(found.kwonlyargs)]
    every = zip(found.args + found.kwonlyargs, places, defaults + found.kw_defaults, strict=True)
    result = {each.arg: (place, default and ast.unparse(default)) for each, place, default in every}
    return result | {f"*{each.arg}": (None, "...") for each in (found.vararg, found.kwarg) if each}


def entries(lines):
    """For each name its owner, position and default. A parameter's owner is its function."""
    result = {}
    for line in lines:
        if call := re.fullmatch(r"(ml\.[\w.]+)\((.*)\)", line):
            result[call[1]] = (None, None, REQUIRED)
            for name, (place, default) in parameters(call[2]).items():
                result[f"{call[1]}: {name}"] = (call[1], place, default)
            continue
        name, _, default = line.partition(" = ")
        owner = None
        if name.startswith("mainlobe "):
            owner = name.rpartition(" ")[0]
        elif name.startswith("design") and "." in name:
            owner = name.partition(".")[0].strip()
        result[name] = (owner, None, default or REQUIRED)
    return result


def breaks(released, now):
    """What would stop a program that was written against the released lines."""
    old, new = entries(released), entries(now)
    found = [f"{name} is gone" for name in old.keys() - new.keys()]
    for name in old.keys() & new.keys():
        (_, place, default), (_, new_place, new_default) = old[name], new[name]
        if place is not None and new_place != place:
            found.append(f"{name} has moved")
        if default is not REQUIRED and new_default != default:
            found.append(f"{name} has another default")
    known = {*old, *(owner for owner, _, _ in old.values())} - {None}
    for name in new.keys() - old.keys():
        owner, _, default = new[name]
        if owner in known and default is REQUIRED:
            found.append(f"{name} is new, and required")
    return sorted(found)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_everything_that_was_released_still_works(release):
    assert breaks(release.read_text().splitlines(), public()) == []


RELEASED = {
    "function": "ml.f(a, b=1, *, c=2)",
    "flag": "mainlobe run --view = 'overview'",
    "kind": "design array(ring)",
    "key": "design array(ring).radius = None",
    "json": "json run.peak",
}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"function": "ml.f(a, b=1, d=0, *, e=None, c=2)"}, []),
        ({"function": "ml.f(a=0, b=1, c=2)"}, []),
        ({"new": "ml.g(a)", "other": "design ports.path", "more": "json run.ports"}, []),
        ({"function": "ml.f(a, *, c=2)"}, ["ml.f: b is gone"]),
        ({"function": "ml.f(b=1, a=0, *, c=2)"}, ["ml.f: a has moved", "ml.f: b has moved"]),
        ({"function": "ml.f(a, d=0, b=1, *, c=2)"}, ["ml.f: b has moved"]),
        ({"function": "ml.f(a, *, b=1, c=2)"}, ["ml.f: b has moved"]),
        ({"function": "ml.f(a, b=1, *, c=3)"}, ["ml.f: c has another default"]),
        ({"function": "ml.f(a, b=1, *, c)"}, ["ml.f: c has another default"]),
        ({"function": "ml.f(a, b=1, *, c=2, d)"}, ["ml.f: d is new, and required"]),
        ({"flag": "mainlobe run --view = 'cut'"}, ["mainlobe run --view has another default"]),
        ({"new": "mainlobe run --seed"}, ["mainlobe run --seed is new, and required"]),
        ({"new": "design array(ring).n"}, ["design array(ring).n is new, and required"]),
        ({"key": "design array(ring).size = None"}, ["design array(ring).radius is gone"]),
        ({"json": "json run.top"}, ["json run.peak is gone"]),
    ],
)
def test_the_check_tells_a_break_from_an_addition(change, expected):
    assert breaks(RELEASED.values(), (RELEASED | change).values()) == expected
