"""Voter models on hypergraphs (Tsiatas 2012, chapter 9)."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, SupportsInt, TypeAlias, get_args

import numpy as np

from pagerank_core._simulate.voter import Ballot
from pagerank_core._support.alias import AliasTable

from .._support import checks
from .._support.advice import Advice, Message
from .._support.blas import one_blas_thread
from .._support.checks import Rng
from .._support.parallel import blocks, map_work
from ..graph.graph import GraphLike
from ..graph.inputs import DenseMatrix
from ..graph.selection import is_mapping
from ..results.votes import Estimate, Votes
from . import chain
from .companion import fitting_share, learnt_table
from .hypergraph import Hyperedges, Hypergraph
from .rules import MEMORYLESS, CheckedRule, Rule, check_colors

Method: TypeAlias = Literal["auto", "coupon", "spectrum", "exact", "estimate"]
Coloring: TypeAlias = DenseMatrix | Sequence[SupportsInt] | Mapping[Any, SupportsInt]

_MAX_COLORS = 2**24  # a Ballot keeps two counters for each colour, which then take 128 MB
_MAX_TRAINING_ROUNDS = 10**8  # every training round is kept in memory, as a tuple
_BLOCKS = 64  # about this many blocks of runs keep the threads busy and the progress bar moving
# Eigenvalues that agree to this many decimals count as one. The closed form only adds
# probabilities, so it is more accurate than the eigensolver.
_CLOSED_FORM_DECIMALS = 13
_EIGENSOLVER_DECIMALS = 9


class VoterModel:
    """A game in which each round draws a hyperedge, whose members then choose new colours.

    Parameters
    ----------
    hypergraph : Hypergraph, or anything Hypergraph accepts
        The voters, and the groups in which they interact.
    rule : str, table or function
        Rules with memory: "voter" (a random member copies another), "leader" (the first member
        copies another), "majority" (all take the commonest colour; ties are drawn), or a slow
        ``rule(members, colors, rng)`` that gets the members' indices and everyone's colours and
        returns the members' new ones. Memoryless rules: "consensus" (all take one random colour),
        "random" (each takes its own), or a table: for each hyperedge, a mapping from a tuple of
        its members' colours to a weight.
    n_colors : int
        The number of colours (opinions), which are numbered from 0.
    memoryless : str or table, optional
        Makes the model partially memoryless: this rule plays `memoryless_share` of the rounds.
    memoryless_share : float in [0, 1]
        The probability that a round uses the `memoryless` rule.

    Examples
    --------
    >>> model = pr.VoterModel([[0, 1], [1, 2]], "consensus")
    >>> model.spectrum()[0].tolist(), model.cutoff_time(0.01)
    ([1.0, 0.5, 0.0], 8)

    References
    ----------
    Tsiatas (2012), chapter 9.
    """

    def __init__(
        self,
        hypergraph: Hypergraph | Hyperedges,
        rule: Rule = "voter",
        *,
        n_colors: int = 2,
        memoryless: Rule | None = None,
        memoryless_share: float = 0.0,
    ) -> None:
        self._hypergraph = (
            hypergraph if isinstance(hypergraph, Hypergraph) else Hypergraph(hypergraph)
        )
        self._n_colors = checks.count("n_colors", n_colors, most=_MAX_COLORS)
        self._share = checks.fraction("memoryless_share", memoryless_share, zero=True, one=True)
        # _fresh is the rule of the memoryless rounds, or just _rule if no second one is given.
        self._rule = self._fresh = CheckedRule(rule, self._hypergraph, self._n_colors, "rule")
        if memoryless is not None:
            if self._rule.kind in MEMORYLESS:
                raise ValueError("rule is memoryless already, so memoryless cannot be added to it")
            self._fresh = CheckedRule(memoryless, self._hypergraph, self._n_colors, "memoryless")
            if self._fresh.kind not in MEMORYLESS:
                raise ValueError("memoryless must be 'consensus', 'random' or a table")
        elif self._share:
            raise ValueError("memoryless_share needs a memoryless rule")
        elif self._rule.kind in MEMORYLESS:
            self._share = 1.0

    @classmethod
    def classic(cls, graph: GraphLike, *, n_colors: int = 2) -> VoterModel:
        """The classic model: a random node copies a random neighbour, whatever the weights."""
        return cls(Hypergraph.from_graph(graph, neighborhoods=True), "leader", n_colors=n_colors)

    @property
    def hypergraph(self) -> Hypergraph:
        """The voters and their groups."""
        return self._hypergraph

    @property
    def n_colors(self) -> int:
        """The number of colours, which are numbered from 0."""
        return self._n_colors

    @property
    def memoryless_share(self) -> float:
        """The share of the rounds that ignore the present colours: 1 for a memoryless model."""
        return self._share

    def __repr__(self) -> str:
        return (
            f"<VoterModel: {self._rule.kind} rule, {self._hypergraph.n_nodes:,} voters, "
            f"{self._n_colors} colours, memoryless share {self._share:g}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_compiled"}

    @cached_property
    def _compiled(self) -> tuple[Any, ...]:
        """The `model` argument of a Ballot."""
        groups, probabilities = self._hypergraph, self._hypergraph.probabilities
        edges = AliasTable(
            np.array([0, len(probabilities)], np.int32),
            probabilities if np.ptp(probabilities) else None,
        )
        rules = self._rule.code, self._fresh.code, self._share, self._fresh.kernel_table()
        return groups._starts, groups._members, edges, groups.n_nodes, self._n_colors, *rules

    def _ballot(self, key: int, run: int) -> Ballot:
        rule = self._rule.given
        if not callable(rule):
            return Ballot(self._compiled)
        random = np.random.default_rng([key, run])

        def ask(edge: int, colors: np.ndarray) -> np.ndarray:
            members = self._hypergraph._row(edge).copy()
            answer = rule(members, colors.copy(), random)
            return check_colors(answer, len(members), self._n_colors, "the rule's answer")

        return Ballot(self._compiled, ask)

    def _initial(self, initial: Any) -> np.ndarray:
        labels = self._hypergraph._labels
        if initial is None:
            return np.empty(0, np.int32)
        if is_mapping(initial):
            colors = np.full(labels.n, -1)
            given = check_colors(
                [c for _, c in initial.items()], labels.n, self._n_colors, "initial"
            )
            colors[labels.indices(initial.keys(), "initial")] = given
            initial = colors
        return check_colors(initial, labels.n, self._n_colors, "initial")

    def _parts(self, runs: int, records: int) -> list[range]:
        size = 8 * checks.count("runs", runs) * records * self._hypergraph.n_nodes
        checks.result_size(size, "the recorded colours", "lower runs, or raise record_every")
        return blocks(runs, max(1, runs // _BLOCKS))

    def simulate(
        self,
        rounds: int,
        *,
        initial: Coloring | None = None,
        runs: int = 1,
        record_every: int | None = None,
        rng: Rng = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> Votes:
        """Simulate the model, and return the colours as `Votes`.

        A round takes time proportional to the size of its hyperedge.

        `initial` is an array in index order or a mapping from every voter to a colour; by default
        each run starts from random colours. The final colours are always recorded. With
        `record_every`, they are also recorded at the start and at that interval.
        """
        rounds, start = checks.count("rounds", rounds, least=0), self._initial(initial)
        every = None if record_every is None else checks.count("record_every", record_every)
        parts, key = self._parts(runs, 2 + rounds // every if every else 1), checks.stream_key(rng)
        stops = np.append(np.arange(0, rounds if every else 0, every or 1), rounds).astype(np.int64)

        def play(_: None, part: range) -> tuple[np.ndarray, np.ndarray]:
            return self._ballot(key, part.start).simulate(start, stops, key, part.start, len(part))

        threads = 1 if self._rule.kind == "callback" else threads
        results = map_work(play, None, parts, threads=threads, progress=progress, unit="runs")
        return Votes(
            self._hypergraph.nodes, stops, *map(np.concatenate, zip(*results, strict=True))
        )

    def sample_stationary(
        self, runs: int = 1, *, rng: Rng = None, threads: int | None = None, progress: bool = False
    ) -> np.ndarray:
        """Draw exact samples from the stationary distribution of a memoryless model.

        The result has a row for each run and a column for each voter. A draw costs about
        `cutoff_time` rounds.
        """
        self._require_memoryless("sample_stationary", "simulate")
        chain.recolor_chances(self._hypergraph)
        parts, key = self._parts(runs, 1), checks.stream_key(rng)

        def draw(_: None, part: range) -> np.ndarray:
            return Ballot(self._compiled).sample_backwards(key, part.start, len(part))

        draws = map_work(draw, None, parts, threads=threads, progress=progress, unit="runs")
        return np.concatenate(list(draws))

    def _require_memoryless(self, what: str | Advice, instead: str | Advice) -> None:
        if self._share < 1:
            raise ValueError(Message(what, " needs a memoryless model; use ", instead))

    def event_probability(
        self,
        event: Callable[[np.ndarray], bool],
        *,
        runs: int = 10_000,
        rounds: int | None = None,
        initial: Coloring | None = None,
        failure_probability: float = 0.05,
        rng: Rng = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> Estimate:
        """Estimate the probability that ``event(colors)`` holds.

        It is taken in the stationary state of a memoryless model or, for any model, after `rounds`.
        The result has a Clopper-Pearson confidence interval, which misses the true value with
        probability at most `failure_probability`.
        """
        from scipy.special import betaincinv

        tail = checks.fraction("failure_probability", failure_probability) / 2
        running: dict[str, Any] = {"rng": rng, "threads": threads, "progress": progress}
        if rounds is None:
            self._require_memoryless("a stationary probability", Advice(rounds=...))
            samples = self.sample_stationary(runs, **running)
        else:
            samples = self.simulate(rounds, initial=initial, runs=runs, **running).colors
        hits = sum(bool(event(colors)) for colors in samples)
        low = betaincinv(hits, runs - hits + 1, tail) if hits else 0
        high = betaincinv(hits + 1, runs - hits, 1 - tail) if hits < runs else 1
        return Estimate(hits / runs, float(low), float(high))

    def transition_matrix(self) -> np.ndarray:
        """Return the matrix of transition probabilities between colourings.

        The model may have at most 2,048 colourings. A state's number, written in base `n_colors`,
        spells the colours in index order.
        """
        rules = [(self._rule, 1 - self._share), (self._fresh, self._share)]
        used = [(rule, share) for rule, share in rules if share]
        return chain.transition_matrix(self._hypergraph, self._n_colors, used)

    def stationary_distribution(self) -> np.ndarray:
        """Return the probability of each state of `transition_matrix` in the long run.

        Nothing is subtracted on the way, so even tiny probabilities keep nearly all their digits.
        No error bound is stated.
        """
        return chain.stationary(self.transition_matrix())

    def spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the chain's distinct eigenvalues, by falling modulus, and their multiplicities.

        A memoryless model has them in closed form, for up to 22 voters. Any other takes them
        from `transition_matrix`, and they may be complex. Those carry no proved bound: values
        that rounding cannot tell apart count as one, and one repeated very often may still split.
        """
        if self._share == 1:
            values, counts = chain.subset_spectrum(self._hypergraph, self._n_colors)
            values, counts = values[counts > 0].round(_CLOSED_FORM_DECIMALS), counts[counts > 0]
        else:
            # Adding 0 turns a rounded -0 into 0.
            values = chain.eigenvalues(self.transition_matrix()).round(_EIGENSOLVER_DECIMALS) + 0
            counts = np.ones(len(values))
        distinct, inverse = np.unique(values, return_inverse=True)
        order = np.argsort(-np.abs(distinct), kind="stable")
        return distinct[order], np.bincount(inverse, counts)[order]

    @one_blas_thread
    def cutoff_time(self, epsilon: float = 0.01, *, method: Method = "auto") -> int:
        """Return a round by which any start is within `epsilon` of stationary in total variation.

        The methods "coupon" (any size) and "spectrum" (up to 22 voters) are proved bounds for
        memoryless models. "exact" is the true time, up to rounding, for a model with a
        `transition_matrix` and one stationary state. "auto" uses "coupon" where it applies, and
        otherwise "exact".

        "estimate" counts only the memoryless rounds of a partially memoryless model, as the
        dissertation does. It is not a bound, because the other rounds can undo their effect.
        """
        epsilon = checks.fraction("epsilon", epsilon)
        checks.choice("method", method, get_args(Method))
        if method == "exact" or (method == "auto" and self._share < 1):
            matrix = self.transition_matrix()
            limit, power = chain.stationary(matrix), np.linalg.matrix_power
            return chain.first_round(
                lambda t: abs(power(matrix, t) - limit).sum(1).max() / 2, epsilon
            )
        if method != "estimate" or not self._share:
            self._require_memoryless(Advice(method=method), Advice(method="exact"))
        # Two memoryless games that share their draws agree once every voter has been recoloured.
        # So the distance after t rounds is at most the sum over voters of (1 - chance)^t, the
        # coupon collector's bound. Each 1 - chance is also the eigenvalue of the set of all other
        # voters (Theorem 9.5), so the sum over the spectrum is a bound too.
        values, counts = 1 - self._share * chain.recolor_chances(self._hypergraph), np.ones(1)
        if method == "spectrum":  # without the set of all voters, whose eigenvalue is 1
            values, counts = (
                a[:-1] for a in chain.subset_spectrum(self._hypergraph, self._n_colors)
            )
        return chain.first_round(lambda t: (counts * values**t).sum(), epsilon)

    def companion(
        self,
        memoryless_share: float,
        *,
        training_rounds: int | None = None,
        initial: Coloring | None = None,
        rng: Rng = None,
    ) -> VoterModel:
        """Return a model that mixes this rule with a memoryless one learnt from a simulation.

        The learnt table holds the patterns that each hyperedge showed during `training_rounds`, by
        default m ln(n) for m hyperedges and n voters. A hyperedge that was never drawn gets its
        final colours.
        """
        if self._share:
            raise ValueError("a companion needs a model without a memoryless part")
        groups, key = self._hypergraph, checks.stream_key(rng)
        if training_rounds is None:
            training_rounds = math.ceil(groups.n_edges * math.log(groups.n_nodes + 1))
        rounds = checks.count("training_rounds", training_rounds, most=_MAX_TRAINING_ROUNDS)
        seen, final = self._ballot(key, 0).observe(self._initial(initial), rounds, key)
        return self._with_memoryless(learnt_table(groups, seen, final), memoryless_share)

    def _with_memoryless(self, memoryless: Rule, share: float) -> VoterModel:
        options: dict[str, Any] = {"memoryless": memoryless, "memoryless_share": share}
        return VoterModel(self._hypergraph, self._rule.given, n_colors=self._n_colors, **options)

    def fit_companion(
        self,
        consensus_share: float,
        *,
        rounds: int,
        runs: int = 200,
        training_rounds: int | None = None,
        initial: Coloring | None = None,
        rng: Rng = None,
        threads: int | None = None,
    ) -> VoterModel:
        """Return the `companion` that reaches consensus within `rounds` in a given share of runs.

        The memoryless share is found by bisection between 1e-6 and 1. The fit is heuristic: it
        has the sampling error of `runs` games, and no proved bound.
        """
        wanted = checks.fraction("consensus_share", consensus_share, zero=True, one=True)
        random = checks.generator(rng)
        learnt = self.companion(1, training_rounds=training_rounds, initial=initial, rng=random)
        # Every trial uses the same seed, so agreement is a fixed function of the share.
        options: dict[str, Any] = {
            "initial": initial,
            "runs": runs,
            "rng": random.integers(2**63),
            "threads": threads,
        }

        def agreement(share: float) -> float:
            votes = self._with_memoryless(learnt._fresh.given, share).simulate(rounds, **options)
            return float(np.isfinite(votes.consensus_round).mean())

        return self._with_memoryless(learnt._fresh.given, fitting_share(agreement, wanted, rounds))
