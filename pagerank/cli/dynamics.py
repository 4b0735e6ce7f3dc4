"""The commands epidemic, inoculate and vote."""

from typing import Any

import click
import numpy as np

import pagerank as pr

from ..io.lists.options import ListOptions
from ..voting.rules import NamedRule
from . import inputs, options
from .output import Output

_outbreak = options.several(
    click.option("--infected", multiple=True, help="An infected node; may be repeated."),
    click.option("--infected-file", metavar="FILE", help="A list of infected nodes."),
    click.option(
        "--infection-rate", type=float, required=True, help="The rate per unit of edge weight."
    ),
    click.option("--t-max", type=float, default=20.0, help="How long to simulate."),
    click.option("--runs", type=int, default=100, help="The number of simulations."),
)


def _infected(graph: pr.Graph, flags: dict[str, Any], listing: ListOptions) -> list[Any]:
    nodes = inputs.nodes(graph, flags.pop("infected"), "--infected")
    if (path := flags.pop("infected_file")) is not None:
        nodes += inputs.listed(graph, "--infected-file", path, listing).nodes
    if not nodes:
        raise click.UsageError("no node is infected; give --infected or --infected-file")
    return nodes


def _cure_rates(graph: pr.Graph, text: str, listing: ListOptions) -> Any:
    try:
        return float(text)
    except ValueError:
        return (
            text if text == "degree" else inputs.node_values(graph, "--cure-rates", text, listing)
        )


@options.command
@_outbreak
@click.option("--cure-rates", default="1", help="A number, degree, or a file of nodes and rates.")
@click.option("--immunity", is_flag=True, help="Nodes that recover stay immune (SIR).")
@click.option("--n-times", type=int, default=11, help="The rows to show.")
@options.running
@options.scheduler
@options.output
@options.lists(values=True)
@options.graph
def epidemic(
    graph: pr.Graph,
    cure_rates: str,
    listing: ListOptions,
    scheduler: str | None,
    out: Output,
    **settings: Any,
) -> None:
    """Simulate an epidemic, and show the share infected over time.

    Nodes that recover can be infected again (the SIS model), unless --immunity is given (SIR).
    """
    infected, rates = _infected(graph, settings, listing), _cure_rates(graph, cure_rates, listing)
    with options.dask_client(scheduler) as client:
        found = pr.contact_process(graph, infected, cure_rates=rates, client=client, **settings)
    low, high = np.quantile(found.n_infected, [0.05, 0.95], axis=0) / graph.n_nodes
    alive = (found.n_infected > 0).mean(axis=0)
    columns = ["time", "prevalence", "quantile_5", "quantile_95", "runs_alive"]
    values = [found.times, found.prevalence, low, high, alive]
    summary = {"runs": settings["runs"], "events": int(found.n_events.sum())}
    if found.n_recovered is not None and found.final_size is not None:
        columns.append("recovered")
        values.append(found.n_recovered.mean(axis=0) / graph.n_nodes)
        summary["mean_final_size"] = float(found.final_size.mean())
    out.write(columns, np.column_stack(values).tolist(), **summary)


@options.command
@_outbreak
@click.option("--epsilon", type=float, default=0.05, help="The allowed chance that it escapes.")
@click.option(
    "--budget", type=float, help="The most antidote to spend, even if --epsilon is missed."
)
@options.method("auto", "cluster")
@click.option("--compare", is_flag=True, help="Simulate this plan and three other strategies.")
@options.running
@options.output
@options.lists()
@options.graph
def inoculate(
    graph: pr.Graph, listing: ListOptions, method: Any, compare: bool, out: Output, **settings: Any
) -> None:
    """Choose the nodes to treat in order to contain an outbreak.

    A treated node gets antidote, which cures it at a rate equal to its degree. The outbreak
    escapes if it infects a node that is not treated.
    """
    infected = _infected(graph, settings, listing)
    if compare:
        if method != "auto":
            raise click.UsageError("--method does not apply with --compare")
        table = pr.compare_inoculations(graph, infected, **settings).reset_index()
        return out.write(list(table.columns), table.itertuples(index=False))
    wanted = {name: settings[name] for name in ("infection_rate", "epsilon", "budget", "threads")}
    plan = pr.inoculate(graph, infected, method=method, **wanted)
    doses = plan.cure_rates[np.sort(plan._indices)].tolist()
    summary = {name: getattr(plan, name) for name in ("escape_bound", "antidote", "antidote_share")}
    out.write(("node", "cure_rate"), zip(plan.nodes.tolist(), doses, strict=True), **summary)


@options.command
@click.option("--classic", is_flag=True, help="The file is a graph, for the classic voter model.")
@click.option(
    "--rule",
    type=click.Choice(["voter", "leader", "majority", "consensus", "random"]),
    help="[default: voter, or with --classic leader]",
)
@click.option("--n-colors", type=int, default=2, help="The number of colours.")
@click.option("--memoryless", type=click.Choice(["consensus", "random"]), help="A rule to mix in.")
@click.option(
    "--memoryless-share", type=float, default=0.0, help="That rule's share of the rounds."
)
@click.option("--rounds", type=int, default=10_000, help="The rounds in each run.")
@click.option("--runs", type=int, default=10, help="The number of simulations.")
@options.running
@options.output
@options.reading_flags("HYPERGRAPH")
def vote(
    path: str,
    reading: dict[str, Any],
    classic: bool,
    rule: NamedRule | None,
    out: Output,
    **settings: Any,
) -> None:
    """Simulate a voter model, and show how each run ends.

    Voters start with random colours. HYPERGRAPH lists one group of voters on each line; karate is
    the built-in example. It is read with --sep, --header, --comments and --encoding. The other
    flags for reading apply only with --classic.
    """
    if classic or inputs.is_built_in(path):
        groups = pr.Hypergraph.from_graph(inputs.load(path, reading), neighborhoods=classic)
    else:
        groups = inputs.load_groups(path, reading)
    design = {name: settings.pop(name) for name in ("n_colors", "memoryless", "memoryless_share")}
    model = pr.VoterModel(groups, rule or ("leader" if classic else "voter"), **design)
    votes = model.simulate(settings.pop("rounds"), **settings)
    rows = []
    for run, (colors, agreed) in enumerate(zip(votes.colors, votes.consensus_round, strict=True)):
        counts = np.bincount(colors)
        first = int(agreed) if np.isfinite(agreed) else float(agreed)
        rows.append((run, int(counts.argmax()), float(counts.max() / len(colors)), first))
    columns = ("run", "leading_color", "its_share", "consensus_round")
    out.write(columns, rows, consensus_share=float(np.isfinite(votes.consensus_round).mean()))
