// Numbers, colours and axes, for the map and the charts.
"use strict";

const grouped = d3.format(",");

function engineering(value, unit, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const prefix = d3.formatPrefix(rounded);
  return `${Number(prefix.scale(rounded).toPrecision(digits))} ${prefix.symbol}${unit}`;
}

// Gives the colour of a value as one pixel of a canvas. The limit ends the first ramp and starts the second.
function colourScale({range: [low, high], field: {limit}}) {
  const SHADES = 256;
  function ramp(colours, from, to) {
    const blend = d3.scale.linear().domain(colours.map((_, i) => i * (SHADES - 1) / (colours.length - 1))).range(colours);
    const bytes = d3.range(SHADES).map((shade) => d3.rgb(blend(shade))).flatMap(({r, g, b}) => [r, g, b, 255]);
    const pixels = new Uint32Array(Uint8Array.from(bytes).buffer);
    const perValue = (SHADES - 1) / (to - from || 1);
    return (value) => pixels[clamp(Math.round((value - from) * perValue), 0, SHADES - 1)];
  }
  const turn = limit === null ? high : clamp(limit, low, high);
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
  return d3.svg.axis().scale(scale).orient(side).ticks(Math.max(3, ticks))
      .tickFormat((value) => engineering(Math.abs(value) < 1e-9 * (high - low) ? 0 : value, unit, 7));
}

function drawColourBar(svg, left, top, width, layer) {
  const HEIGHT = 12;
  const {quantity, unit, limit} = layer.field;
  const bar = svg.append("g").attr("id", "colour-bar");
  const scale = d3.scale.linear().domain(layer.range).range([0, width]);
  const colour = colourScale(layer);
  const strip = Object.assign(document.createElement("canvas"), {width, height: 1});
  const values = d3.range(width).map((column) => scale.invert(column + 0.5));
  const pixels = Uint32Array.from(values, (value) => colour(value, limit !== null && value > limit));
  strip.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(pixels.buffer), width), 0, 0);
  bar.append("image").attr({x: left, y: top, width, height: HEIGHT, preserveAspectRatio: "none", href: strip.toDataURL()});
  addAxis(bar, left, top + HEIGHT, valueAxis(scale, "bottom", unit, width / 120));
  addTitle(bar, left / 2, top + HEIGHT - 2, quantity);
}
