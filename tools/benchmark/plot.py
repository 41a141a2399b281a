"""Draws line charts side by side, as SVG."""
import math
from dataclasses import dataclass

WIDTH, HEIGHT, LEFT, TOP, GAP = 340, 260, 70, 50, 90
COLOURS = ("#0072b2", "#d55e00")


@dataclass(frozen=True)
class Chart:
    """The vertical axis is logarithmic. A point may carry a label, and then gets a dot."""
    title: str
    x_label: str
    y_label: str
    log_x: bool
    lines: dict[str, list[tuple[float, float, str]]]


def text(x: float, y: float, words: str, style: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{words}</text>'


def decades(values: list[float]) -> list[float]:
    low = math.floor(math.log10(min(values)))
    return [10.0**power for power in range(low, max(math.ceil(math.log10(max(values))), low + 1) + 1)]


def draw_chart(chart: Chart) -> list[str]:
    xs = [x for line in chart.lines.values() for x, _, _ in line]
    ys = [y for line in chart.lines.values() for _, y, _ in line]
    x_ticks = decades(xs) if chart.log_x else [max(xs) * k / 4 for k in range(5)]
    y_ticks = decades(ys)

    def across(x: float) -> float:
        return WIDTH * (math.log(x / x_ticks[0], x_ticks[-1] / x_ticks[0]) if chart.log_x else x / x_ticks[-1])

    def down(y: float) -> float:
        return HEIGHT * math.log(y_ticks[-1] / y, y_ticks[-1] / y_ticks[0])

    parts = [text(WIDTH / 2, -30, chart.title, 'text-anchor="middle" font-weight="bold"'),
             text(WIDTH / 2, HEIGHT + 38, chart.x_label),
             text(-HEIGHT / 2, -50, chart.y_label, 'text-anchor="middle" transform="rotate(-90)"')]
    for x in x_ticks:
        parts += [f'<path d="M{across(x):.1f} 0V{HEIGHT}" stroke="#ddd"/>', text(across(x), HEIGHT + 18, f"{x:g}")]
    for y in y_ticks:
        parts += [f'<path d="M0 {down(y):.1f}H{WIDTH}" stroke="#ddd"/>',
                  text(-6, down(y) + 4, f"{y:.0e}", 'text-anchor="end"')]
    for k, (name, line) in enumerate(chart.lines.items()):
        points = " ".join(f"{across(x):.1f},{down(y):.1f}" for x, y, _ in line)
        parts += [f'<polyline points="{points}" fill="none" stroke="{COLOURS[k]}" stroke-width="1.5"/>',
                  text(k * WIDTH / 2, -10, name, f'fill="{COLOURS[k]}"')]
        for x, y, label in line:
            if label:
                parts += [f'<circle cx="{across(x):.1f}" cy="{down(y):.1f}" r="3" fill="{COLOURS[k]}"/>',
                          text(across(x) + 6, down(y) - 3, label, f'fill="{COLOURS[k]}" font-size="10"')]
    return parts


def draw(charts: list[Chart]) -> str:
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{len(charts) * (WIDTH + GAP) + 20}" '
             f'height="{TOP + HEIGHT + 50}" font-family="sans-serif" font-size="12">',
             '<rect width="100%" height="100%" fill="white"/>']
    for k, chart in enumerate(charts):
        parts += [f'<g transform="translate({LEFT + k * (WIDTH + GAP)} {TOP})">', *draw_chart(chart), "</g>"]
    return "\n".join(parts) + "\n</svg>\n"
