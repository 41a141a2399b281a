// Draws the comparison. Whatever comes from the deck goes in by textContent, never as markup.
"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const COLOURS = ["#0b62c4", "#e06c00", "#4a4a4a"];
const PREFIXES = ["a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
const UNITY = PREFIXES.indexOf("");

/** `value` with an SI prefix, and with enough digits to tell apart values that differ by `resolution`. */
function engineering(value, unit, resolution) {
  if (Math.abs(value) < resolution / 2) return `0 ${unit}`;
  const group = Math.floor(Math.log10(Math.abs(value)) / 3 + 1e-12);
  const digits = Math.min(15, Math.max(3, Math.ceil(Math.log10(Math.abs(value) / resolution)) || 3));
  const prefix = PREFIXES[UNITY + group];
  if (prefix === undefined) return `${Number(value.toPrecision(digits))} ${unit}`;
  return `${Number((value / 1000 ** group).toPrecision(digits))} ${prefix}${unit}`;
}

function decode(text, Type) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Type(bytes.buffer);
}

function decodeCurve(curve) {
  return { ...curve, times: decode(curve.times, Float64Array), values: decode(curve.values, Float32Array) };
}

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
function visible({ times, values }, [from, to], columns) {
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

class Plot {
  constructor(id) {
    this.id = id;
  }

  rows(range) {
    const rows = new Map();
    this.curves.forEach((curve, index) => {
      for (const i of visible(curve, range, Math.max(100, element(this.id).clientWidth))) {
        const time = curve.times[i];
        if (!rows.has(time)) rows.set(time, [time, ...this.curves.map(() => null)]);
        rows.get(time)[index + 1] = Number.isFinite(curve.values[i]) ? curve.offset + curve.values[i] : NaN;
      }
    });
    return [...rows.values()].sort((one, other) => one[0] - other[0]);
  }

  /** The curves have different times, so each shows its own point nearest the cursor. */
  legend(time) {
    const spanOf = (text, colour) => Object.assign(document.createElement("span"), { textContent: text, style: `color: ${colour}` });
    const spans = this.curves.map(({ times, values, offset }, index) => {
      let text = `━ ${this.labels[index]}`;
      if (time !== undefined && time <= times[times.length - 1]) {
        let i = indexAt(times, time);
        if (i > 0 && time - times[i - 1] < times[i] - time) i--;
        const [low, high] = this.graph.yAxisRange();
        text += `: ${engineering(offset + values[i], this.unit, (high - low) / 1e4)}`;
      }
      return spanOf(text, COLOURS[index]);
    });
    if (time !== undefined) spans.push(spanOf(`near ${engineering(time, "s", (view[1] - view[0]) / 1e3)}`, "inherit"));
    element(`${this.id}-legend`).replaceChildren(...spans);
  }

  show(curves, unit) {
    this.labels = Object.keys(curves);
    this.curves = Object.values(curves).map(decodeCurve);
    this.unit = unit;
  }

  draw() {
    const label = (unit, range) => (value, _, __, graph) => {
      const [low, high] = range(graph);
      return engineering(value, unit(), (high - low) / 200);
    };
    const options = { dateWindow: view, labels: ["time", ...this.labels] };
    if (this.graph) {
      this.graph.updateOptions({ ...options, file: this.rows(view) });
    } else {
      this.graph = new Dygraph(element(this.id), this.rows(view), {
        ...options,
        colors: COLOURS,
        connectSeparatedPoints: true,
        legend: "never",
        strokeWidth: 1.25,
        series: { mexp: { strokeWidth: 2.5 }, reference: { strokeWidth: 1, strokePattern: [4, 4] } },
        gridLineColor: "#d5dae1",
        axisLineColor: "#8a94a3",
        rightGap: 30,
        axes: {
          x: { axisLabelWidth: 110, pixelsPerLabel: 100, axisLabelFormatter: label(() => "s", (graph) => graph.xAxisRange()) },
          y: { axisLabelWidth: 80, axisLabelFormatter: label(() => this.unit, (graph) => graph.yAxisRange()) },
        },
        highlightCallback: (_, time) => plots.forEach((plot) => plot.legend(time)),
        unhighlightCallback: () => plots.forEach((plot) => plot.legend()),
        drawCallback: (graph) => follow(graph.xAxisRange()),
      });
    }
    this.legend();
  }
}

const plots = [new Plot("waveforms"), new Plot("differences")];
let view = null;
let drawing = false;

const run = () => data.runs[element("run").selectedIndex];
const vector = () => run().vectors[element("vector").selectedIndex];

function setView(range) {
  view = range;
  drawing = true;
  plots.forEach((plot) => plot.draw());
  drawing = false;
}

/** After a zoom or pan in one plot, both take their points anew for the range. */
function follow(range) {
  if (!drawing && (range[0] !== view[0] || range[1] !== view[1])) {
    view = range;
    requestAnimationFrame(() => setView(view));
  }
}

function showWholeRun() {
  const curves = plots[0].curves;
  plots.forEach((plot) => plot.graph?.updateOptions({ valueRange: null }, true));
  setView([Math.min(...curves.map(({ times }) => times[0])), Math.max(...curves.map(({ times }) => times.at(-1)))]);
}

function showWorst() {
  const { times } = plots[1].curves[0];
  const centre = indexAt(times, vector().worstTime);
  const reach = 40; // points on each side
  setView([times[Math.max(centre - reach, 0)], times[Math.min(centre + reach, times.length - 1)]]);
}

function fillLines(id, lines) {
  element(id).replaceChildren(...lines.map((line) => Object.assign(document.createElement("p"), { textContent: line })));
}

function fillTable(id, [head = [], ...rows]) {
  const table = element(id);
  table.replaceChildren();
  const top = table.createTHead().insertRow();
  for (const text of head) top.appendChild(document.createElement("th")).textContent = text;
  const body = table.createTBody();
  for (const cells of rows) {
    const row = body.insertRow();
    for (const text of cells) row.insertCell().textContent = text;
  }
  return [...body.rows];
}

function showVector(keepView) {
  [...element("vectors").tBodies[0].rows].forEach((row, index) => {
    row.classList.toggle("chosen", index === element("vector").selectedIndex);
  });
  plots.forEach((plot) => {
    plot.show(vector()[plot.id], vector().unit);
    plot.graph?.updateOptions({ valueRange: null }, true);
  });
  const thinned = plots.some((plot) => plot.curves.some(({ times, points }) => times.length < points));
  element("thinned").textContent = thinned
    ? "These curves were thinned to fit the page, keeping their peaks; --vector leaves more room for one."
    : "";
  if (keepView) setView(view);
  else showWholeRun();
}

function showRun() {
  element("vector").replaceChildren(...run().vectors.map(({ name }) => new Option(name)));
  fillTable("vectors", run().vectorTable).forEach((row, index) => {
    row.onclick = () => {
      element("vector").selectedIndex = index;
      showVector(true);
    };
  });
  element("omitted").textContent = run().omitted ? `${run().omitted} more, none worse, are left out; --vector chooses.` : "";
  fillTable("measures", run().measureTable);
  fillLines("lines", run().lines);
  showVector(false);
}

for (const id of ["title", "subtitle", "verdict", "speed"]) element(id).textContent = data[id];
fillLines("alerts", data.alerts);
fillTable("costs", data.costTable);
element("run").replaceChildren(...data.runs.map(({ number }) => new Option(number)));
element("run-choice").hidden = data.runs.length === 1;
element("run").onchange = showRun;
element("vector").onchange = () => showVector(true);
element("whole").onclick = showWholeRun;
element("worst").onclick = showWorst;
showRun();
