"""Every name, argument and flag of every release still exists, and takes the same calls."""

import json
from pathlib import Path

import pytest

from . import surface

RECORDS = sorted((Path(__file__).parents[1] / "fixtures").glob("surface-*.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# None now stands for the released default, so that the library can tell whether it was stated.
LEFT_OPEN = "None"


def breaks(released, present):
    """What would stop a call that fits the released parameters, or change its meaning."""
    now = {name: (at, kind, default) for at, (name, kind, default) in enumerate(present)}
    for at, (name, kind, default) in enumerate(released):
        if name not in now:
            yield f"{name} is gone"
        elif kind in POSITIONAL and now[name][:2] not in ((at, kind), (at, POSITIONAL[1])):
            yield f"{name} has moved"
        elif default is not None and now[name][2] not in (default, LEFT_OPEN):
            yield f"{name} has another default"
    known = {name for name, _, _ in released}
    for name, (_, kind, default) in now.items():
        if name not in known and default is None and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


@pytest.mark.slow
@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_nothing_released_is_lost(record):
    names, flags, faults = surface.names(), surface.flags(), []
    for key, released in json.loads(record.read_text()).items():
        if key not in names and key not in flags:
            faults.append(f"{key} is gone")
        elif flags.get(key):
            faults += [f"{key} refuses {choice}" for choice in released if choice not in flags[key]]
        elif key in names and released is not None:
            faults += [f"{key}: {fault}" for fault in breaks(released, names[key] or [])]
    assert faults == []


def test_there_is_a_record_and_breaks_are_noticed():
    assert RECORDS
    released = surface.parameters(lambda a, b=1, *, c=2, d=3: None)
    assert list(breaks(released, surface.parameters(lambda a, b=1, c=2, *, d=3, e=4: None))) == []
    assert list(breaks(released, surface.parameters(lambda a, e, b=1, *, c=5: None))) == [
        "b has moved",
        "c has another default",
        "d is gone",
        "e is new and required",
    ]
