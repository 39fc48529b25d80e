"use strict";
// Users' text enters the page only as text nodes and attribute values, never as markup.
// A saved copy of the page runs these scripts again, so they replace content and never add to it.
const data = JSON.parse(document.getElementById("data").textContent);
const PRINTED_COLUMNS = 12;
const $ = (id) => document.getElementById(id);
const whole = (value) => value.toLocaleString("en", { maximumFractionDigits: 2 });
const fixed = (value) => value.toFixed(4);
const signed = (value) => (value > 0 ? "+" : "") + fixed(value);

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

// Now, and again after Back, when the browser may have put old values into the controls.
function whenShown(update) {
  update();
  addEventListener("pageshow", () => setTimeout(update));
}

function heading(text, style = "") {
  return el("th", { scope: "col", class: style }, text);
}

function cell(label, style, ...children) {
  return el("td", { "data-label": label, class: style }, ...children);
}

function table(id, header, rows) {
  const head = el("thead", {}, el("tr", {}, header));
  return el("div", { class: header.length > PRINTED_COLUMNS ? "scroll wide" : "scroll" }, el("table", { id }, head, el("tbody", {}, rows)));
}

// On a narrow screen, a table that does not fit becomes a card per row, so that no number is cut.
function fitTables() {
  for (const box of document.querySelectorAll(".scroll")) {
    box.classList.remove("cards");
    if (innerWidth < 1000 && box.scrollWidth > box.clientWidth) box.classList.add("cards");
  }
}

addEventListener("resize", fitTables);
fitTables();
