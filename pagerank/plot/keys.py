"""The legend and the colour bar of a drawn graph. Importing this needs Matplotlib."""

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D

from .axes import PLAIN_TEXT, shortened
from .scene import Scene

_FONT_SIZE = 7
_LONGEST_NAME = 24  # characters
_CHARACTER_WIDTH = 0.6  # in font sizes, as is the next
_MARKER_WIDTH = 3


def draw_legend(ax: Axes, scene: Scene) -> None:
    """Name the groups above the picture, in as many columns as its width holds."""
    names = [shortened(name, _LONGEST_NAME) for name, _ in scene.legend]
    dots = [
        Line2D([], [], color=tuple(color), marker="o", ms=5, ls="") for _, color in scene.legend
    ]
    column = _FONT_SIZE * (_CHARACTER_WIDTH * max(map(len, names)) + _MARKER_WIDTH)
    legend = ax.legend(
        dots,
        [""] * len(names),  # Matplotlib would drop a name that starts with "_"
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=max(1, int(ax.bbox.width * 72 / ax.figure.dpi / column)),
        fontsize=_FONT_SIZE,
        frameon=False,
        borderaxespad=0,
        handlelength=1,
        handletextpad=0.4,
        columnspacing=1,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, **PLAIN_TEXT)


def draw_color_bar(ax: Axes, scene: Scene) -> None:
    if (bar := scene.color_bar) is None:
        return
    scale = ScalarMappable(Normalize(*bar.limits), LinearSegmentedColormap.from_list("", bar.scale))
    drawn = ax.figure.colorbar(scale, ax=ax, shrink=0.6, fraction=0.05, pad=0.01, aspect=25)
    drawn.ax.tick_params(labelsize=_FONT_SIZE)
    drawn.ax.yaxis.get_offset_text().set_fontsize(_FONT_SIZE)
    drawn.set_label(bar.title, size=_FONT_SIZE, **PLAIN_TEXT)
