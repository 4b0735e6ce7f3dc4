"""The Markov chain of a voter model on all its colourings, and bounds on its mixing."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np
import scipy.sparse as sp

from .._support.blas import one_blas_thread
from .hypergraph import Hypergraph
from .rules import CheckedRule, Pattern

MAX_STATES = 2048  # the dense matrix then takes 32 MB, and its eigenvalues are slow
MAX_SUBSET_NODES = 22  # an array with a value for each set of voters then takes 32 MB
_MAX_ROUNDS = 2**60  # keeps the range that is bisected within a 64-bit length
_PANEL = 64  # states eliminated between two matrix products
_SAME_VALUE = 1e-9  # computed eigenvalues this close count as one
# Rounding scatters a defective eigenvalue over a ring. Neighbours on it lie a few times their
# first-order error apart, which is the rounding unit times the condition number.
_SCATTER = 1000 * np.finfo(float).eps
_WIDEST_SCATTER = 2e-3  # that of a Jordan block of five; the first-order error may be infinite
_LOG_SLACK = 1e-9  # rounding in the logarithms must not refuse exactly MAX_STATES states


def transition_matrix(
    hypergraph: Hypergraph, n_colors: int, rules: list[tuple[CheckedRule, float]]
) -> np.ndarray:
    """The dense chain on all colourings, for rules that each play their share of the rounds."""
    n = hypergraph.n_nodes
    if n * math.log(n_colors) > math.log(MAX_STATES) + _LOG_SLACK:
        raise ValueError(
            f"{n_colors} colours on {n} voters make more than {MAX_STATES:,} states; "
            "use simulate or event_probability"
        )
    states = np.array(list(product(range(n_colors), repeat=n)))
    places = n_colors ** np.arange(n - 1, -1, -1)
    matrix = np.zeros((len(states), len(states)))
    for edge, chance in enumerate(hypergraph.probabilities):
        members = hypergraph._row(edge)

        @cache
        def moves(now: Pattern, edge: int = edge) -> tuple[np.ndarray, np.ndarray]:
            pairs = [(p, q * share) for rule, share in rules for p, q in rule.outcomes(edge, now)]
            shifts = (np.array([p for p, _ in pairs]) - now) @ places[hypergraph._row(edge)]
            return shifts, np.array([q for _, q in pairs])

        for state, now in enumerate(states[:, members].tolist()):
            shifts, probabilities = moves(tuple(now))
            np.add.at(matrix[state], state + shifts, chance * probabilities)
    return matrix


def _classes(links: np.ndarray) -> np.ndarray:
    """The strong component of each row of a boolean matrix."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(sp.csr_array(links), connection="strong")[1]


def stationary(matrix: np.ndarray) -> np.ndarray:
    """The stationary distribution, which is unique if just one class of states cannot be left."""
    classes = _classes(matrix > 0)
    rows, columns = np.nonzero(matrix)
    closed = np.setdiff1d(classes, classes[rows][classes[rows] != classes[columns]])
    if len(closed) > 1:
        raise ValueError("the model has several stationary states: the start decides where it ends")
    result, inside = np.zeros(len(matrix)), classes == closed[0]
    result[inside] = _eliminate(matrix[np.ix_(inside, inside)])
    return result


@one_blas_thread
def _eliminate(moves: np.ndarray) -> np.ndarray:
    """An irreducible chain's stationary distribution (Grassmann, Taksar and Heyman 1985).

    States are removed from the last, and their moves passed on. The chance of leaving a state is
    the sum of its moves, not 1 less the chance of staying. Nothing is subtracted, so rare moves
    keep their digits. `moves` is overwritten.
    """
    n = len(moves)
    leaving = np.zeros(n)
    for stop in range(n, 1, -_PANEL):
        first = max(stop - _PANEL, 1)
        for k in range(stop - 1, first - 1, -1):
            gone = slice(k + 1, stop)
            moves[k, :k] += moves[k, gone] @ moves[gone, :k]
            moves[:k, k] += moves[:k, gone] @ moves[gone, k]
            leaving[k] = moves[k, :k].sum()
            moves[k, :k] /= leaving[k] or 1
        moves[:first, :first] += moves[:first, first:stop] @ moves[first:stop, :first]
    shares = np.ones(n)
    for k in range(1, n):
        # What enters k leaves it. Scaling the others down, and not k up, cannot overflow.
        shares[k] = shares[:k] @ moves[:k, k]
        shares[:k] *= leaving[k]
        if not (total := shares[: k + 1].sum()):
            raise ValueError("the model's rarest moves are too rare for double precision")
        shares[: k + 1] /= total
    return shares


