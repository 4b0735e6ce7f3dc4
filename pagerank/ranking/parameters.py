"""The papers' walk parameters."""

from __future__ import annotations

from .._support import checks


def damping_from(
    *, alpha: float | None = None, lazy: bool | None = None, beta: float | None = None
) -> float:
    """Convert a paper's jumping constant to `damping`.

    Parameters
    ----------
    alpha : float in (0, 1]
        The probability of a jump. It needs `lazy`, since both conventions are common.
    lazy : bool
        Whether the walk that goes with `alpha` stays put half the time, as in Andersen, Chung
        and Lang (2006) and in NetworKit.
    beta : float
        The parameter of Chung and Zhao (2010).

    Returns
    -------
    float
        The damping: ``1 - alpha`` for the ordinary walk, ``(1 - alpha) / (1 + alpha)`` for the lazy
        walk, or ``1 / (1 + beta)``.

    Examples
    --------
    >>> pr.damping_from(alpha=0.25, lazy=False), pr.damping_from(alpha=0.25, lazy=True)
    (0.75, 0.6)
    >>> pr.damping_from(beta=0.25)
    0.8

    References
    ----------
    Andersen, Chung and Lang (2006) use alpha with the lazy walk, and Chung and Zhao (2010) use both
    that and beta. Tsiatas (2012) uses the ordinary walk in chapters 2 to 4 and 8, and the lazy walk
    in chapter 7.
    """
    if (alpha is None) == (beta is None):
        raise TypeError("give exactly one of alpha and beta")
    if beta is not None:
        if lazy is not None:
            raise TypeError("lazy goes with alpha, not with beta")
        return 1 / (1 + checks.positive("beta", beta))
    alpha = checks.fraction("alpha", alpha, one=True)
    if lazy is None:
        raise TypeError("alpha needs lazy=True or lazy=False: the two walks convert differently")
    return (1 - alpha) / (1 + alpha) if checks.flag("lazy", lazy) else 1 - alpha
