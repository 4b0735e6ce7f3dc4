"""Labels that find room anew whenever the figure is drawn. Importing this needs Matplotlib."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Text

from .axes import PLAIN_TEXT, shortened
from .scene import Scene

# Lengths are in points.
_FONT_SIZES = (6.0, 9.0)  # for a node of no size, and for the largest
_SMALLER = (1, 0.8, 0.62)  # the sizes that are tried where every label is asked for
_LEGIBLE = 5.0  # but none is made smaller than this
_SIDES_OF_AXES = (230, 480)  # of a journal's column, and of a full page
_TYPE_SCALES = (0.75, 1)  # at those two sizes, the scale of type above the least of _FONT_SIZES
_COVERED = (0.045, 0.16)  # and the share of the axes that labels nobody asked for may cover
_PAD = 0.7  # kept clear on each side of a label
_GLYPHS = 0.6  # the share of a line's height that most letters fill
_GAP = 0.9  # between a label's room and its node, which leaves space for a ring
_LONGEST = 60  # characters; a longer label would cross half of the picture
_LEADING = 12  # so many of the first labels may hide lesser nodes
_MOST_HIDDEN = 0.35  # the share of any other node that a later label may hide
_TINY_RADIUS = 2.5  # nodes this small are a texture, and may be hidden
_MOST_RIVALS = 6  # but a later label that touches more than these names none clearly
_MOST_OBSTACLES = 5_000  # labels avoid only so many of the largest nodes
_DARK = 0.5  # the luma below which white text is the easier to read
_LUMA = np.array([0.299, 0.587, 0.114])
_INK = "0.1"
_LEADER_WIDTH = 0.5
_PLATE = {"boxstyle": "round,pad=0.06,rounding_size=0.25", "fc": "white", "lw": 0, "alpha": 0.75}
_TURNS = np.radians([0, 180, 90, 270, 30, 150, 330, 210, 60, 120, 300, 240])  # the best first
_SIDES = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
_TURN_COST = 0.004  # of each later side, in hidden nodes
_STEPS = np.array([0, 9, 20, 34])  # how far from its node a leading label may move
_STEP_COST = 0.025  # of each point of that
_RIVAL_COST = 0.2  # of touching another node, which the label might seem to name


def _distances(spots: np.ndarray, half: np.ndarray, points: np.ndarray) -> np.ndarray:
    """From a box around each spot, to each point."""
    return np.linalg.norm(np.maximum(np.abs(spots[:, None] - points) - half, 0), axis=2)


class _Spot(NamedTuple):
    middle: np.ndarray
    inside: bool  # whether it lies within its node
    leader: np.ndarray | None  # the ends of a line to the node, if that is in doubt


class _Room:
    """What is still free in the axes."""

    def __init__(
        self, frame: np.ndarray, points: np.ndarray, radii: np.ndarray, ringed: np.ndarray
    ) -> None:
        self.frame, self.points, self.radii = frame, points, radii
        self.ringed = np.isin(np.arange(len(points)), ringed)
        self.seen = np.argsort(-radii, kind="stable")[:_MOST_OBSTACLES]
        self.covered = 0.0  # the area of the labels that lie beside their nodes
        self.named = np.zeros(len(points), bool)
        self.spots, self.halves = np.empty((0, 2)), np.empty((0, 2))

    @property
    def side(self) -> float:
        """That of a square with the area of the axes."""
        return float(np.sqrt(np.prod(self.frame[1] - self.frame[0])))

    def is_full(self) -> bool:
        return bool(self.covered > np.interp(self.side, _SIDES_OF_AXES, _COVERED) * self.side**2)

    def take(self, node: int, half: np.ndarray, insist: bool) -> _Spot | None:
        """Claim room for a box of twice this size, in or beside a node."""
        point, radius = self.points[node], self.radii[node]
        if (point < self.frame[0]).any() or (point > self.frame[1]).any():
            return None
        fits = np.hypot(half[0], _GLYPHS * half[1]) <= radius - _GAP * self.ringed[node]
        half = half + _PAD
        # Each box beside the node faces it with a side or a corner.
        steps = _STEPS if insist else _STEPS[:1]
        sides, steps = np.tile(_SIDES, (len(steps), 1)), steps.repeat(len(_SIDES))
        anchors = point + (radius + _GAP + steps[:, None]) * sides
        spots = np.vstack([anchors + half * np.sign(sides.round(9)), point])
        free = ((spots - half >= self.frame[0]) & (spots + half <= self.frame[1])).all(axis=1)
        free &= (np.abs(spots[:, None] - self.spots) >= half + self.halves).any(axis=2).all(axis=1)

        free[-1] &= fits

        reach = 2 * half + steps.max() + radius + 2 * _GAP + self.radii[self.seen, None]
        near = self.seen[(np.abs(self.points[self.seen] - point) < reach).all(axis=1)]
        near = near[near != node]
        radii, distances = self.radii[near], _distances(spots, half, self.points[near])
        hidden = np.clip(1 - (distances + _PAD) / radii, 0, 1)
        free &= ~(self.ringed[near] & (distances < radii + _GAP)).any(axis=1)
        guarded = self.named[near] | ((radii > _TINY_RADIUS) & (not insist))
        free &= ~(guarded & (hidden > _MOST_HIDDEN)).any(axis=1)
        rivals = (distances < radii + _GAP).sum(axis=1)
        free &= insist | (rivals <= _MOST_RIVALS)
        if not free.any():
            return None
        costs = (hidden.sum(axis=1) + _RIVAL_COST * rivals)[:-1] + _STEP_COST * steps
        costs += _TURN_COST * (np.arange(len(steps)) % len(_SIDES))
        best = -1 if free[-1] else np.where(free[:-1], costs, np.inf).argmin()
        self.spots = np.vstack([self.spots, spots[best]])
        self.halves = np.vstack([self.halves, half])
        self.named[node] = True
        self.covered += 4 * half.prod() * (best >= 0)
        leader = None
        if best >= 0 and (steps[best] or rivals[best]):
            leader = np.array(
                [point + radius / 2 * sides[best], anchors[best] + _PAD * sides[best]]
            )
        return _Spot(spots[best], bool(best < 0), leader)


class NodeLabels(Artist):
    """Keeps in the axes the texts that have room, and takes the others out.

    It is drawn just before the texts. What the caller changes in one of them is respected.
    """

    zorder = 5

    def __init__(
        self, ax: Axes, scene: Scene, fills: np.ndarray, offered: np.ndarray, every: bool
    ) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._ax, self._scene, self._every = ax, scene, every
        self._dark = fills @ _LUMA < _DARK
        sizes = np.interp(scene.radii, (0, scene.radii.max()), _FONT_SIZES)
        if np.ptp(scene.radii) == 0:
            sizes[:] = np.mean(_FONT_SIZES)
        nodes = offered.tolist()
        self._texts = {node: self._text(scene.labels[node], sizes[node]) for node in nodes}
        self._sizes = {node: sizes[node] for node in nodes}
        self._styles = {node: (sizes[node], _INK) for node in nodes}  # as they were last set here
        self._resized: set[int] = set()  # by the caller
        self._shown: set[int] = set()
        self._leaders: list[np.ndarray] = []  # in pixels

    def _text(self, label: str, size: float) -> Text:
        label = shortened(label, _LONGEST)
        text = Text(0, 0, label, size=size, color=_INK, ha="center", va="center", **PLAIN_TEXT)
        text.set(zorder=self.zorder + 1, transform=self._ax.transData, in_layout=False)
        return text

    def _settle(self, node: int, room: _Room, insist: bool, renderer: Any) -> bool:
        """Move a node's text to free room, if there is any."""
        text, point = self._texts[node], self._ax.figure.dpi / 72
        size, ink = self._styles[node]
        if text.get_fontsize() != size:
            self._sizes[node] = text.get_fontsize()
            self._resized.add(node)
        text.set_figure(self._ax.figure)
        text.set_visible(True)
        full = self._sizes[node]
        if node not in self._resized:
            full = max(_FONT_SIZES[0], full * np.interp(room.side, _SIDES_OF_AXES, _TYPE_SCALES))
        for scale in _SMALLER if self._every else _SMALLER[:1]:
            text.set_fontsize(max(scale * full, min(full, _LEGIBLE)))
            half = np.array(text.get_window_extent(renderer).size) / point / 2
            if found := room.take(node, half, insist):
                spot, inside, leader = found
                if leader is not None:
                    self._leaders.append(leader * point)
                text.set_position(tuple(self._ax.transData.inverted().transform(spot * point)))
                text.set_bbox(None if inside else _PLATE)
                if text.get_color() == ink:
                    text.set_color(ink := "white" if inside and self._dark[node] else _INK)
                break
        self._styles[node] = text.get_fontsize(), ink
        return found is not None

    def place(self, renderer: Any = None) -> list[Text]:
        """Give room to the most important labels first. Return those that are new to the axes."""
        ax, scene, point = self._ax, self._scene, self._ax.figure.dpi / 72
        points = ax.transData.transform(scene.positions) / point
        rims = ax.transData.transform(scene.positions + scene.radii[:, None]) / point
        radii = np.abs(rims - points).max(axis=1)
        room = _Room(ax.bbox.get_points() / point, points, radii, scene.centers)
        added, self._leaders = [], []
        for rank, (node, text) in enumerate(list(self._texts.items())):
            if node in self._shown and text.axes is None:  # the caller removed it
                del self._texts[node]
            elif node in self._shown and not text.get_visible():
                continue
            elif (self._every or not room.is_full()) and self._settle(
                node, room, self._every or rank < _LEADING, renderer
            ):
                if node not in self._shown:
                    added.append(node)
            elif node in self._shown:
                self._shown.remove(node)
                text.set_visible(False)  # the axes have already listed what they will draw
                text.remove()
        self._shown.update(added)
        for node in sorted(added):
            ax.add_artist(self._texts[node])
        return [self._texts[node] for node in added]

    def draw(self, renderer: Any) -> None:
        added = self.place(renderer)
        leaders = LineCollection(self._leaders, colors=_INK, linewidths=_LEADER_WIDTH)
        leaders.set_figure(self._ax.figure)
        leaders.draw(renderer)
        for text in added:
            text.draw(renderer)
        self.stale = False