def _merged(values: np.ndarray, reach: np.ndarray | float) -> np.ndarray:
    """Replace values that lie within `reach` of each other by their mean."""
    near = abs(values[:, None] - values) <= reach
    groups = _classes(near & near.T)
    sums = np.bincount(groups, values.real) + 1j * np.bincount(groups, values.imag)
    return (sums / np.bincount(groups))[groups]


@one_blas_thread
def eigenvalues(matrix: np.ndarray) -> np.ndarray:
    """All eigenvalues, with the copies of a repeated one made equal.

    The matrix is block triangular in its classes of states, so each class is solved alone. Within
    one, rounding scatters a defective eigenvalue, but the mean of the copies stays accurate.
    """
    from scipy.linalg import eig

    classes, found = _classes(matrix > 0), []
    for label in range(classes.max() + 1):
        inside = np.flatnonzero(classes == label)
        values, left, right = eig(matrix[np.ix_(inside, inside)], left=True)
        overlaps = abs(np.einsum("ij,ij->j", left.conj(), right))
        found.append(_merged(values, _SCATTER / np.maximum(overlaps, _SCATTER / _WIDEST_SCATTER)))
    values = _merged(np.concatenate(found), _SAME_VALUE)
    return values if abs(values.imag).max() > _SAME_VALUE / 2 else values.real


def subset_spectrum(hypergraph: Hypergraph, n_colors: int) -> tuple[np.ndarray, np.ndarray]:
    """For each set T of voters, by bit mask, its eigenvalue and that value's multiplicity.

    The eigenvalue is the chance that a round's hyperedge lies within T, and the multiplicity is
    (n_colors - 1)^(n - |T|) (Tsiatas 2012, Theorem 9.5). The loop sums over subsets one voter at a
    time, in n 2^n steps.
    """
    n = hypergraph.n_nodes
    if n > MAX_SUBSET_NODES:
        raise ValueError(
            f"the spectrum has a value for each set of voters, and is limited to "
            f"{MAX_SUBSET_NODES} of them, not {n}; cutoff_time works at any size"
        )
    masks = np.bincount(hypergraph._owners, 2.0**hypergraph._members).astype(np.int64)
    values, counts = np.bincount(masks, hypergraph.probabilities, 2**n), np.ones(2**n)
    for voter in range(n):
        halves = values.reshape(-1, 2, 2**voter)
        halves[:, 1] += halves[:, 0]
        counts.reshape(-1, 2, 2**voter)[:, 0] *= n_colors - 1
    return values, counts


def recolor_chances(hypergraph: Hypergraph) -> np.ndarray:
    """The chance that a round involves each voter, which must be positive for the start to fade."""
    probabilities = hypergraph.probabilities[hypergraph._owners]
    chances = np.bincount(hypergraph._members, probabilities, hypergraph.n_nodes)
    if not chances.all():
        voter = hypergraph._labels.take(np.flatnonzero(chances == 0)[:1]).item()
        raise ValueError(f"voter {voter!r} is never drawn, so its first colour stays for ever")
    return chances.clip(max=1)


def first_round(distance: Callable[[int], float], epsilon: float) -> int:
    """The least t at which a falling `distance` is within epsilon."""
    high = 1
    while distance(high) > epsilon:
        high *= 2
        if high > _MAX_ROUNDS:
            raise ValueError("the model does not approach a stationary state")
    return bisect_left(range(high), True, high // 2, key=lambda t: distance(t) <= epsilon)
