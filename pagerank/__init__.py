"""Fast PageRank with error bounds, and what follows from it. `__all__` is the public surface."""

from ._errors import ConvergenceError, FileWarning, UnknownNodeError
from ._version import __version__
from .graph.builtin import karate_club
from .graph.graph import Graph
from .ranking.pagerank import pagerank
from .ranking.parameters import damping_from
from .ranking.push import approximate_pagerank, sharp_pagerank
from .results.cut import Cut, SweepProfile
from .results.scores import Scores
