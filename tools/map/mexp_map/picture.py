"""The survey as one PNG: for each net, a map of each layer, the histogram and the hot spots."""
import io
import math
import warnings

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from . import report
from .envelope import Array, Indices
from .nets import Net
from .survey import BEYOND_COLOURS, WITHIN_COLOURS, Box, Layer, Survey, histogram, value_range

# In inches, at 100 dots each.
PANEL_WIDTH, PANEL_HEIGHT, HEADING, LINE = 5.6, 4.4, 0.45, 0.24
# Fewer than a panel has dots, so that scaling the raster drops no cell, and with it no hot spot.
CELLS = 300
# The worst of each are drawn. More would make a picture too long to read.
MOST_NETS, MOST_LAYERS = 6, 16
TABLE_ROWS = 15
LONGEST_NAME = 30
SHADES = 256


def shortened(text: str) -> str:
    return text if len(text) <= LONGEST_NAME else "…" + text[1 - LONGEST_NAME:]


def rasterize(layer: Layer, die: Box) -> Indices:
    """For each cell, the worst node in it, or else the nearest one within reach, or else the count of nodes."""
    left, right, bottom, top = die
    size = max(right - left, top - bottom) / CELLS
    columns, rows = max(1, round((right - left) / size)), max(1, round((top - bottom) / size))

    def cell(along: Array, start: float, end: float, count: int) -> Indices:
        return np.clip((along - start) / (end - start) * count, 0, count - 1).astype(np.intp)

    none = len(layer.x)
    owner = np.full((rows, columns), none)
    np.minimum.at(owner, (cell(layer.y, bottom, top, rows), cell(layer.x, left, right, columns)), np.arange(none))
    box = np.array(layer.box())
    (x0, x1), (y0, y1) = cell(box[:2], left, right, columns), cell(box[2:], bottom, top, rows)
    inside = owner[y0:y1 + 1, x0:x1 + 1]
    for _ in range(min(2 * CELLS, int(2 * layer.pitch() / size) + 1)):
        around = np.pad(inside, 1, constant_values=none)
        nearest = np.minimum.reduce([around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]])
        np.copyto(inside, nearest, where=inside == none)
    return owner


def colours(value: Array, low: float, high: float, limit: float | None) -> Array:
    """Red, green, blue and opacity, on a scale from `low` to `high`."""
    turn = high if limit is None else min(max(limit, low), high)
    within = LinearSegmentedColormap.from_list("", WITHIN_COLOURS)((value - low) / (turn - low or 1))
    beyond = LinearSegmentedColormap.from_list("", BEYOND_COLOURS)((value - turn) / (high - turn or 1))
    return np.where((value > (np.inf if limit is None else limit))[:, None], beyond, within)


def draw_map(axes: Axes, survey: Survey, net: Net, layer: Layer) -> None:
    low, high = value_range(layer.value)
    die = survey.die()
    palette = np.vstack([colours(layer.value, low, high, survey.limit), np.zeros(4)])
    axes.imshow(palette[rasterize(layer, die)], origin="lower", extent=die, interpolation="nearest")
    axes.plot(layer.x[0], layer.y[0], "o", markersize=11, markerfacecolor="none", markeredgecolor="black")
    beyond = f", {survey.beyond(layer.value):,} beyond" * (survey.limit is not None)
    axes.set_title(f"layer {shortened(report.printable(layer.name))}: {report.counted(len(layer.x), 'node')}{beyond}")
    axes.set(xlabel=survey.places.scheme.axes[0], ylabel=survey.places.scheme.axes[1], facecolor="#f1f3f6")
    axes.xaxis.set_major_locator(MaxNLocator(4))
    shades = ListedColormap(colours(np.linspace(low, high, SHADES), low, high, survey.limit))
    scale = matplotlib.cm.ScalarMappable(matplotlib.colors.Normalize(low, high), shades)
    axes.figure.colorbar(scale, cax=axes.inset_axes([1.04, 0, 0.05, 1]), format=EngFormatter(net.unit),
                         label=net.quantity)


