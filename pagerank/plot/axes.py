"""What all the plots share."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._support.extras import require
from ..io.text.escapes import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PAIRED_COLORS = 20  # "tab20" has ten hues, each dark and then light; the dark ones are used first
_GOLDEN_STEP = 0.618034  # steps of this share of the colour wheel keep any number of hues apart


def axes(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.2)) -> "Axes":
    """The caller's axes, or those of a new figure."""
    if ax is None:
        return require("matplotlib.pyplot").subplots(figsize=size, layout="constrained")[1]
    return ax


def palette(count: int) -> np.ndarray:
    """As many RGBA colours, as distinct as that number allows."""
    maps = require("matplotlib").colormaps
    if count <= _PAIRED_COLORS:
        return maps["tab20"](np.r_[0:_PAIRED_COLORS:2, 1:_PAIRED_COLORS:2][:count])
    return maps["hsv"](np.arange(count) * _GOLDEN_STEP % 1)


def plain(label: object) -> str:
    """A label's text. Draw it with PLAIN_TEXT, so that nothing in it is markup."""
    return printable(str(label))


def shortened(text: str, longest: int) -> str:
    """The text, without its middle if it has too many characters."""
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"


PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
