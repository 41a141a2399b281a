// The map of one layer. Its nodes are worst first, so of several in one pixel, the lowest index is shown.
"use strict";

const NONE = -1;

async function inflate(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

// x and y count from the corner of the layer's box.
async function unpack(layer) {
  const numbers = new Float32Array(await (await inflate(layer.packed.numbers)).arrayBuffer());
  const [x, y, value, time] = d3.range(4).map((row) => numbers.subarray(row * layer.count, (row + 1) * layer.count));
  const colour = colourScale(layer.range);
  const pixel = new Uint32Array(layer.count);
  for (let node = 0; node < layer.count; node++) pixel[node] = colour(value[node], node < layer.beyond);
  return {x, y, value, time, pixel, names: await (await inflate(layer.packed.names)).json()};
}

// Gives each free pixel within `box` to the nearest of the `queue`'s first `end` pixels, up to `reach` steps away.
function spread(owner, width, queue, end, reach, [left, right, top, bottom]) {
  function claim(pixel, node) {
    if (owner[pixel] !== NONE) return;
    owner[pixel] = node;
    queue[end++] = pixel;
  }
  for (let step = 0, next = 0; step < reach && next < end; step++) {
    for (const last = end; next < last; next++) {
      const pixel = queue[next], column = pixel % width, row = (pixel - column) / width;
      if (column > left) claim(pixel - 1, owner[pixel]);
      if (column < right) claim(pixel + 1, owner[pixel]);
      if (row > top) claim(pixel - width, owner[pixel]);
      if (row < bottom) claim(pixel + width, owner[pixel]);
    }
  }
}

class DieMap {
  static MARGIN = {left: 78, right: 112, top: 26, bottom: 40};
  // In pixels: from this pitch on, each node gets a dot.
  static DOTTED_PITCH = 14;

  constructor() {
    this.canvas = document.getElementById("die");
    this.pointer = document.getElementById("pointer");
    this.x = d3.scale.linear();
    this.y = d3.scale.linear();
    this.zoom = d3.behavior.zoom().on("zoom", () => {
      this.pointer.hidden = true;
      cancelAnimationFrame(this.frame);
      this.frame = requestAnimationFrame(() => this.draw());
    });
    d3.select(this.canvas).call(this.zoom)
        .on("mousemove.pointer", () => this.point(d3.event.offsetX, d3.event.offsetY))
        .on("mouseleave.pointer", () => { this.pointer.hidden = true; });
  }

  // Shows the whole die, at one scale for both axes, as large as the window allows.
  fit() {
    const {left, right, top, bottom} = DieMap.MARGIN;
    const [x0, x1, y0, y1] = data.die;
    const room = Math.max(160, document.getElementById("left").clientWidth - left - right);
    const scale = Math.min(room / (x1 - x0), Math.max(320, innerHeight - 270) / (y1 - y0));
    const [width, height] = [x1 - x0, y1 - y0].map((span) => Math.max(160, Math.round(span * scale)));
    const around = (middle, pixels) => [middle - pixels / scale / 2, middle + pixels / scale / 2];
    Object.assign(this.canvas, {width, height});
    d3.select(this.canvas).style({left: `${left}px`, top: `${top}px`});
    d3.select("#frame").attr({width: left + width + right, height: top + height + bottom});
    this.x.domain(around((x0 + x1) / 2, width)).range([0, width]);
    this.y.domain(around((y0 + y1) / 2, height)).range([height, 0]);
    this.zoom.x(this.x).y(this.y).scaleExtent([1, 1e4]);
    if (this.layer) this.draw();
  }

  show(net, layer, nodes, marked) {
    Object.assign(this, {net, layer, nodes, marked});
    this.pointer.hidden = true;
    this.draw();
  }

  // A node's place on the canvas.
  place(node) {
    return [this.x(this.layer.box[0] + this.nodes.x[node]), this.y(this.layer.box[2] + this.nodes.y[node])];
  }

  // Pans to the marked node, if it is out of sight.
  reveal() {
    const [x, y] = this.place(this.marked);
    const {width, height} = this.canvas;
    if (x >= 0 && x < width && y >= 0 && y < height) return;
    const [right, down] = this.zoom.translate();
    this.zoom.translate([right + width / 2 - x, down + height / 2 - y]);
    this.draw();
  }

  // Finds the node that each pixel shows. Returns the pixels that hold a node themselves.
  rasterize(scale) {
    const {width, height} = this.canvas;
    const {box, count, pitch} = this.layer;
    const {x, y} = this.nodes;
    const [left, bottom] = [this.x(box[0]), this.y(box[2])];
    const owner = this.owner = new Int32Array(width * height).fill(NONE);
    const queue = new Int32Array(width * height);
    let end = 0;
    for (let node = 0; node < count; node++) {
      const column = Math.floor(left + x[node] * scale), row = Math.floor(bottom - y[node] * scale);
      if (column < 0 || column >= width || row < 0 || row >= height || owner[row * width + column] !== NONE) continue;
      owner[row * width + column] = node;
      queue[end++] = row * width + column;
    }
    const within = (pixel, size) => Math.max(0, Math.min(size - 1, Math.floor(pixel)));
    spread(owner, width, queue, end, Math.max(2, 2 * pitch * scale),
           [within(left, width), within(this.x(box[1]), width), within(this.y(box[3]), height), within(bottom, height)]);
    return queue.subarray(0, end);
  }

  draw() {
    const {width, height} = this.canvas;
    const scale = width / (this.x.domain()[1] - this.x.domain()[0]);
    const held = this.rasterize(scale);
    const context = this.canvas.getContext("2d");
    const image = context.createImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    for (let i = 0; i < pixels.length; i++) if (this.owner[i] !== NONE) pixels[i] = this.nodes.pixel[this.owner[i]];
    context.putImageData(image, 0, 0);
    if (this.layer.pitch * scale >= DieMap.DOTTED_PITCH) {
      context.fillStyle = "#0006";
      for (const pixel of held) context.fillRect(pixel % width - 1, Math.floor(pixel / width) - 1, 3, 3);
    }
    for (const [strokeStyle, lineWidth] of [["#fff", 4], ["#000", 2]]) {
      Object.assign(context, {strokeStyle, lineWidth}).beginPath();
      context.arc(...this.place(this.marked), 9, 0, 2 * Math.PI);
      context.stroke();
    }
    this.drawFrame();
  }

  drawFrame() {
    const {width, height} = this.canvas;
    const {left, top} = DieMap.MARGIN;
    const svg = d3.select("#frame");
    const axis = (scale, side, ticks) => d3.svg.axis().scale(scale).orient(side).ticks(ticks)
        .tickFormat((value) => Number(value.toPrecision(10)));
    svg.selectAll("*").remove();
    addAxis(svg, left, top + height, axis(this.x, "bottom", width / 100));
    addAxis(svg, left, top, axis(this.y, "left", height / 80));
    addTitle(svg, left + width / 2, top + height + 35, data.axes[0]);
    addTitle(svg, 12, top + height / 2, data.axes[1], -90);
    drawColourBar(svg, left + width + 14, top, height, this.net, this.layer);
  }

  point(x, y) {
    const {width} = this.canvas;
    const node = (x >= 0 && x < width ? this.owner?.[Math.floor(y) * width + Math.floor(x)] : NONE) ?? NONE;
    this.pointer.hidden = node === NONE;
    if (node === NONE) return;
    const time = data.static ? "" : ` at ${engineering(this.nodes.time[node], "s", 5)}`;
    this.pointer.textContent = `${this.nodes.names[node]}\n${this.net.quantity} ` +
        `${engineering(this.nodes.value[node], this.net.unit)}${time}` +
        (node < this.layer.beyond ? "\nbeyond the limit" : "");
    const left = DieMap.MARGIN.left + (x < width / 2 ? x + 14 : x - 14 - this.pointer.offsetWidth);
    d3.select(this.pointer).style({left: `${Math.max(0, left)}px`, top: `${DieMap.MARGIN.top + y + 14}px`});
  }
}
