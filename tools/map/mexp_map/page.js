// The choice of net, layer and node, and the tables.
"use strict";

// A net's fields are its droop, and its decap gains if there are any. Its list of layers has those of both.
for (const net of data.nets) {
  for (const field of net.fields) field.layers.forEach((layer) => { layer.field = field; });
  net.layers = net.fields.flatMap((field) => field.layers);
}

const map = new DieMap((node) => chooseNode(chosenLayer(), node));
const chosenNet = () => data.nets[element("net").selectedIndex];
const chosenLayer = () => chosenNet().layers[element("layer").selectedIndex];
const explanation = () => chosenNet().explanations[element("node").selectedIndex];
const worstOf = (items) => items.reduce((worst, item) => item.worst > worst.worst ? item : worst);
let listed;

// The index of the row or explanation that is about this node.
const indexOfNode = (items, layer, node) => items.findIndex((item) => layer.field.layers[item.layer] === layer && item.node === node);

function drawTable() {
  const layer = chosenLayer(), {field} = layer;
  const {table} = element("only-layer").checked ? layer : field;
  if (table === listed) return;
  listed = table;
  element("headline").textContent = field.headline;
  element("heading").textContent = field.heading;
  const choose = (index) => goTo(field.layers[table.rows[index].layer], table.rows[index].node);
  fillTable("worst", table.cells, choose).forEach((row, index) => {
    row.classList.toggle("beyond", table.rows[index].node < field.layers[table.rows[index].layer].beyond);
  });
}

function drawExplanation() {
  const shown = explanation();
  element("answers").hidden = !shown;
  element("waveform").toggleAttribute("hidden", !shown?.waveform);
  element("explained").textContent = shown?.text ?? "";
  element("causes-part").hidden = !shown?.table.length;
  element("causes-choice").hidden = !shown?.places.length;
  if (shown?.waveform) drawWaveform(shown.waveform, chosenNet().fields[0].unit);
  fillTable("causes", shown?.table ?? [], chooseCause);
  map.show({causes: element("show-causes").checked ? shown?.places ?? [] : []});
}

async function chooseCause(index) {
  const place = explanation().places.find(({row}) => row === index);
  if (!place) return;
  if (!chosenLayer().packed) await showLayer(firstLayer(chosenNet()));
  markRow("worst", NONE);
  markRow("causes", index);
  map.choose(place, true);
  bringIntoSight("map");
}

// Marks a node of the layer that is shown. With `follow`, the view and the explanation go to it.
function chooseNode(layer, node, follow = true) {
  markRow("worst", indexOfNode(listed.rows, layer, node));
  markRow("causes", NONE);
  const explained = layer.field === chosenNet().fields[0] ? indexOfNode(chosenNet().explanations, layer, node) : NONE;
  if (follow && explained !== NONE) {
    element("node").selectedIndex = explained;
    drawExplanation();
  }
  if (layer.packed) map.choose(map.describe(node), follow);
}

// With no node given, the layer's worst is marked.
async function showLayer(layer, node) {
  element("layer").selectedIndex = chosenNet().layers.indexOf(layer);
  document.body.ariaBusy = "true";
  drawTable();
  drawHistogram(layer);
  for (const id of ["map", "hint", "whole"]) element(id).hidden = !layer.packed;
  element("no-map").hidden = Boolean(layer.packed);
  if (layer.packed) {
    const nodes = await (layer.unpacked ??= unpack(layer));
    if (layer !== chosenLayer()) return;  // Another was chosen meanwhile.
    Object.assign(map, {layer, nodes});
  }
  chooseNode(layer, node ?? 0, node !== undefined);
  document.body.ariaBusy = "false";
}

async function goTo(layer, node) {
  await showLayer(layer, node);
  if (layer.packed) bringIntoSight("map");
}

// That of the worst node on the die.
function firstLayer({fields: [{layers, table}]}) {
  return table.rows.map((row) => layers[row.layer]).find((layer) => layer.packed) ?? layers[0];
}

function showNet() {
  const net = chosenNet();
  offer("layer", net.layers.map(({name, worst, beyond, field}) =>
    `${field.prefix}${name}: ${engineering(worst, field.unit)}${beyond ? `, ${grouped(beyond)} beyond` : ""}`));
  offer("node", net.explanations.map(({name}) => name));
  drawExplanation();
  showLayer(firstLayer(net));
}

element("right").classList.toggle("named", data.hasInstances);
element("subtitle").textContent = data.subtitle;
d3.select("#verdict").text(data.verdict).classed("failed", data.failed);
fillLines("notes", data.notes);
fillLines("assumptions", data.assumptions, "li");
element("assumed").hidden = !data.assumptions.length;
offer("net", data.nets.map((net) => `${net.name}: ${engineering(net.worst, net.fields[0].unit)}`),
      data.nets.indexOf(worstOf(data.nets)));
element("net").onchange = showNet;
element("layer").onchange = element("only-layer").onchange = () => showLayer(chosenLayer());
element("node").onchange = () => {
  const layer = chosenNet().layers[explanation().layer];
  if (layer.packed) showLayer(layer, explanation().node);
  else drawExplanation();
};
element("show-causes").onchange = drawExplanation;
element("whole").onclick = () => map.showWhole();
showNet();
window.onresize = () => {
  map.fit();
  drawHistogram(chosenLayer());
  if (explanation()?.waveform) drawWaveform(explanation().waveform, chosenNet().fields[0].unit);
};
map.fit();
