// The histogram and the waveform, each as wide as its column.
"use strict";

// Empties a chart, and returns it with the edges of its plot.
function blankChart(id, height) {
  const width = element("right").clientWidth;
  const svg = d3.select(`#${id}`).attr({width, height});
  svg.selectAll("*").remove();
  return {svg, left: 70, right: width - 24, top: 22, bottom: height - 38};
}

// The counts are on a logarithmic scale, since the few worst nodes matter most.
function drawHistogram(layer) {
  const {svg, left, right, top, bottom} = blankChart("histogram", 180);
  const {edges, unit, limit, quantity, counts: all} = layer.field;
  const x = d3.scale.linear().domain(d3.extent(edges)).range([left, right]);
  const y = d3.scale.log().domain([0.5, Math.max(10, ...all)]).range([bottom, top]);
  if (limit !== null && limit < x.domain()[1]) {
    const from = Math.max(left, x(limit));
    svg.append("rect").attr({class: "limit", x: from, y: top, width: right - from, height: bottom - top});
  }
  [["net", all, "the whole net"], ["layer", layer.counts, "this layer"]].forEach(([kind, counts, label], i) => {
    svg.append("g").attr("id", `${kind}-bars`).selectAll("rect").data(counts).enter().append("rect")
        .attr({class: kind, x: (_, bin) => x(edges[bin]), width: (right - left) / counts.length - 1,
               y: (count) => y(count || 0.5), height: (count) => bottom - y(count || 0.5)})
        .append("title").text((count, bin) => `${grouped(count)} in ${label}, from ` +
            `${engineering(edges[bin], unit)} to ${engineering(edges[bin + 1], unit)}`);
    svg.append("rect").attr({class: kind, x: left + 130 * i, y: 4, width: 10, height: 10});
    svg.append("text").attr({x: left + 130 * i + 15, y: 13}).text(label);
  });
  const decades = d3.range(Math.floor(Math.log10(y.domain()[1])) + 1).map((power) => 10 ** power);
  addAxis(svg, 0, bottom, valueAxis(x, "bottom", unit, (right - left) / 110));
  addAxis(svg, left, 0, d3.svg.axis().scale(y).orient("left").tickValues(decades).tickFormat(d3.format("s")));
  addTitle(svg, (left + right) / 2, bottom + 34, quantity);
  addTitle(svg, 14, (top + bottom) / 2, "nodes", -90);
}

// With the nominal level, the limit if the node comes half way to it, and a ring at the worst moment.
function drawWaveform({times, values, nominal, limit, worst}, unit) {
  const {svg, left, right, top, bottom} = blankChart("waveform", 180);
  const rules = [["nominal", nominal]];
  if (limit !== null && Math.abs(limit - nominal) <= 2 * Math.abs(worst[1] - nominal)) rules.push(["limit", limit]);
  const [low, high] = d3.extent([...values, ...rules.map(([, level]) => level)]);
  const margin = (high - low) / 20 || 1e-3;
  const x = d3.scale.linear().domain(d3.extent(times)).range([left, right]);
  const y = d3.scale.linear().domain([low - margin, high + margin]).range([bottom + 16, top - 12]);
  svg.append("path").attr({class: "curve", d: d3.svg.line()(times.map((time, i) => [x(time), y(values[i])]))});
  for (const [name, level] of rules) {
    const rule = svg.append("g").attr({class: `rule ${name}-level`, transform: `translate(0,${y(level)})`});
    rule.append("line").attr({x1: left, x2: right});
    rule.append("text").attr({x: right, y: -4}).text(name);
  }
  svg.append("circle").attr({class: "ring", cx: x(worst[0]), cy: y(worst[1]), r: 5});
  addAxis(svg, 0, bottom + 16, valueAxis(x, "bottom", "s", (right - left) / 90));
  addAxis(svg, left, 0, valueAxis(y, "left", unit, 4));
}
