"""A billion arcs, from Parquet parts to the top ten: `python -m bench.billion FOLDER`."""

import json
import time
from pathlib import Path

import click
import numpy as np
import pyarrow as pa
from pyarrow import parquet

from . import graphs, peers, processes
from .table import OURS

PART_ARCS = 50_000_000
PAIRINGS = 8  # the arcs that each drawn half of an arc goes into


def missing_parts(folder: Path, arcs: int, nodes: int) -> dict[int, Path]:
    """The parts still to write, by their first arc. A folder of anything else is refused."""
    folder.mkdir(parents=True, exist_ok=True)
    record, sizes = folder / "_sizes.json", json.dumps({"arcs": arcs, "nodes": nodes})
    if not any(folder.iterdir()):
        record.write_text(sizes)
    if not record.exists() or record.read_text() != sizes:
        raise click.UsageError(f"{folder} holds something other than a graph of {sizes}")
    starts = range(0, arcs, PART_ARCS)
    paths = {first: folder / f"part-{part:04}.parquet" for part, first in enumerate(starts)}
    return {first: path for first, path in paths.items() if not path.exists()}


def draw_arcs(count: int, names: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """R-MAT's arcs as rows of two names.

    The high and the low bits of an arc are independent. So few of each are drawn, and they are
    paired in several ways, which gives each arc the model's distribution in less time.
    """
    scale, size = len(names).bit_length() - 1, -(-count // PAIRINGS)
    high, low = (
        graphs.packed_rmat(size, np.arange(2**bits, dtype=np.int32), random)
        for bits in (scale - scale // 2, scale // 2)
    )
    high <<= scale // 2
    keys = np.concatenate([high | np.roll(low, shift) for shift in range(PAIRINGS)])
    ends = keys[:count].view(np.int32)
    for part in np.array_split(ends, 1 + count // 2**18):
        part[:] = names.take(part)
    return ends.reshape(-1, 2)


def shuffled_nodes(folder: Path, nodes: int) -> np.ndarray:
    """Kept beside the parts, since shuffling takes as long as writing one."""
    if not (path := folder / "_nodes.npy").exists():
        draft = folder / "_draft.npy"
        np.save(draft, np.random.default_rng(0).permutation(np.arange(nodes, dtype=np.int32)))
        draft.replace(path)
    return np.load(path)


def write_parts(folder: Path, parts: dict[int, Path], arcs: int, nodes: int) -> None:
    """R-MAT of the next scale, folded onto the nodes in a shuffled order.

    R-MAT alone leaves about half of its nodes without an arc. So one arc is led to each node, as
    a crawl finds each page by a link. Repeated arcs stay, and add up when they are read.
    """
    shuffled = shuffled_nodes(folder, nodes)
    names = np.resize(shuffled, 1 << (nodes - 1).bit_length())
    for first, path in parts.items():
        last = min(first + PART_ARCS, arcs)
        sources, targets = draw_arcs(last - first, names, np.random.default_rng([1, first])).T
        found = shuffled[nodes * first // arcs : nodes * last // arcs]
        targets[np.arange(len(found)) * len(targets) // max(len(found), 1)] = found
        draft = path.with_name("_draft")
        table = pa.table({"source": sources.copy(), "target": targets.copy()})
        parquet.write_table(table, draft, use_dictionary=False)
        draft.replace(path)
        click.echo(f"wrote {path}", err=True)


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--arcs", type=click.IntRange(1), default=10**9, show_default=True)
@click.option("--nodes", type=click.IntRange(2, 2**30), default=50_000_000, show_default=True)
@click.option("--write-only", is_flag=True, help="Write the parts, and do not rank them.")
@click.option("--parts", type=click.IntRange(1), help="Write at most this many more, and stop.")
def main(folder: Path, arcs: int, nodes: int, write_only: bool, parts: int | None) -> None:
    """Write the parts that FOLDER lacks, and rank them with the command in a process of its own."""
    if missing := missing_parts(folder, arcs, nodes):
        write_parts(folder, dict(list(missing.items())[:parts]), arcs, nodes)
    if write_only or parts:
        return
    started = time.perf_counter()
    printed, peak = processes.report(OURS, folder, "--tol", str(peers.TOL))
    seconds = time.perf_counter() - started
    click.echo(
        f"{printed}{seconds:.1f} s, peak {peak / 1e9:.2f} GB, {peak / arcs:.1f} bytes an arc"
    )


if __name__ == "__main__":
    main()
