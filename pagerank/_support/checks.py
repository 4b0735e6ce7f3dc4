"""Checks of scalar arguments, each naming the argument it rejects."""

import math
from collections.abc import Collection, Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias, Union

import numpy as np

from .advice import Advice, Message
from .errors import warn

Rng: TypeAlias = Union[
    int,
    np.integer,
    Sequence[int],
    np.ndarray,
    "np.random.SeedSequence",
    "np.random.BitGenerator",
    "np.random.Generator",
    "np.random.RandomState",
    None,
]
"""Anything that `numpy.random.default_rng` takes."""

DEFAULT_TOL = 1e-10
MAX_DENSE_NODES = 10_000
MAX_RESULT_BYTES = 16 * 2**30


def real(name: str, value: Any) -> float:
    if type(value) is float:
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    number = real(name, value)
    if not 0 < number < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
    return number


def non_negative(name: str, value: Any) -> float:
    number = real(name, value)
    if not 0 <= number < math.inf:
        raise ValueError(f"{name} must be finite and not negative, not {value}")
    return number


def fraction(name: str, value: Any, *, zero: bool = False, one: bool = False) -> float:
    """A number between 0 and 1; `zero` and `one` admit the ends."""
    number = real(name, value)
    if 0 < number < 1 or (zero and number == 0) or (one and number == 1):
        return number
    interval = f"{'[' if zero else '('}0, 1{']' if one else ')'}"
    raise ValueError(f"{name} must be in {interval}, not {value}")


def damping(value: Any) -> float:
    if type(value) is float and 0 <= value < 1:
        return value
    return fraction("damping", value, zero=True)


def count(name: str, value: Any, *, least: int = 1, most: int = 2**62) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    if int(value) > most:
        raise ValueError(f"{name} must be at most {most}, not {value}")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def flag(name: str, value: Any) -> bool:
    """True or False, for which 1, 0 and None also stand. Text is refused, since "no" is true."""
    if value is None or (isinstance(value, int | np.integer | np.bool_) and value in (0, 1)):
        return bool(value)
    raise TypeError(f"{name} must be True or False, not {value!r}")


def ignored(name: str, given: bool, when: str) -> None:
    """Warn if an option was `given` that another option leaves without effect."""
    if given:
        warn(Message(f"{name} is ignored ", when))


def tol_unless_epsilon(tol: Any, epsilon: Any) -> float:
    """The `tol` of a function that solves to `tol`, or else pushes to `epsilon`."""
    checked = DEFAULT_TOL if tol is None else positive("tol", tol)
    ignored(
        "tol",
        tol is not None and epsilon is not None,
        "when epsilon is given; leave out epsilon for an error within tol",
    )
    return checked


def direction(value: Any) -> bool | None:
    if value is not None and not isinstance(value, bool | np.bool_):
        raise TypeError(f"directed must be True, False or None, not {value!r}")
    return None if value is None else bool(value)


def numbers(name: str, values: Any) -> np.ndarray:
    """`values` as a float64 array, which may be the caller's own."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"{name} must hold real numbers")


def dense_size(
    n: int, what: str | Advice, instead: str | Advice, *, limit: int = MAX_DENSE_NODES
) -> None:
    if n > limit:
        raise ValueError(
            Message(
                what,
                f" needs an n x n array and takes at most {limit:,} nodes, not {n:,}; use ",
                instead,
            )
        )


def result_size(n_bytes: float, what: str | Advice, instead: str) -> None:
    if n_bytes > MAX_RESULT_BYTES:
        raise ValueError(
            Message(
                what,
                f" would take {n_bytes / 2**30:,.0f} GiB, and the limit is "
                f"{MAX_RESULT_BYTES // 2**30} GiB; ",
                instead,
            )
        )


def stream_key(rng: Rng) -> int:
    """Draw the key from which a kernel derives one random stream for each block of work."""
    return int(generator(rng).integers(2**64, dtype=np.uint64))


def generator(rng: Rng) -> "np.random.Generator":
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng is not a valid seed or generator: {error}") from None
