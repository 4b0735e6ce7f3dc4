"""Weighted k-means that always returns k clusters. SciPy's has no weights and may give fewer."""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._support.arrays import least_of_each
from .._support.blas import one_blas_thread

_SLAB = 2**14  # points whose distances are held at once
_SAMPLE_PER_CLUSTER = 200  # points on which the starts compete
_LEAST_SAMPLE = 5000  # fewer points than this are cheap enough to use whole
_STARTS = 10
_SAMPLED_STARTS = 3  # fewer, because a start on a sample is only a first guess
_ITERATIONS = 100  # of Lloyd's method, for each start
_FINAL_ITERATIONS = 15  # on all points, from the means that won on the sample
_LEAST_GAIN = 1e-4  # Lloyd's method stops when the cost falls by less than this share
_LEAST_WEIGHT = 1e-30  # a cluster of weightless points must still have a mean
_LEAST_LENGTH = 1e-30  # keeps a node without edges at the origin


class Partition(NamedTuple):
    groups: np.ndarray
    means: np.ndarray
    distances: np.ndarray  # squared, from each point to its mean

    def representatives(self) -> np.ndarray:
        """The point nearest to the mean in each group."""
        return least_of_each(self.groups, self.distances)


def _assign(points: np.ndarray, norms: np.ndarray, means: np.ndarray) -> Partition:
    groups, distances = np.empty(len(points), np.int64), np.empty(len(points))
    offsets = np.einsum("ij,ij->i", means, means) / 2
    for first in range(0, len(points), _SLAB):
        at = slice(first, first + _SLAB)
        closeness = points[at] @ means.T
        closeness -= offsets
        groups[at] = best = closeness.argmax(axis=1)
        distances[at] = norms[at] - 2 * closeness[np.arange(len(best)), best]
    sizes = np.bincount(groups, minlength=len(means))
    for empty in np.flatnonzero(sizes == 0):
        point = np.where(sizes[groups] > 1, distances, -np.inf).argmax()
        sizes[groups[point]] -= 1
        groups[point], distances[point], sizes[empty] = empty, 0, 1
    return Partition(groups, means, np.maximum(distances, 0))


def _first_centers(
    points: np.ndarray, norms: np.ndarray, weights: np.ndarray, k: int, random: np.random.Generator
) -> np.ndarray:
    """Greedy k-means++ (Arthur and Vassilvitskii 2007)."""
    chosen, nearest, odds = [], np.full(len(points), np.inf), weights
    for _ in range(k):
        cumulative = np.cumsum(odds)
        marks = random.random(2 + int(2 * math.log(k))) * cumulative[-1]
        trials = cumulative.searchsorted(marks).clip(max=len(points) - 1)
        distances = norms[trials, None] + norms - 2 * points[trials] @ points.T
        distances = np.clip(distances, 0, nearest)
        best = (distances @ weights).argmin()
        chosen.append(trials[best])
        nearest = distances[best]
        odds = weights * nearest
    return points[chosen]


def _lloyd(
    points: np.ndarray, norms: np.ndarray, weights: np.ndarray, means: np.ndarray, n_iter: int
) -> Partition:
    cost, n = math.inf, len(points)
    for _ in range(n_iter):
        partition = _assign(points, norms, means)
        previous, cost = cost, weights @ partition.distances
        if not cost < previous * (1 - _LEAST_GAIN):
            break
        shares = weights / np.bincount(partition.groups, weights)[partition.groups]
        averaging = (shares.astype(points.dtype), partition.groups, np.arange(n + 1))
        means = sp.csc_array(averaging, shape=(len(means), n)) @ points
    return partition


@one_blas_thread
def kmeans(
    points: np.ndarray,
    weights: np.ndarray,
    k: int,
    random: np.random.Generator,
    starts: int = _STARTS,
) -> Partition:
    """The best of several starts. On many points they compete on a sample drawn by weight."""
    weights = np.maximum(weights / (weights.max() or 1), _LEAST_WEIGHT)
    norms = np.einsum("ij,ij->i", points, points)
    whole = sample = (points, norms, weights)
    if len(points) > (size := max(_LEAST_SAMPLE, _SAMPLE_PER_CLUSTER * k)):
        at = random.choice(len(points), size, p=weights / weights.sum())
        sample, starts = (points[at], norms[at], np.ones(size)), min(starts, _SAMPLED_STARTS)
    tries = (
        _lloyd(*sample, _first_centers(*sample, k, random), _ITERATIONS) for _ in range(starts)
    )
    best = min(tries, key=lambda partition: sample[2] @ partition.distances)
    return best if sample is whole else _lloyd(*whole, best.means, _FINAL_ITERATIONS)


def cluster_directions(
    points: np.ndarray, weights: np.ndarray, k: int, random: np.random.Generator
) -> Partition:
    """`kmeans` after scaling the points, in place, to length 1."""
    points /= np.maximum(np.sqrt(np.einsum("ij,ij->i", points, points)), _LEAST_LENGTH)[:, None]
    return kmeans(points, weights, k, random)
