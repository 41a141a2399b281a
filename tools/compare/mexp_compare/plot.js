// One plot of curves over time, each with times of its own.
"use strict";

const COLOURS = ["#0b62c4", "#e06c00", "#4a4a4a"];
const PREFIXES = ["a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
const UNITY = PREFIXES.indexOf("");

/** `value` with an SI prefix, and with enough digits to tell apart values that differ by `resolution`. */
function engineering(value, unit, resolution = Math.abs(value) / 100) {
  if (!Number.isFinite(value)) return "-";
  if (Math.abs(value) <= resolution / 2) return `0 ${unit}`;
  const group = Math.floor(Math.log10(Math.abs(value)) / 3 + 1e-12);
  const digits = clamp(Math.ceil(Math.log10(Math.abs(value) / resolution)) || 3, 3, 15);
  const prefix = PREFIXES[UNITY + group];
  if (prefix === undefined) return `${Number(value.toPrecision(digits))} ${unit}`;
  return `${Number((value / 1000 ** group).toPrecision(digits))} ${prefix}${unit}`;
}

const decodeTimes = (text) => new Float64Array(bytesOf(text).buffer);
const decodeValues = ({values, offset}) => Float64Array.from(new Float32Array(bytesOf(values).buffer), (v) => offset + v);

/** The first index whose time is not before `time`. */
function indexAt(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The indices to draw: the ends, lowest and highest of each pixel column, and those that lead out of the view. */
function visible({times, values}, [from, to], columns) {
  let next = indexAt(times, from);
  const kept = new Set([0, Math.max(next - 1, 0)]);
  for (let column = 1; column <= columns; column++) {
    const end = indexAt(times, from + ((to - from) * column) / columns);
    if (end <= next) continue;
    let [lowest, highest] = [next, next];
    for (let i = next; i < end; i++) {
      if (values[i] < values[lowest]) lowest = i;
      if (values[i] > values[highest]) highest = i;
    }
    kept.add(next).add(lowest).add(highest).add(end - 1);
    next = end;
  }
  return kept.add(Math.min(next, times.length - 1)).add(times.length - 1);
}

/** Three round values or more, however low the plot is. dygraphs' own choice can be 0 alone. */
function valueTicks(low, high, pixels, unit) {
  const least = (high - low) / Math.max(7.5, pixels / 36);
  const step = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(least))).find((s) => s >= least);
  const first = Math.ceil(low / step);
  return Array.from({length: Math.floor(high / step) - first + 1}, (_, i) => (first + i) * step)
      .map((v) => ({v, label: engineering(v, unit, step / 10)}));
}

class Plot {
  // The scale of differences that are all 0, for which dygraphs would take 0 to 1.
  static FLAT = [-1e-9, 1e-9];

  /** `drawn` is called after each drawing, and `pointed` with the time under the mouse. */
  constructor(id, {fromZero, drawn, pointed}) {
    Object.assign(this, {id, fromZero, drawn});
    element(id).onmousemove = (event) =>
      pointed(this.graph.toDataXCoord(event.clientX - element(id).getBoundingClientRect().left));
  }

  show(curves, unit) {
    this.labels = Object.keys(curves);
    this.curves = Object.values(curves).map((curve) =>
      ({times: decodeTimes(curve.times), values: decodeValues(curve), points: curve.points}));
    this.unit = unit;
  }

  rows(range) {
    const rows = new Map();
    this.curves.forEach((curve, index) => {
      for (const i of visible(curve, range, Math.max(100, element(this.id).clientWidth))) {
        const time = curve.times[i];
        if (!rows.has(time)) rows.set(time, [time, ...this.curves.map(() => null)]);
        rows.get(time)[index + 1] = Number.isFinite(curve.values[i]) ? curve.values[i] : NaN;
      }
    });
    return [...rows.values()].sort((one, other) => one[0] - other[0]);
  }

  draw(range) {
    const file = this.rows(range);
    const flat = this.fromZero && this.curves.every(({times, values}) =>
      !values.subarray(Math.max(0, indexAt(times, range[0]) - 1), indexAt(times, range[1]) + 1).some(Boolean));
    const options = {dateWindow: range, valueRange: flat ? Plot.FLAT : null, labels: ["time", ...this.labels]};
    if (this.graph) this.graph.updateOptions({...options, file});
    else this.graph = new Dygraph(element(this.id), file, {...options, ...this.style()});
  }

  style() {
    const timeLabel = (time, _, __, graph) => engineering(time, "s", (graph.xAxisRange()[1] - graph.xAxisRange()[0]) / 200);
    return {
      colors: COLOURS, connectSeparatedPoints: true, legend: "never", highlightCircleSize: 0, includeZero: this.fromZero,
      strokeWidth: 1.25, series: {mexp: {strokeWidth: 2.5}, reference: {strokeWidth: 1, strokePattern: [4, 4]}},
      gridLineColor: "#d5dae1", axisLineColor: "#8a94a3", rightGap: 20,
      axes: {x: {axisLabelWidth: 90, pixelsPerLabel: 80, axisLabelFormatter: timeLabel},
             y: {axisLabelWidth: 72, ticker: (low, high, pixels) => valueTicks(low, high, pixels, this.unit)}},
      drawCallback: this.drawn,
    };
  }

  /** Draws a vertical line of the class `kind` at `time`, with a label if there is a text. */
  rule(kind, time, text = "") {
    const frame = this.graph.graphDiv, area = this.graph.getArea(), x = this.graph.toDomXCoord(time);
    const part = (name) => frame.querySelector(`.${name}`) ??
        frame.appendChild(Object.assign(document.createElement("div"), {className: name}));
    const [line, label] = [part(kind), part(`${kind}-label`)];
    line.hidden = label.hidden = !(x >= area.x - 1 && x <= area.x + area.w + 1);
    Object.assign(line.style, {left: `${x}px`, height: `${area.h}px`});
    label.textContent = text;
    placeBeside(label, x, 4, [area.x + 1, frame.clientWidth]);
  }

  readOut(texts) {
    element(`${this.id}-legend`).replaceChildren(...this.labels.map((label, index) =>
      Object.assign(withText("span", `━ ${label}: ${texts[index]}`), {style: `color: ${COLOURS[index]}`})));
  }
}
