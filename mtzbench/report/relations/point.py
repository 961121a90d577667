"""Draw the point of a counterexample: the arcs that the weaker formulation's LP solution uses, with their values.

A run draws dozens of these. So their text is drawn as outlines, for embedding a font takes longer than all the rest.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from mtzbench.arrays import Array
from mtzbench.report.figures.style import new_figure
from mtzbench.theory.dominance.document import bounds_text, cut_off_names, number_text
from mtzbench.theory.dominance.relation import Counterexample, Finding

# In inches.
WIDTH, RADIUS, NODE, LINE, LETTERS, SPACE = 3.8, 1.25, 0.13, 0.16, 0.13, 0.04
FRACTIONAL = "#0072B2"

Layer = tuple[list[Path], dict[str, object]]  # shapes, and the look that they share


def point_figure(finding: Finding) -> Figure:
    """Return the figure of a `no`, with a caption that gives both bounds and names what cuts the point off."""
    example = finding.counterexample
    assert example is not None
    case = example.case
    capacity = "" if case.capacity is None else f" with Q = {case.capacity}"
    caption = f"An optimal point of {finding.first}{capacity}. Here {bounds_text(finding)}."
    if example.cut_off:
        caption += f" The point is cut off by {cut_off_names(example)}."

    places = _places(example.point)
    top, bottom = RADIUS + NODE + 0.1, places[:, 1].min() - NODE - (0.35 if case.demands else 0.15)
    words, last_baseline = _paragraph(caption, bottom - LINE)
    nodes = [Path.circle(place, NODE) for place in places[1:]]
    nodes.append(_rectangle(places[0], np.full(2, 0.9 * NODE)))
    words += [_centred(str(node + 1), place) for node, place in enumerate(places)]
    for demand, place in zip(case.demands, places[1:], strict=False):
        words.append(_centred(f"q = {demand}", place + np.array([0.37, 0.27]) * place / RADIUS))
    layers = [
        *_arcs(example, places),
        (nodes, {"facecolor": "white", "linewidth": 0.8}),
        (words, {"color": "black", "linewidth": 0}),
    ]

    lowest = last_baseline - 0.12
    figure = new_figure(top - lowest, WIDTH)
    in_inches = Affine2D().translate(WIDTH / 2, -lowest) + figure.dpi_scale_trans
    for shapes, look in layers:
        if shapes:
            figure.add_artist(PathPatch(Path.make_compound_path(*shapes), transform=in_inches, snap=False, **look))
    return figure


def _places(point: Array) -> Array:
    """Put the nodes on a circle with the depot on top, and exchange customers for as long as that shortens the arcs."""
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(point)) / len(point)
    places = RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    tails, heads = np.nonzero(point > 1e-7)

    def length(trial: Array) -> float:
        return np.linalg.norm(trial[tails] - trial[heads], axis=1).sum()

    for _ in places:
        for one, other in combinations(range(1, len(point)), 2):
            trial = places.copy()
            trial[[one, other]] = places[[other, one]]
            if length(trial) < length(places) - 1e-9:
                places = trial
    return places


def _arcs(example: Counterexample, places: Array) -> list[Layer]:
    """Return the arcs at 1 in black, and the others dashed and with their values."""
    arcs = [(a, b) for a, b in np.argwhere(example.point > 1e-7).tolist()]
    curves = {arc: _curve(places[arc[0]], places[arc[1]], bent=arc[::-1] in arcs) for arc in arcs}
    whole = [curves[arc] for arc in arcs if example.point[arc] > 1 - 1e-7]
    fractional = {arc: curves[arc] for arc in arcs if example.point[arc] <= 1 - 1e-7}
    centres: list[Array] = []
    labels, backings = [], []
    for arc, curve in fractional.items():
        obstacles = [*centres, *(point for other in arcs if other != arc for point in curves[other])]
        centres.append(_clearest(curve, np.array(obstacles)))
        labels.append(_centred(number_text(example.point[arc]), centres[-1]))
        backings.append(_rectangle(centres[-1], np.ptp(labels[-1].vertices, axis=0) / 2 + 0.02))
    dashed = {"fill": False, "color": FRACTIONAL, "linewidth": 1.0, "linestyle": (0, (4, 1.5))}
    return [
        ([Path(curve[:-2]) for curve in whole], {"fill": False, "linewidth": 1.4}),
        ([_arrowhead(curve) for curve in whole], {"color": "black", "linewidth": 0}),
        ([Path(curve[:-2]) for curve in fractional.values()], dashed),
        (backings, {"color": "white", "linewidth": 0}),
        ([*labels, *map(_arrowhead, fractional.values())], {"color": FRACTIONAL, "linewidth": 0}),
    ]


@lru_cache(maxsize=2048)
def _outline(text: str) -> Path:
    path = TextPath((0, 0), text, size=LETTERS)
    drawn = np.asarray(path.codes) != Path.CLOSEPOLY  # the vertex of a closing step is arbitrary, and would count
    vertices = np.asarray(path.vertices)
    return Path(np.where(drawn[:, None], vertices, vertices[:1]), path.codes)


def _moved(path: Path, offset: Array) -> Path:
    return Path(path.vertices + offset, path.codes)


def _centred(text: str, centre: Array) -> Path:
    vertices = np.asarray(_outline(text).vertices)
    return _moved(_outline(text), centre - (vertices.min(axis=0) + vertices.max(axis=0)) / 2)


def _paragraph(text: str, baseline: float) -> tuple[list[Path], float]:
    """Return the words of a paragraph, and the baseline of its last line."""
    left = across = 0.1 - WIDTH / 2
    words = []
    for word in text.split():
        length = np.asarray(_outline(word).vertices)[:, 0].max(initial=0)
        if across > left and across + length > -left:
            across, baseline = left, baseline - LINE
        words.append(_moved(_outline(word), np.array([across, baseline])))
        across += length + SPACE
    return words, baseline


def _rectangle(centre: Array, half_sides: Array) -> Path:
    return Path(centre + half_sides * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]), closed=True)


def _curve(tail: Array, head: Array, bent: bool) -> Array:
    """Return points along an arc, from the edge of one node to that of the other. Opposite arcs bend apart."""
    sideways = np.array([tail[1] - head[1], head[0] - tail[0]]) / np.linalg.norm(head - tail)
    control = (tail + head) / 2 + (0.24 if bent else 0) * sideways
    t = np.linspace(0, 1, 121)[:, None]
    points = (1 - t) ** 2 * tail + 2 * t * (1 - t) * control + t**2 * head
    distances = np.minimum(np.linalg.norm(points - tail, axis=1), np.linalg.norm(points - head, axis=1))
    return points[distances > 1.15 * NODE][::-1][::3][::-1]


def _arrowhead(curve: Array) -> Path:
    back = (curve[-3] - curve[-1]) / np.linalg.norm(curve[-3] - curve[-1])
    sideways = 0.035 * np.array([-back[1], back[0]])
    corners = np.array([(0, 0), 0.11 * back + sideways, 0.11 * back - sideways, (0, 0)])
    return Path(curve[-1] + corners, closed=True)


def _clearest(curve: Array, obstacles: Array) -> Array:
    """Return the place on a curve for its label: near its middle, and away from other arcs and labels."""
    shares = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74])
    candidates = curve[(shares * len(curve)).astype(int)]
    room = np.linalg.norm(candidates[:, None] - obstacles, axis=2).min(axis=1)
    return candidates[np.minimum(room, 0.18).argmax()]
