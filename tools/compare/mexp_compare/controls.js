// What the pages of mexp-compare and mexp-map share. Names reach a page as text only, never as markup.
"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const withText = (tag, textContent) => Object.assign(document.createElement(tag), {textContent});

function bytesOf(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

/** Binds keys to actions while `target` has the focus. The browser keeps its own, such as Ctrl and +. */
function onKeys(target, actions) {
  target.onkeydown = (event) => {
    const action = actions[{"=": "+", "_": "-"}[event.key] ?? event.key];
    if (!action || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    action();
  };
}

function fillLines(id, lines, tag = "p") {
  element(id).replaceChildren(...lines.map((line) => withText(tag, line)));
}

function offer(id, labels, chosen = 0) {
  element(id).replaceChildren(...labels.map((label) => new Option(label)));
  element(id).selectedIndex = chosen;
}

/** Shows the table from its top, and returns its rows. A click or Enter gives a row's index to `choose`.
 *  The rows are one stop for the Tab key, and the arrow keys move among them. */
function fillTable(id, [head = [], ...body], choose) {
  const table = element(id);
  table.replaceChildren();
  table.createTHead().insertRow().append(...head.map((text) => withText("th", text)));
  const rows = body.map((cells) => {
    const row = document.createElement("tr");
    row.append(...cells.map((text) => withText("td", text)));
    return row;
  });
  table.createTBody().append(...rows);
  table.parentElement.scrollTo(0, 0);
  if (choose) {
    rows.forEach((row, index) => {
      row.tabIndex = index ? -1 : 0;
      row.onfocus = () => rows.forEach((other) => { other.tabIndex = other === row ? 0 : -1; });
      row.onclick = () => choose(index);
      onKeys(row, {"Enter": row.onclick, " ": row.onclick,
                   "ArrowUp": () => rows[index - 1]?.focus(), "ArrowDown": () => rows[index + 1]?.focus()});
    });
  }
  return rows;
}

function markRow(id, chosen) {
  [...element(id).tBodies[0]?.rows ?? []].forEach((row, index) => { row.ariaCurrent = index === chosen; });
}

/** In a narrow window the tables are below the plots. */
function bringIntoSight(id) {
  element(id).scrollIntoView({block: "nearest"});
}

/** Puts a label to the right of `x`, or else to its left, and in any case between `from` and `to`. */
function placeBeside(label, x, gap, [from, to]) {
  const width = label.offsetWidth;
  label.style.left = `${clamp(x + gap + width <= to ? x + gap : x - gap - width, from, to - width)}px`;
}
