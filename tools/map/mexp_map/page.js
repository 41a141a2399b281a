// The choice of net and layer, and the table. Names reach the page as text only, never as markup.
"use strict";

const map = new DieMap();
const element = (id) => document.getElementById(id);
const chosenNet = () => data.nets[element("net").selectedIndex];
const chosenLayer = () => chosenNet().layers[element("layer").selectedIndex];

function offer(id, labels, chosen) {
  element(id).replaceChildren(...labels.map((label) => new Option(label)));
  element(id).selectedIndex = chosen;
}

function worstOf(items) {
  return items.reduce((worst, item) => item.worst > worst.worst ? item : worst);
}

function drawTable() {
  const net = chosenNet();
  const {header, rows} = (element("only-layer").checked ? chosenLayer() : net).table;
  d3.selectAll("#worst th, #worst tbody tr").remove();
  d3.select("#worst thead tr").selectAll("th").data(header).enter().append("th").text(String);
  d3.select("#worst tbody").selectAll("tr").data(rows).enter().append("tr").attr("tabindex", 0)
      .classed("beyond", (row) => row.node < net.layers[row.layer].beyond)
      .on("click", goTo)
      .on("keydown", (row) => d3.event.key === "Enter" && goTo(row))
      .selectAll("td").data((row) => row.cells).enter().append("td").text(String);
}

async function showLayer(marked = null) {
  const net = chosenNet(), layer = chosenLayer();
  document.body.ariaBusy = "true";
  drawHistogram(net, layer);
  for (const id of ["map", "hint", "whole"]) element(id).hidden = !layer.packed;
  element("no-map").hidden = Boolean(layer.packed);
  if (layer.packed) {
    const nodes = await (layer.unpacked ??= unpack(layer));
    if (layer !== chosenLayer()) return;  // Another was chosen meanwhile.
    map.show(net, layer, nodes, marked ?? 0);
    if (marked !== null) map.reveal();
  }
  document.body.ariaBusy = "false";
}

function goTo(row) {
  element("layer").selectedIndex = row.layer;
  showLayer(row.node);
}

function showNet() {
  const net = chosenNet();
  const mapped = net.layers.filter((layer) => layer.packed);
  element("headline").textContent = net.headline;
  offer("layer", net.layers.map((layer) => `${layer.name}: ${engineering(layer.worst, net.unit)}` +
                                           (layer.beyond ? `, ${grouped(layer.beyond)} beyond` : "")),
        mapped.length ? net.layers.indexOf(worstOf(mapped)) : 0);
  drawTable();
  showLayer();
}

element("subtitle").textContent = data.subtitle;
d3.select("#verdict").text(data.verdict).classed("failed", data.failed);
d3.select("#notes").selectAll("p").data(data.notes).enter().append("p").text(String);
offer("net", data.nets.map((net) => `${net.name}: ${engineering(net.worst, net.unit)}`),
      data.nets.indexOf(worstOf(data.nets)));
element("net").onchange = showNet;
element("layer").onchange = () => {
  drawTable();
  showLayer();
};
element("only-layer").onchange = drawTable;
element("whole").onclick = window.onresize = () => map.fit();
map.fit();
showNet();
