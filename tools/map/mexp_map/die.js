// The map of one layer: its view, the chosen place, the causes, and what the pointer reads.
"use strict";

const inflate = (text) => new Response(new Blob([bytesOf(text)]).stream().pipeThrough(new DecompressionStream("deflate")));

// x and y count from the corner of the layer's box.
async function unpack(layer) {
  const numbers = new Float32Array(await inflate(layer.packed.numbers).arrayBuffer());
  const [x, y, value, time] = d3.range(4).map((row) => numbers.subarray(row * layer.count, (row + 1) * layer.count));
  const colour = colourScale(layer);
  const pixel = new Uint32Array(layer.count);
  for (let node = 0; node < layer.count; node++) pixel[node] = colour(value[node], node < layer.beyond);
  return {x, y, value, time, pixel, ...await inflate(layer.packed.texts).json()};
}

class DieMap {
  static MARGIN = {left: 74, right: 28, top: 8, bottom: 78};
  static ZOOMS = [1, 1e4];
  // In pixels: from this pitch on, each node gets a dot; and the radius of the largest cause.
  static DOTTED_PITCH = 14;
  static LARGEST_CAUSE = 14;

  // `picked` is called with a node that the user chooses on the map.
  constructor(picked) {
    this.canvas = element("die");
    this.x = d3.scale.linear();
    this.y = d3.scale.linear();
    this.zoom = d3.behavior.zoom().scaleExtent(DieMap.ZOOMS).on("zoom", () => {
      this.look(this.middle(), this.zoom.scale());
      cancelAnimationFrame(this.frame);
      this.frame = requestAnimationFrame(() => this.draw());
    });
    const pick = (x, y) => this.nodeAt(x, y) !== NONE && picked(this.nodeAt(x, y));
    // D3 prevents the default of a click that ends a drag.
    d3.select(this.canvas).call(this.zoom).on("dblclick.zoom", null)
        .on("click.pointer", () => d3.event.defaultPrevented || pick(d3.event.offsetX, d3.event.offsetY))
        .on("mousemove.pointer", () => this.point(d3.event.offsetX, d3.event.offsetY))
        .on("mouseleave.pointer", () => { element("pointer").hidden = true; });
    onKeys(this.canvas, {
      "ArrowLeft": () => this.pan(-0.1, 0), "ArrowRight": () => this.pan(0.1, 0),
      "ArrowUp": () => this.pan(0, -0.1), "ArrowDown": () => this.pan(0, 0.1),
      "+": () => this.magnify(2), "-": () => this.magnify(0.5), "Home": () => this.showWhole(),
      "Enter": () => pick(this.canvas.width / 2, this.canvas.height / 2)});
  }

  // The place on the die that is so many shares of the view to the right of its middle, and below.
  middle(right = 0, down = 0) {
    return [this.x.invert((0.5 + right) * this.canvas.width), this.y.invert((0.5 + down) * this.canvas.height)];
  }

  // Centres the view on a place, which is kept on the die.
  look([x, y], zoom) {
    const [x0, x1, y0, y1] = data.die;
    const {width, height} = this.canvas;
    const factor = clamp(zoom, ...DieMap.ZOOMS);
    this.zoom.scale(factor).translate([width / 2 - factor * this.whole.x(clamp(x, x0, x1)),
                                       height / 2 - factor * this.whole.y(clamp(y, y0, y1))]);
    element("pointer").hidden = true;
  }

  pan(right, down) {
    this.look(this.middle(right, down), this.zoom.scale());
    this.draw();
  }

  // About the chosen place if that is in sight.
  magnify(factor) {
    this.look(factor > 1 && this.inSight(this.chosen) ? [this.chosen.x, this.chosen.y] : this.middle(),
              this.zoom.scale() * factor);
    if (this.zoom.scale() === 1) this.showWhole();
    else this.draw();
  }

  showWhole() {
    this.zoom.scale(1).translate([0, 0]);
    this.draw();
  }

  // Makes the map as large as the window allows, at one scale for both axes, and keeps its middle and its zoom.
  fit() {
    const kept = this.whole && [this.middle(), this.zoom.scale()];
    const {left, right, top, bottom} = DieMap.MARGIN;
    const [x0, x1, y0, y1] = data.die;
    const room = Math.max(100, element("left").clientWidth - left - right);
    const scale = Math.min(room / (x1 - x0), Math.max(240, innerHeight - 280) / (y1 - y0));
    const width = Math.max(Math.min(room, 240), Math.round((x1 - x0) * scale));
    const height = Math.max(160, Math.round((y1 - y0) * scale));
    const around = (middle, pixels) => [middle - pixels / scale / 2, middle + pixels / scale / 2];
    Object.assign(this.canvas, {width, height});
    d3.select(this.canvas).style({left: `${left}px`, top: `${top}px`});
    d3.select("#frame").attr({width: left + width + right, height: top + height + bottom});
    this.x.domain(around((x0 + x1) / 2, width)).range([0, width]);
    this.y.domain(around((y0 + y1) / 2, height)).range([height, 0]);
    this.whole = {x: this.x.copy(), y: this.y.copy()};
    this.zoom.x(this.x).y(this.y);
    if (kept) this.look(...kept);
    this.draw();
  }

