"use strict";
// Users' text enters the page only as text nodes and attribute values, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const $ = (id) => document.getElementById(id);
const whole = (value) => value.toLocaleString("en", { maximumFractionDigits: 2 });
const fixed = (value) => value.toFixed(4);
const signed = (value) => (value > 0 ? "+" : "") + fixed(value);

function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  for (const child of children.flat(2)) node.append(child);
  return node;
}

function el(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  // The parser knows SVG's namespace, which saves naming an address in a page that uses none.
  svg.namespace ??= Object.assign(el("div"), { innerHTML: "<svg></svg>" }).firstChild.namespaceURI;
  return fill(document.createElementNS(svg.namespace, tag), attributes, children);
}

function heading(text, style = "") {
  return el("th", { scope: "col", class: style }, text);
}

function cell(label, style, ...children) {
  return el("td", { "data-label": label, class: style }, ...children);
}

function table(id, header, rows) {
  const head = el("thead", {}, el("tr", {}, header));
  return el("div", { class: "scroll" }, el("table", { id }, head, el("tbody", {}, rows)));
}

// On a narrow screen, a table that does not fit becomes a card per row, so that no number is cut.
function fitTables() {
  for (const box of document.querySelectorAll(".scroll")) {
    box.classList.remove("cards");
    if (innerWidth < 1000 && box.scrollWidth > box.clientWidth) box.classList.add("cards");
  }
}
addEventListener("resize", fitTables);
