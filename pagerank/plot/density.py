"""Many edges as one image, which is darker where more of them pass."""

import numpy as np

from .._support.parallel import progress_bar

_PIXELS = 1100  # along the longer side
_SAMPLES = 20_000_000  # about the most points along all edges; beyond that they lie further apart
_BATCH = 1_000_000  # points at once
_OPACITIES = (0.1, 0.85)  # of the emptiest pixel that an edge crosses, and of the fullest
_CONTRAST = 2.5  # the power of a pixel's rank by density; above 1 it keeps most pixels light


def edge_density(
    starts: np.ndarray, ends: np.ndarray, colors: np.ndarray, progress: bool
) -> tuple[np.ndarray, tuple[float, float, float, float]]:
    """An RGBA image with its first row at the bottom, and its left, right, bottom and top.

    A pixel has the mean colour of its edges. Its opacity follows its rank by density (histogram
    equalization), so that no number of edges fills a region evenly.
    """
    low = np.minimum(starts.min(axis=0), ends.min(axis=0))
    span = np.maximum(starts.max(axis=0), ends.max(axis=0)) - low
    pixel = span.max() / _PIXELS or 1.0
    width, height = (span / pixel).astype(int) + 2
    starts, along = (starts - low) / pixel + 0.5, (ends - starts) / pixel
    lengths = np.linalg.norm(along, axis=1)
    counts = 1 + (lengths / max(1, lengths.sum() / _SAMPLES)).astype(int)
    ink = np.maximum(lengths, 1) / counts
    offsets = np.random.default_rng(0).random(len(counts))  # so that the points form no rings
    sums = np.zeros((4, width * height))
    batches = np.array_split(np.arange(len(counts)), 1 + counts.sum() // _BATCH)
    with progress_bar(progress, len(counts), "edges", title="Drawing edges") as report:
        for edges in batches:
            repeats = counts[edges]
            steps = np.arange(repeats.sum()) - (repeats.cumsum() - repeats - offsets[edges]).repeat(
                repeats
            )
            x, y = (
                starts[edges, axis].repeat(repeats)
                + steps * (along[edges, axis] / repeats).repeat(repeats)
                for axis in (0, 1)
            )
            cells = y.astype(int) * width + x.astype(int)
            for total, shade in zip(sums, [*colors[edges].T, 1], strict=True):
                total += np.bincount(cells, (ink[edges] * shade).repeat(repeats), len(total))
            if report:
                report(len(edges))
    crossed = sums[3] > 0
    density = sums[3, crossed]
    ranks = np.sort(density).searchsorted(density) / len(density)
    image = np.zeros((width * height, 4), np.float32)
    image[crossed, :3] = (sums[:3, crossed] / density).T.clip(0, 1)
    image[crossed, 3] = np.interp(ranks**_CONTRAST, (0, 1), _OPACITIES)
    left, bottom = low - pixel / 2
    extent = left, left + width * pixel, bottom, bottom + height * pixel
    return image.reshape(height, width, 4), extent
