"""The comparison tables, in Markdown."""

from collections.abc import Callable
from operator import itemgetter
from statistics import geometric_mean
from typing import Any

OURS = "pagerank"
Entry = dict[str, Any]
# A peer did another job if its error is above the first of these and that many times ours.
LOOSE_ERROR, ERROR_FACTOR = 1e-6, 100
# These sides do another job. They are shown for scale, and give no ratio.
FOR_SCALE = ("unproved push", "one solve by approx-chol", "no graph")


def _time(seconds: float) -> str:
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return (
        f"{seconds / size:.3g} {unit}" if seconds / size < 999 else f"{seconds / size:.0f} {unit}"
    )


def _figure(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if 999 < value < 1e6 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _duration(entry: Entry | None) -> str:
    if entry is None:
        return ""
    return _time(entry["seconds"]) if "seconds" in entry else f"over {entry['limit']:g} s"


def _same_job(peer: Entry, ours: Entry) -> bool:
    allowed = max(LOOSE_ERROR, ERROR_FACTOR * ours["figures"].get("error", 0))
    return peer["figures"].get("error", 0) <= allowed


def fastest_peer(row: dict[str, Entry]) -> str | None:
    """The fastest other side that finished the same job, provided that we finished too."""
    done = {side: entry for side, entry in row.items() if "seconds" in entry}
    ours = done.pop(OURS, None)
    done = {side: entry for side, entry in done.items() if side not in FOR_SCALE}
    sides = [side for side, entry in done.items() if ours and _same_job(entry, ours)]
    return min(sides, key=lambda side: done[side]["seconds"], default=None)


def speedup(row: dict[str, Entry]) -> float | None:
    """The fastest peer's time over ours."""
    peer = fastest_peer(row)
    return row[peer]["seconds"] / row[OURS]["seconds"] if peer else None


def rows_of(entries: list[Entry]) -> dict[str, dict[str, Entry]]:
    rows: dict[str, dict[str, Entry]] = {}
    for entry in entries:
        rows.setdefault(entry["case"], {})[entry["side"]] = entry
    return rows


def _lines(entries: list[Entry]) -> list[list[str]]:
    """A line for each case if there are only times, and otherwise one for each side of it."""
    sides = sorted(dict.fromkeys(e["side"] for e in entries), key=lambda side: side != OURS)
    names = list(dict.fromkeys(name for e in entries for name in e.get("figures", {})))
    headings = ["side", "time", *(name.replace("_", " ") for name in names)] if names else sides
    lines = [["case", *headings, "speed-up", "against"]]
    for case, row in rows_of(entries).items():
        peer = fastest_peer(row)
        verdict = [f"{speedup(row):.3g}x", peer] if peer else ["", ""]
        if not names:
            lines.append([case, *(_duration(row.get(side)) for side in sides), *verdict])
            continue
        for side in filter(row.__contains__, sides):
            figures = [_figure(row[side].get("figures", {}).get(name)) for name in names]
            lines.append([case, side, _duration(row[side]), *figures, *verdict])
            case, verdict = "", ["", ""]
    # A column that is empty or names the only side says nothing.
    idle = {"speed-up", "against"} if not any(line[-1] for line in lines[1:]) else set()
    idle |= {"side"} if len(sides) == 1 else {"against"} if len(sides) == 2 else set()
    kept = [at for at, heading in enumerate(lines[0]) if heading not in idle]
    return [[line[at] for at in kept] for line in lines]


def _markdown(lines: list[list[str]]) -> str:
    lines = [lines[0], ["---"] * len(lines[0]), *lines[1:]]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _ratios(rows: dict[str, dict[str, Entry]]) -> dict[str, float]:
    return {case: ratio for case, row in rows.items() if (ratio := speedup(row))}


def _table(title: str, entries: list[Entry]) -> str:
    text, rows = f"## {title}\n\n" + _markdown(_lines(entries)), rows_of(entries)
    ratios = _ratios(rows)
    if len(ratios) > 1:
        mean, least = geometric_mean(ratios.values()), min(ratios, key=ratios.__getitem__)
        text += f"\nSpeed-up: geometric mean {mean:.3g}x, least {ratios[least]:.3g}x ({least}).\n"
    if ratios and (missing := [case for case in rows if case not in ratios]):
        text += f"\nNo ratio, for want of two sides that did the job: {'; '.join(missing)}.\n"
    return text


def _grouped(entries: list[Entry], key: Callable[[Entry], str]) -> dict[str, list[Entry]]:
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(key(entry), []).append(entry)
    return groups


def by_topic(entries: list[Entry]) -> dict[str, list[Entry]]:
    """A topic is a file of benchmarks, such as bench_global.py."""
    return _grouped(entries, lambda entry: entry["id"].partition(".py")[0].rpartition("bench_")[2])


def render(entries: list[Entry]) -> str:
    return "\n".join(_table(*table) for table in _grouped(entries, itemgetter("table")).items())


def summary(entries: list[Entry]) -> str:
    """One line for each table that has a ratio: its peers, and its mean and least speed-up."""
    lines = [["job", "cases", "fastest other side", "speed-up", "least"]]
    for title, table in _grouped(entries, itemgetter("table")).items():
        rows = rows_of(table)
        if ratios := _ratios(rows):
            peers = "; ".join(dict.fromkeys(str(fastest_peer(rows[case])) for case in ratios))
            mean, least = geometric_mean(ratios.values()), min(ratios.values())
            figures = _factor(mean), _factor(least) if len(ratios) > 1 else ""
            lines.append([title, str(len(ratios)), peers, *figures])
    return _markdown(lines) if lines[1:] else ""


def _factor(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 10 else f"{ratio:.2g}x"
