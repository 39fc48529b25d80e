"use strict";
// Users' text enters the page only as text nodes and attribute values, never as markup.
// A saved copy of the page runs these scripts again, so they replace content and never add to it.
const data = JSON.parse(document.getElementById("data").textContent);
const PRINTED_COLUMNS = 12;
const $ = (id) => document.getElementById(id);
const whole = (value) => value.toLocaleString("en", { maximumFractionDigits: value < 1000 ? 2 : 0 });
const fixed = (value) => (Number(value.toFixed(4)) || 0).toFixed(4); // never -0.0000
const signed = (value) => (fixed(value) > 0 ? "+" : "") + fixed(value);
const counted = (count, one, many) => `${whole(count)} ${count === 1 ? one : many}`;
const hint = (...parts) => el("p", { class: "hint" }, parts);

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

function heading(text, style = "") {
  return el("th", { scope: "col", class: style }, text);
}

function cell(label, style, ...children) {
  return el("td", { "data-label": label, class: style }, ...children);
}

function table(id, header, rows) {
  const head = el("thead", {}, el("tr", {}, header));
  return el("div", { class: header.length > PRINTED_COLUMNS ? "scroll wide" : "scroll" }, el("table", id ? { id } : {}, head, el("tbody", {}, rows)));
}

// On a narrow screen, a table that does not fit becomes a card per row, so that no number is cut.
// Without scripts, each one does.
function fitTables() {
  for (const box of document.querySelectorAll(".scroll")) {
    box.classList.remove("cards");
    if (innerWidth < 1000 && box.scrollWidth > box.clientWidth) box.classList.add("cards");
  }
}

addEventListener("resize", fitTables);
fitTables();
