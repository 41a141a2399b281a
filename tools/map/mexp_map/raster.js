// Finds the node that each pixel shows. Nodes come worst first, so of several that are as near, the lowest index wins.
"use strict";

const NONE = -1;

/** `owner` is each pixel's nearest node within `reach` steps, or NONE, and `steps` how far that is. A node's pixel is at
 *  (left + x * scale, bottom - y * scale). Only the pixels within `box` are given an owner. */
function rasterize({x, y}, {width, height, left, bottom, scale, reach, box}) {
  const owner = new Int32Array(width * height).fill(NONE);
  const steps = new Int32Array(width * height).fill(Math.floor(reach) + 1);
  function offerPixel(pixel, node, distance) {
    if (distance > steps[pixel] || (distance === steps[pixel] && node >= owner[pixel])) return;
    owner[pixel] = node;
    steps[pixel] = distance;
  }
  // A node outside the view enters it at the nearest pixel of the edge, with the steps that it takes to get there.
  for (let node = 0; node < x.length; node++) {
    const column = Math.floor(left + x[node] * scale), row = Math.floor(bottom - y[node] * scale);
    const across = clamp(column, 0, width - 1), down = clamp(row, 0, height - 1);
    offerPixel(down * width + across, node, Math.abs(column - across) + Math.abs(row - down));
  }
  // A shortest way can take its steps right and down first, and then those left and up, so two sweeps find all.
  for (const way of [1, -1]) {
    for (let row = 0, pixel = way > 0 ? 0 : owner.length - 1; row < height; row++) {
      for (let column = 0; column < width; column++, pixel += way) {
        if (column) offerPixel(pixel, owner[pixel - way], steps[pixel - way] + 1);
        if (row) offerPixel(pixel, owner[pixel - way * width], steps[pixel - way * width] + 1);
      }
    }
  }
  const [from, to, first, last] = box.map(Math.floor);
  for (let row = 0; row < height; row++) {
    const line = owner.subarray(row * width, (row + 1) * width);
    if (row < first || row > last) line.fill(NONE);
    else line.fill(NONE, 0, Math.max(0, from)).fill(NONE, Math.max(0, to + 1));
  }
  return {owner, steps};
}
