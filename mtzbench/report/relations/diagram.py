"""Draw the Hasse diagram, with matplotlib and as TikZ, from one layout."""

import textwrap

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from mtzbench.report.figures.style import new_figure
from mtzbench.report.latex_text import latex_text
from mtzbench.report.relations.layout import LINE, Layout, Point, size_of
from mtzbench.theory.dominance.document import listed
from mtzbench.theory.dominance.hasse import Order, open_text

# In points.
NARROWEST, MARGIN, NOTE_SIZE, NOTE_LINE = 250.0, 6.0, 8.5, 10.5


def notes(order: Order, problem: str) -> list[str]:
    """Return the paragraphs that go under the diagram."""
    key = f"LP bounds on the {problem.upper()}. An arrow points from a formulation to a weaker one."
    if not order.edges:
        key = f"LP bounds on the {problem.upper()}."
    if not all(order.edges.values()):
        key += " If it is dashed, the two may be equivalent."
    if any(len(box) > 1 for box in order.boxes):
        key += " Equivalent formulations share a box."
    found = [f"{key} The proofs hold for {order.scope}." if order.scope else key]
    if order.incomparable:
        found.append(f"Incomparable with {order.placed}: {listed(order.incomparable)}.")
    if order.open_pairs:
        found.append(f"{open_text(order.open_pairs, '≥')}.")
    return found


def diagram_figure(order: Order, layout: Layout, problem: str) -> Figure:
    """Return the diagram as a figure whose text has its true size."""
    text_width = max(layout.width, NARROWEST)
    columns = int(text_width / (0.45 * NOTE_SIZE))
    lines = [line for note in notes(order, problem) for line in textwrap.wrap(note, columns, break_on_hyphens=False)]
    left, below = (layout.width - text_width) / 2, 12 + NOTE_LINE * len(lines)
    figure = new_figure((layout.height + below + 2 * MARGIN) / 72, (text_width + 2 * MARGIN) / 72)
    in_points = Affine2D().translate(MARGIN - left, MARGIN + below).scale(1 / 72) + figure.dpi_scale_trans

    def draw(artist: Artist) -> None:
        artist.set_transform(in_points)
        figure.add_artist(artist)

    for edge, points in layout.paths.items():
        line_style = "solid" if order.edges[edge] else (0, (4, 2))
        draw(PathPatch(Path(points), fill=False, linewidth=0.6, linestyle=line_style))
        (x0, y0), (x1, y1) = points[-2:]
        tip = Path([(x1 + 0.1 * (x0 - x1), y1 + 0.1 * (y0 - y1)), (x1, y1)])
        draw(FancyArrowPatch(path=tip, arrowstyle="-|>", mutation_scale=8, color="black", linewidth=0.4))
    for box, (x, y) in layout.centres.items():
        width, height = size_of(box)
        colour = "#e0e0e0" if order.placed in box else "white"
        corner, style = (x - width / 2, y - height / 2), "round,pad=0,rounding_size=2"
        draw(FancyBboxPatch(corner, width, height, boxstyle=style, facecolor=colour, linewidth=0.6, zorder=3))
        for number, name in enumerate(box):
            draw(Text(x, y + LINE * ((len(box) - 1) / 2 - number) - 2.8, name, ha="center", size=10, zorder=4))
    for number, line in enumerate(lines):
        draw(Text(left, -10 - NOTE_LINE * (number + 1), line, size=NOTE_SIZE))
    return figure


def diagram_tikz(order: Order, layout: Layout, problem: str) -> str:
    """Return the diagram as a `tikzpicture`, which needs no TikZ library."""
    lines = [
        r"% \usepackage{tikz}",
        r"\begin{tikzpicture}[x=1pt, y=1pt, >=stealth,",
        r"    formulation/.style={draw, rounded corners=2pt, align=center, inner sep=0pt,",
        r"        font=\fontsize{10}{12}\selectfont}]",
    ]
    for box, centre in layout.centres.items():
        width, height = size_of(box)
        options = f"formulation, minimum width={width:.1f}pt, minimum height={height:.1f}pt"
        fill = ", fill=black!12" if order.placed in box else ""
        names = r" \\ ".join(rf"\strut {latex_text(name)}" for name in box)
        lines.append(rf"  \node[{options}{fill}] at {_coordinate(centre)} {{{names}}};")
    for edge, points in layout.paths.items():
        style = "->" if order.edges[edge] else "->, dashed"
        lines.append(rf"  \draw[{style}, rounded corners=4pt] {' -- '.join(map(_coordinate, points))};")
    text = r" \\ ".join(map(latex_text, notes(order, problem)))
    options = rf"below, inner sep=0pt, align=left, text width={max(layout.width, NARROWEST):.0f}pt, font=\footnotesize"
    lines += [rf"  \node[{options}] at {_coordinate((layout.width / 2, -12))} {{{text}}};", r"\end{tikzpicture}"]
    return "\n".join(lines) + "\n"


def _coordinate(point: Point) -> str:
    return f"({point[0]:.1f}, {point[1]:.1f})"
