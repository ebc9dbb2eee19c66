"""Giving a model's names a form that a file format can hold."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence


def written_names(
    names: Sequence[str], safe: Callable[[str], str], notes: list[str], reserved: Iterable[str] = ()
) -> list[str]:
    """Distinct names, each the first of its kind unchanged if `safe` leaves it so. Changes are noted."""
    candidates = [safe(name) for name in names]
    blocked = set(reserved)
    kept = {name for name, candidate in zip(names, candidates) if name == candidate} - blocked
    taken = kept | blocked
    result, changes = [], []
    for number, (name, candidate) in enumerate(zip(names, candidates), 1):
        if name in kept:
            kept.remove(name)
        else:
            while candidate in taken:
                candidate = f"{candidate}_{number}"
            taken.add(candidate)
            changes.append(f"{name!r} is written as {candidate!r}")
        result.append(candidate)
    if changes:
        others = f", and {len(changes) - 1:,} more likewise" if len(changes) > 1 else ""
        notes.append(f"the format cannot hold every name: {changes[0]}{others}")
    return result


def fresh_names(names: Sequence[str | None], stem: str, taken: Iterable[str] = ()) -> list[str]:
    """The names, with stem1, stem2, ... by position for those that are missing."""
    used = {*names, *taken}
    result = []
    for number, name in enumerate(names, 1):
        if name is None:
            name = f"{stem}{number}"
            while name in used:
                name += "_"
        result.append(name)
    return result
