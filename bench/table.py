"""The comparison tables, in Markdown."""

from statistics import geometric_mean
from typing import Any

OURS = "pagerank"
Entry = dict[str, Any]


def _time(seconds: float) -> str:
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return (
        f"{seconds / size:.3g} {unit}" if seconds / size < 999 else f"{seconds / size:.0f} {unit}"
    )


def _figure(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 999 < value < 1e6 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _cell(entry: Entry | None) -> str:
    if entry is None:
        return ""
    if "seconds" not in entry:
        return f"over {entry['limit']} s"
    figures = [
        f"{value:.0e}" if name == "error" else f"{name.replace('_', ' ')} {_figure(value)}"
        for name, value in entry["figures"].items()
    ]
    return _time(entry["seconds"]) + (f" ({', '.join(figures)})" if figures else "")


def speedup(row: dict[str, Entry]) -> float | None:
    """The fastest other side's time over ours. A side that passed the limit counts at it."""
    others = [e.get("seconds", e["limit"]) for side, e in row.items() if side != OURS]
    ours = row.get(OURS, {}).get("seconds")
    return min(others) / ours if ours and others else None


def rows_of(entries: list[Entry]) -> dict[str, dict[str, Entry]]:
    rows: dict[str, dict[str, Entry]] = {}
    for entry in entries:
        rows.setdefault(entry["case"], {})[entry["side"]] = entry
    return rows


def _table(title: str, entries: list[Entry]) -> str:
    sides = sorted(dict.fromkeys(e["side"] for e in entries), key=lambda side: side != OURS)
    rows = rows_of(entries)
    ratios = {case: ratio for case, row in rows.items() if (ratio := speedup(row))}
    lines = [["", *sides, *["speed-up"] * bool(ratios)]]
    lines.append(["---"] * len(lines[0]))
    for case, row in rows.items():
        last = [f"{ratios[case]:.3g}x" if case in ratios else ""] * bool(ratios)
        lines.append([case, *(_cell(row.get(side)) for side in sides), *last])
    if len(ratios) > 3:
        lines.append(
            ["geometric mean", *[""] * len(sides), f"{geometric_mean(ratios.values()):.3g}x"]
        )
    return f"### {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def render(entries: list[Entry]) -> str:
    titles = dict.fromkeys(entry["table"] for entry in entries)
    return "\n".join(_table(t, [e for e in entries if e["table"] == t]) for t in titles)