def draw_histogram(axes: Axes, survey: Survey, net: Net) -> None:
    counts, edges = histogram(net, net.value)
    axes.stairs(counts, edges, fill=True, color=WITHIN_COLOURS[1])
    if survey.limit is not None and survey.limit < edges[-1]:
        axes.axvspan(max(survey.limit, edges[0]), edges[-1], color=BEYOND_COLOURS[0], alpha=0.2, zorder=0)
    axes.set(title="all nodes of the net", xlabel=net.quantity, ylabel="nodes", yscale="log",
             ylim=(0.5, max(10, 2 * counts.max())))
    axes.xaxis.set(major_locator=MaxNLocator(4), major_formatter=EngFormatter(net.unit))
    axes.yaxis.set_major_formatter("{x:,.0f}")


def draw_net(figure: Figure, top: float, survey: Survey, net: Net, layers: list[Layer]) -> None:
    """`top` is in inches from the figure's foot."""
    width, height = figure.get_size_inches()
    columns = round(width / PANEL_WIDTH)

    def corner(panel: int) -> tuple[float, float]:
        return panel % columns * PANEL_WIDTH, top - HEADING - (panel // columns + 1) * PANEL_HEIGHT

    def add_axes(panel: int, inches: float) -> Axes:
        x, y = corner(panel)
        return figure.add_axes([(x + 0.85) / width, (y + 0.6) / height, inches / width, 3.4 / height])

    figure.text(0.2 / width, (top - HEADING + 0.1) / height, report.headline(survey, net), size=12, weight="bold")
    for panel, layer in enumerate(layers):
        draw_map(add_axes(panel, 3.4), survey, net, layer)
    draw_histogram(add_axes(len(layers), 4.3), survey, net)
    spots = survey.spots(net, survey.layers(net))[:TABLE_ROWS]
    table = [list(map(shortened, row)) for row in report.node_table(survey, net, spots)]
    lines = report.aligned(table)
    x, y = corner(len(layers) + 1)
    # A letter of this font is 0.6 of its size wide, and a point is 1/72 inch.
    size = min(9.0, (PANEL_WIDTH - 0.3) * 72 / 0.61 / len(lines[0]))
    figure.text((x + 0.15) / width, (y + 4.0) / height, "\n".join(lines), family="monospace", size=size, va="top",
                linespacing=1.6)


def as_png(survey: Survey) -> bytes:
    lines = [f"{survey.title}: {report.subtitle(survey)}", *survey.notes, *filter(None, [report.verdict(survey)])]
    sections = []
    for net in sorted(survey.nets, key=lambda net: -float(net.value[0]))[:MOST_NETS]:
        layers = [layer for layer in survey.layers(net) if layer.located]
        if len(layers) > MOST_LAYERS:
            lines.append(f"Only the {MOST_LAYERS} worst layers of the {net.name} are drawn; --html has all.")
            layers = sorted(layers, key=lambda layer: -float(layer.value[0]))[:MOST_LAYERS]
        sections.append((net, layers))
    if len(survey.nets) > MOST_NETS:
        lines.append(f"Only the {MOST_NETS} worst nets are drawn; --html has all.")

    def heights(columns: int) -> list[float]:
        return [HEADING + PANEL_HEIGHT * math.ceil((len(layers) + 2) / columns) for _, layers in sections]

    columns = min((3, 4), key=lambda count: count * sum(heights(count)))
    top = sum(heights(columns))
    width, height = columns * PANEL_WIDTH, top + LINE * (len(lines) + 1)
    matplotlib.rcdefaults()
    matplotlib.rcParams.update({"text.parse_math": False, "font.size": 9})  # A name with $ in it is no formula.
    figure = Figure(figsize=(width, height), dpi=100)
    for number, line in enumerate(lines):
        figure.text(0.2 / width, 1 - LINE * (number + 1.3) / height, report.printable(line)[:250], size=11)
    for (net, layers), section_height in zip(sections, heights(columns)):
        draw_net(figure, top, survey, net, layers)
        top -= section_height
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format="png")
    return content.getvalue()
