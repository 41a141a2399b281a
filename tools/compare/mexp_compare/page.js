// The choice of run and vector, the span of time that both plots show, and the cursor.
"use strict";

// In pixels: a mouse this near the largest difference points at it.
const SNAP = 4;
// "Go to the largest difference" shows this many points on each side.
const REACH = 40;

const run = () => data.runs[element("run").selectedIndex];
const vector = () => run().vectors[element("vector").selectedIndex];

const plots = [new Plot("waveforms", {fromZero: false, drawn: follow, pointed}),
               new Plot("differences", {fromZero: true, drawn: follow, pointed})];
let view, cursor, readings;
let drawing = false;

/** Every figure is of one time: that of the point nearest the cursor. */
function readOut() {
  const {times} = readings, {unit, worstTime, largest} = vector();
  let i = Math.min(indexAt(times, cursor), times.length - 1);
  if (i > 0 && cursor - times[i - 1] < times[i] - cursor) i--;
  const [levels, differences] = plots.map(({id}) => readings[id].map((values) => values[i]));
  const [low, high] = plots[0].graph.yAxisRange();
  // Enough digits to show the least difference, as far as single precision has them.
  const least = Math.min(...differences.map(Math.abs).filter(Boolean));
  const resolution = clamp(least / 200, (high - low) / 1e6, (high - low) / 1e4);
  plots[0].readOut(levels.map((level) => engineering(level, unit, resolution)));
  plots[1].readOut(differences.map((difference) => engineering(difference, unit)));
  element("time").textContent = `At ${engineering(times[i], "s", Math.min(times[i] / 5e4, (view[1] - view[0]) / 1e3))}` +
      (largest !== 0 && times[i] === worstTime ? ", the largest difference" : "");
  const mark = `largest ${plots[0].labels.slice(0, 2).join(" − ")}: ${engineering(largest ?? NaN, unit)}`;
  for (const plot of plots) {
    plot.rule("largest", largest === 0 ? NaN : worstTime, plot.fromZero ? mark : "");
    plot.rule("cursor", times[i]);
  }
}

function pointed(time) {
  const near = SNAP * (view[1] - view[0]) / plots[0].graph.getArea().w;
  cursor = Math.abs(time - vector().worstTime) <= near ? vector().worstTime : clamp(time, ...view);
  readOut();
}

function setView(range) {
  view = range;
  if (!(cursor >= view[0] && cursor <= view[1])) cursor = (view[0] + view[1]) / 2;
  drawing = true;
  plots.forEach((plot) => plot.draw(view));
  drawing = false;
  readOut();
}

/** After a zoom or pan in one plot, both take their points anew for the range. A resize only moves the rules. */
function follow(graph) {
  if (drawing) return;
  const range = graph.xAxisRange(), moved = range[0] !== view[0] || range[1] !== view[1];
  view = range;
  requestAnimationFrame(() => moved ? setView(view) : readOut());
}

function wholeRun() {
  const {curves} = plots[0];
  return [Math.min(...curves.map(({times}) => times[0])), Math.max(...curves.map(({times}) => times.at(-1)))];
}

/** Moves the cursor by a share of the view, and scales the view about it, within the run. */
function steer(share, factor) {
  const [begin, end] = wholeRun(), width = view[1] - view[0];
  const span = clamp(width * factor, (end - begin) * 1e-12, end - begin);
  const before = (cursor - view[0]) * span / width;
  cursor = clamp(cursor + share * width, begin, end);
  const from = clamp(cursor - before, begin, end - span);
  setView([from, from + span]);
}

function showWorst() {
  const {times} = readings;
  cursor = vector().worstTime;
  const centre = indexAt(times, cursor);
  setView([times[Math.max(centre - REACH, 0)], times[Math.min(centre + REACH, times.length - 1)]]);
}

function showVector(keepView) {
  markRow("vectors", element("vector").selectedIndex);
  readings = {times: decodeTimes(vector().readings.times)};
  for (const plot of plots) {
    plot.show(vector()[plot.id], vector().unit);
    readings[plot.id] = vector().readings[plot.id].map(decodeValues);
  }
  element("thinned").hidden = !plots.some((plot) => plot.curves.some(({times, points}) => times.length < points));
  cursor = vector().worstTime;
  setView(keepView ? view : wholeRun());
}

function showRun() {
  offer("vector", run().vectors.map(({name}) => name));
  fillTable("vectors", run().vectorTable, (index) => {
    element("vector").selectedIndex = index;
    showVector(true);
    bringIntoSight("charts");
  });
  element("omitted").textContent = run().omitted ? `${run().omitted} more, none worse, are left out; --vector chooses.` : "";
  fillTable("measures", run().measureTable);
  fillLines("lines", run().lines);
  showVector(false);
}

for (const id of ["title", "subtitle", "verdict", "speed", "order"]) element(id).textContent = data[id];
fillLines("alerts", data.alerts);
fillTable("costs", data.costTable);
offer("run", data.runs.map(({number}) => number));
element("run-choice").hidden = data.runs.length === 1;
element("run").onchange = showRun;
element("vector").onchange = () => showVector(true);
element("whole").onclick = () => setView(wholeRun());
element("worst").onclick = showWorst;
onKeys(element("charts"), {"ArrowLeft": () => steer(-0.1, 1), "ArrowRight": () => steer(0.1, 1), "+": () => steer(0, 0.5),
                           "-": () => steer(0, 2), "Home": element("whole").onclick});
showRun();
