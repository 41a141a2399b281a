// Numbers, colours and axes, for the map and the histogram.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const grouped = d3.format(",");

function engineering(value, unit, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const prefix = d3.formatPrefix(rounded);
  return `${Number(prefix.scale(rounded).toPrecision(digits))} ${prefix.symbol}${unit}`;
}

// Gives the colour of a value as one pixel of a canvas. The limit ends the first ramp and starts the second.
function colourScale([low, high]) {
  const SHADES = 256;
  function ramp(colours, from, to) {
    const blend = d3.scale.linear().domain(colours.map((_, i) => i * (SHADES - 1) / (colours.length - 1))).range(colours);
    const bytes = d3.range(SHADES).map((shade) => d3.rgb(blend(shade))).flatMap(({r, g, b}) => [r, g, b, 255]);
    const pixels = new Uint32Array(Uint8Array.from(bytes).buffer);
    const perValue = (SHADES - 1) / (to - from || 1);
    return (value) => pixels[Math.max(0, Math.min(SHADES - 1, Math.round((value - from) * perValue)))];
  }
  const turn = data.limit === null ? high : Math.min(Math.max(data.limit, low), high);
  const within = ramp(data.colours.within, low, turn);
  const beyond = ramp(data.colours.beyond, turn, high);
  return (value, isBeyond) => (isBeyond ? beyond : within)(value);
}

function addAxis(svg, x, y, axis) {
  return svg.append("g").attr({class: "axis", transform: `translate(${x},${y})`}).call(axis);
}

function addTitle(svg, x, y, text, turn = 0) {
  svg.append("text").attr({class: "title", transform: `translate(${x},${y}) rotate(${turn})`}).text(text);
}

function valueAxis(scale, side, unit, ticks) {
  // A tick at zero may come out as 1e-18.
  const [low, high] = scale.domain();
  return d3.svg.axis().scale(scale).orient(side).ticks(ticks)
      .tickFormat((value) => engineering(Math.abs(value) < 1e-9 * (high - low) ? 0 : value, unit, 7));
}

function drawColourBar(svg, left, top, height, net, layer) {
  const WIDTH = 16;
  const bar = svg.append("g").attr("id", "colour-bar");
  const scale = d3.scale.linear().domain(layer.range).range([height, 0]);
  const colour = colourScale(layer.range);
  const strip = Object.assign(document.createElement("canvas"), {width: 1, height});
  const values = d3.range(height).map((row) => scale.invert(row + 0.5));
  const pixels = Uint32Array.from(values, (value) => colour(value, data.limit !== null && value > data.limit));
  strip.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), 1), 0, 0);
  bar.append("image").attr({x: left, y: top, width: WIDTH, height, preserveAspectRatio: "none", href: strip.toDataURL()});
  addAxis(bar, left + WIDTH, top, valueAxis(scale, "right", net.unit, Math.max(2, height / 70)));
  addTitle(bar, left + 34, top - 10, net.quantity);
}

// The counts are on a logarithmic scale, since the few worst nodes matter most.
function drawHistogram(net, layer) {
  const [left, right, top, bottom] = [64, 496, 22, 152];
  const svg = d3.select("#histogram");
  svg.selectAll("*").remove();
  const x = d3.scale.linear().domain(d3.extent(net.edges)).range([left, right]);
  const y = d3.scale.log().domain([0.5, Math.max(10, ...net.counts)]).range([bottom, top]);
  if (data.limit !== null && data.limit < x.domain()[1]) {
    const from = Math.max(left, x(data.limit));
    svg.append("rect").attr({class: "limit", x: from, y: top, width: right - from, height: bottom - top});
  }
  [["net", net.counts, "the whole net"], ["layer", layer.counts, "this layer"]].forEach(([kind, counts, label], i) => {
    svg.append("g").attr("id", `${kind}-bars`).selectAll("rect").data(counts).enter().append("rect")
        .attr({class: kind, x: (_, bin) => x(net.edges[bin]), width: (right - left) / counts.length - 1,
               y: (count) => y(count || 0.5), height: (count) => bottom - y(count || 0.5)})
        .append("title").text((count, bin) => `${grouped(count)} in ${label}, from ` +
            `${engineering(net.edges[bin], net.unit)} to ${engineering(net.edges[bin + 1], net.unit)}`);
    svg.append("rect").attr({class: kind, x: left + 130 * i, y: 4, width: 10, height: 10});
    svg.append("text").attr({x: left + 130 * i + 15, y: 13}).text(label);
  });
  const decades = d3.range(Math.floor(Math.log10(y.domain()[1])) + 1).map((power) => 10 ** power);
  addAxis(svg, 0, bottom, valueAxis(x, "bottom", net.unit, 4));
  addAxis(svg, left, 0, d3.svg.axis().scale(y).orient("left").tickValues(decades).tickFormat(d3.format("s")));
  addTitle(svg, (left + right) / 2, bottom + 34, net.quantity);
  addTitle(svg, 14, (top + bottom) / 2, "nodes", -90);
}
