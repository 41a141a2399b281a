"""Draws line charts side by side, as SVG."""
import io
from dataclasses import dataclass

COLOURS = ("#0072b2", "#d55e00")


@dataclass(frozen=True)
class Chart:
    """The vertical axis is logarithmic. A point may carry a label, and then gets a dot."""
    title: str
    x_label: str
    y_label: str
    log_x: bool
    lines: dict[str, list[tuple[float, float, str]]]


def draw(charts: list[Chart]) -> str:
    # Imported late: a run's peak memory starts at that of the process which starts it, and only --plot needs this.
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5 * len(charts), 4), layout="constrained")
    for chart, axes in zip(charts, figure.subplots(1, len(charts), squeeze=False)[0]):
        axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label, yscale="log",
                 xscale="log" if chart.log_x else "linear")
        for (name, line), colour in zip(chart.lines.items(), COLOURS):
            xs, ys, labels = zip(*line)
            axes.plot(xs, ys, "o-" if any(labels) else "-", color=colour, label=name, markersize=4, gid=f"curve {name}")
            for x, y, label in line:
                if label:
                    axes.annotate(label, (x, y), (4, 3), textcoords="offset points", color=colour, fontsize=8)
        axes.grid(color="#ddd")
        axes.legend()
    svg = io.StringIO()
    # Text stays text, and the same figures give the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "mexp"}):
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return svg.getvalue()
