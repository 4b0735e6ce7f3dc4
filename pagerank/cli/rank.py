"""The command rank."""

from typing import Any

import click

import pagerank as pr

from ..io.lists.options import ListOptions
from ..io.text.names import NodeNames
from . import filters, inputs, options
from .notes import note
from .output import Output, names_parts
from .scores import rows_wanted, show

# Functions are named here, so that only the chosen one is imported.
_LOCAL = {
    "push": "approximate_pagerank",
    "sharp": "sharp_pagerank",
    "heat": "heat_kernel_pagerank",
    "monte-carlo": "monte_carlo_pagerank",
}
_RUNNING = {
    "push": ["threads"],
    "sharp": ["threads"],
    "heat": [],
    "monte-carlo": ["rng", "threads", "progress"],
}


def _refuse(method: str, **flags: Any) -> None:
    if extra := options.given(**flags):
        raise click.UsageError(
            f"--{next(iter(extra)).replace('_', '-')} does not apply to {method}"
        )


@options.command
@options.seeding
@options.top
@options.bottom
@options.among
@options.exclude
@options.method("auto", "power", *_LOCAL)
@click.option("--damping", type=float, help=f"{options.DAMPING_HELP}  [default: 0.85]")
@options.tol
@click.option("--max-iter", type=int, help="The limit on iterations.")
@click.option("--epsilon", type=float, help="The accuracy of push, sharp, heat or monte-carlo.")
@click.option("--t", type=float, help="The mean walk length of the heat kernel.")
@options.running
@options.scheduler
@options.output
@options.lists(values=True)
@options.reading_flags()
def rank(
    path: str,
    reading: dict[str, Any],
    listing: ListOptions,
    top: int,
    bottom: int | None,
    among: str | None,
    exclude: tuple[str, ...],
    method: Any,
    damping: float | None,
    tol: float | None,
    max_iter: int | None,
    epsilon: float | None,
    t: float | None,
    scheduler: str | None,
    out: Output,
    **flags: Any,
) -> None:
    """Rank nodes by global or personalized PageRank.

    --seed or --seeds personalizes the ranking: the walk restarts at those nodes.

    With --scheduler, GRAPH is Parquet that the workers read: a file, folder, pattern or URL. If
    --output ends in .parquet or is a URL, the workers write every score into that folder.
    """
    count, lowest = rows_wanted(top, bottom)
    _refuse(f"--method {method}", **({"damping": damping} if method == "heat" else {"t": t}))
    if method in _LOCAL:
        # A local method leaves out the lowest scores.
        _refuse(
            f"--method {method}", tol=tol, max_iter=max_iter, scheduler=scheduler, bottom=bottom
        )
        if not flags["seeds"] and flags["seeds_file"] is None:
            raise click.UsageError(f"--method {method} needs --seed or --seeds")
        settings = options.given(epsilon=epsilon, t=t, damping=damping)
    else:
        _refuse(f"--method {method}", epsilon=epsilon)
        settings = options.given(
            tol=tol, max_iter=max_iter, damping=damping, progress=flags["progress"]
        )
    if in_parts := names_parts(out.path, writes_parts=scheduler is not None):
        if scheduler is None:
            raise click.UsageError(
                "without --scheduler this command writes a table, CSV or JSON, and not .parquet"
            )
        shown = click.get_current_context().params["top"] or None
        _refuse("a .parquet output", top=shown, bottom=bottom, format=out.format)
        settings["output"] = out.path
    if scheduler is not None:
        _refuse("--scheduler", seeds=flags["seeds_file"], among=among, exclude=exclude or None)
        inputs.refuse(reading, ("where", "nodes", "mmap"), "--scheduler")
        if method != "auto" or reading["repeats"] != "sum" or reading["bipartite"]:
            raise click.UsageError(
                "--method, --repeats and --bipartite do not apply with --scheduler"
            )
        scores = _on_cluster(scheduler, path, reading, flags["seeds"], settings)
        if in_parts:
            return note(f"{len(scores):,} scores in {out.path}, error bound {scores.error:.6g}")
        return show(scores, count, out, lowest=lowest)
    graph = inputs.load(path, reading)
    seeds = inputs.seeds(graph, flags, listing)
    kept = filters.read(graph, among, exclude, listing).around(graph, seeds)
    if method in _LOCAL:
        solver = getattr(pr, _LOCAL[method])
        scores = solver(
            graph, seeds, **settings, **{name: flags[name] for name in _RUNNING[method]}
        )
    else:
        scores = pr.pagerank(graph, seeds, method=method, threads=flags["threads"], **settings)
    show(scores, count, out, lowest=lowest, only=(graph, kept))


def _on_cluster(
    scheduler: str,
    path: str,
    reading: dict[str, Any],
    seeds: tuple[str, ...],
    settings: dict[str, Any],
) -> pr.Scores:
    with options.dask_client(scheduler) as client:
        columns = inputs.columns(reading)
        sharded = pr.DistributedGraph(path, client=client, directed=reading["directed"], **columns)
        note(f"read {path}: {sharded.n_nodes:,} nodes, {'un' * (not sharded.directed)}directed")
        named = NodeNames(sharded._labels).resolve(list(seeds), "--seed") if seeds else []
        return pr.distributed_pagerank(sharded, dict.fromkeys(named, 1.0) or None, **settings)