  // `chosen` is a place with a text; each of the `causes` is a place with a part.
  show(changes) {
    Object.assign(this, changes);
    element("pointer").hidden = true;
    this.draw();
  }

  // A node of the layer as a place with a text.
  describe(node) {
    const {layer: {box, field, beyond}, nodes: {x, y, value, time, names, instances}} = this;
    const at = time.length ? ` at ${engineering(time[node], "s", 5)}` : "";
    const lines = [names[node], instances[node], `${field.quantity} ${engineering(value[node], field.unit)}${at}`,
                   node < beyond && "beyond the limit"];
    return {x: box[0] + x[node], y: box[2] + y[node], text: lines.filter(Boolean).join("\n")};
  }

  inSight({x, y}) {
    return this.x(x) >= 0 && this.x(x) < this.canvas.width && this.y(y) >= 0 && this.y(y) < this.canvas.height;
  }

  choose(place, reveal) {
    if (reveal && !this.inSight(place)) this.look([place.x, place.y], this.zoom.scale());
    this.show({chosen: place});
  }

  draw() {
    if (!this.chosen) return;
    const {width, height} = this.canvas;
    const {box, pitch} = this.layer;
    const scale = width / (this.x.domain()[1] - this.x.domain()[0]);
    const [left, bottom] = [this.x(box[0]), this.y(box[2])];
    const {owner, steps} = rasterize(this.nodes, {width, height, left, bottom, scale, reach: Math.max(2, 2 * pitch * scale),
                                                  box: [left, this.x(box[1]), this.y(box[3]), bottom]});
    this.owner = owner;
    const context = this.canvas.getContext("2d");
    const image = context.createImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    for (let i = 0; i < pixels.length; i++) if (owner[i] !== NONE) pixels[i] = this.nodes.pixel[owner[i]];
    context.putImageData(image, 0, 0);
    if (pitch * scale >= DieMap.DOTTED_PITCH) {
      context.fillStyle = "#0006";
      for (let i = steps.indexOf(0); i >= 0; i = steps.indexOf(0, i + 1)) {
        context.fillRect(i % width - 1, Math.floor(i / width) - 1, 3, 3);
      }
    }
    this.drawFrame();
    this.drawMarks();
  }

  drawFrame() {
    const {width, height} = this.canvas;
    const {left, top} = DieMap.MARGIN;
    const svg = d3.select("#frame");
    const axis = (scale, side, ticks) => d3.svg.axis().scale(scale).orient(side).ticks(Math.max(3, ticks))
        .tickFormat((value) => Number(value.toPrecision(10)));
    svg.selectAll("*").remove();
    addAxis(svg, left, top + height, axis(this.x, "bottom", width / 100));
    addAxis(svg, left, top, axis(this.y, "left", height / 80));
    addTitle(svg, left + width / 2, top + height + 35, data.axes[0]);
    addTitle(svg, 10, top + height / 2, data.axes[1], -90);
    drawColourBar(svg, left, top + height + 44, width, this.layer);
  }

  // A cause's area is in proportion to its part.
  drawMarks() {
    const {width, height} = this.canvas;
    const marks = d3.select("#frame").append("svg").attr({x: DieMap.MARGIN.left, y: DieMap.MARGIN.top, width, height});
    const centre = {cx: (place) => this.x(place.x), cy: (place) => this.y(place.y)};
    const largest = Math.min(DieMap.LARGEST_CAUSE, width / 30);
    marks.selectAll(".cause").data(this.causes).enter().append("circle")
        .attr({class: "cause", ...centre, r: (cause) => largest * Math.sqrt(cause.part / this.causes[0].part)});
    for (const name of ["halo", "ring"]) marks.append("circle").datum(this.chosen).attr({class: name, ...centre, r: 9});
    element("chosen").hidden = !this.inSight(this.chosen);
    this.label("chosen", this.chosen.text, this.x(this.chosen.x), this.y(this.chosen.y));
  }

  label(id, text, x, y) {
    const label = Object.assign(element(id), {textContent: text});
    const {left, top} = DieMap.MARGIN, gap = 14;
    placeBeside(label, left + x, gap, [0, element("left").clientWidth]);
    const below = y + gap + label.offsetHeight <= this.canvas.height;
    label.style.top = `${Math.max(0, top + (below ? y + gap : y - gap - label.offsetHeight))}px`;
  }

  nodeAt(x, y) {
    const {width} = this.canvas;
    return (x >= 0 && x < width ? this.owner?.[Math.floor(y) * width + Math.floor(x)] : NONE) ?? NONE;
  }

  point(x, y) {
    const node = this.nodeAt(x, y);
    element("pointer").hidden = node === NONE;
    if (node !== NONE) this.label("pointer", this.describe(node).text, x, y);
  }
}
