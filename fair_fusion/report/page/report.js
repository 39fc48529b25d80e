"use strict";
// Users' text enters the page only as text nodes and attribute values, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const PAGE = 50;
// Okabe and Ito's palette, which colour-blind readers can tell apart. A name always goes with it.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#000"];
const $ = (id) => document.getElementById(id);
const whole = (value) => value.toLocaleString("en", { maximumFractionDigits: 2 });
const fixed = (value) => value.toFixed(4);
const severalAttributes = new Set(data.groups.map((group) => group.attribute)).size > 1;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  for (const child of children.flat(2)) node.append(child);
  return node;
}
const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS($("plot").namespaceURI, tag), attributes, children);
const table = (id, header, rows) =>
  el("div", { class: "scroll" }, el("table", { id }, el("thead", {}, el("tr", {}, header)), el("tbody", {}, rows)));
const heading = (text, style = "") => el("th", { scope: "col", class: style }, text);

const colour = (n) => `--colour:${data.groups[n]?.labelled ? COLOURS[n % COLOURS.length] : "#bbb"}`;
const groupName = (n) => (severalAttributes ? `${data.groups[n].attribute}/` : "") + data.groups[n].name;
const chip = (n) => el("span", { class: "chip", style: colour(n) }, groupName(n));

// The table of queries

const FLAGS = {
  Unfair: (query) => !query.fair,
  Relaxed: (query) => query.relaxed,
  Unproven: (query) => query.optimal === false,
};

function badges(query) {
  const good = [data.bounded && query.fair && "fair", query.optimal && "optimal"].filter(Boolean);
  const bad = Object.keys(FLAGS).filter((name) => FLAGS[name](query));
  return [
    ...bad.map((name) => el("span", { class: "badge bad" }, `✗ ${name.toLowerCase()}`)),
    ...good.map((name) => el("span", { class: "badge" }, `✓ ${name}`)),
  ];
}

const missed = (query) => query.bounds.filter(([, , low, high], n) => query.counts[n] < low || query.counts[n] > high);
const columns = [
  { name: "query", value: (query) => query.position },
  data.runs.length > 1 && { name: "run", left: true, value: (query) => data.runs[query.run].run, text: String },
  { name: "status", left: true, value: (query) => -Object.values(FLAGS).filter((flag) => flag(query)).length, cell: badges },
  ...data.measures.map((name, n) => ({ name, value: (query) => query.measures[n], text: fixed })),
  { name: "footrule", value: (query) => query.footrule, text: whole },
  data.bounded && data.runs[0].fairness_cost !== null && { name: "cost of fairness", value: (query) => query.fairness_cost, text: whole },
  data.bounded && { name: "bounds missed", value: (query) => missed(query).length, text: whole },
  data.bounded && { name: "not in RRF's top", value: (query) => query.leftOut.length, text: whole },
].filter(Boolean);

const view = { flag: "All", column: columns[0], direction: 1, page: 0, queries: [], open: 0 };
data.queries.forEach((query, position) => (query.position = position));

function select() {
  const text = $("search").value.trim().toLowerCase();
  const flagged = FLAGS[view.flag] ?? (() => true);
  view.queries = data.queries
    .filter((query) => flagged(query) && query.query_id.toLowerCase().includes(text))
    .map((query) => [view.column.value(query), query])
    .sort(([a], [b]) => (a === null) - (b === null) || view.direction * ((a > b) - (a < b)))
    .map(([, query]) => query);
  for (const button of $("filters").children) button.setAttribute("aria-pressed", button.value === view.flag);
  for (const column of columns) {
    const order = view.direction > 0 ? "ascending" : "descending";
    column.heading.setAttribute("aria-sort", column === view.column ? order : "none");
  }
  showPage(0);
}

function showPage(page) {
  view.page = page;
  const start = page * PAGE, queries = view.queries.slice(start, start + PAGE);
  const cell = (column, query) => column.cell?.(query) ?? (column.value(query) === null ? "–" : column.text(column.value(query)));
  const row = (query, n) =>
    el("tr", { onclick: () => showQuery(start + n) },
      el("th", { scope: "row" }, el("button", {}, query.query_id)),
      columns.slice(1).map((column) => el("td", { class: column.left ? "left" : "" }, cell(column, query))));
  $("queries").tBodies[0].replaceChildren(...queries.map(row));
  $("shown").textContent = queries.length
    ? `${whole(start + 1)}–${whole(start + queries.length)} of ${whole(view.queries.length)}. Open a query to see its groups and documents.`
    : "No query matches.";
  $("previous-page").disabled = page === 0;
  $("next-page").disabled = start + PAGE >= view.queries.length;
}

function setUpTable() {
  for (const column of columns) {
    const onclick = () => {
      view.direction = view.column === column ? -view.direction : 1;
      view.column = column;
      select();
    };
    column.heading = heading(el("button", { onclick }, column.name), column.left ? "left" : "");
  }
  $("queries").tHead.append(el("tr", {}, columns.map((column) => column.heading)));
  for (const name of data.fused ? ["All", ...Object.keys(FLAGS)] : ["All", "Unfair"]) {
    const count = FLAGS[name] ? data.queries.filter(FLAGS[name]).length : data.queries.length;
    const onclick = () => { view.flag = name; select(); };
    $("filters").append(el("button", { value: name, onclick }, `${name} (${whole(count)})`));
  }
  $("search").oninput = select;
  $("previous-page").onclick = () => showPage(view.page - 1);
  $("next-page").onclick = () => showPage(view.page + 1);
  $("previous-query").onclick = () => showQuery(view.open - 1);
  $("next-query").onclick = () => showQuery(view.open + 1);
  $("close").onclick = () => $("detail").close();
  select();
}

// One query

function range(count, [k, , low, high]) {
  if (count === undefined) return "–";
  const at = (value) => `${(100 * value) / (k + 1)}%`;
  const miss = count < low ? " ▼" : count > high ? " ▲" : "";
  return el("span", { class: `range ${miss && "bad"}`, title: `${count}; allowed ${low} to ${high}` },
    el("span", { class: "track" },
      el("span", { style: `left:${at(low)};width:${at(high - low + 1)}` }),
      el("i", { style: `left:${at(count + 0.5)}` })),
    el("b", {}, `${count}${miss}`));
}

function countsTable(query) {
  const runs = data.inputNames.map((name, n) => ({ name, counts: query.inputCounts[n], own: !data.inputs.length && n === query.run }));
  if (data.inputs.length) runs.unshift({ name: data.runs[query.run].run, counts: query.counts, own: true });
  const rows = query.bounds.flatMap((bound, n) => {
    const [k, group, low, high] = bound;
    const row = el("tr", {},
      el("th", { scope: "row" }, chip(group)),
      el("td", {}, low === 0 && high === k ? "any" : low === high ? `${low}` : `${low}–${high}`),
      runs.map((run) => el("td", { class: run.own ? "left subject" : "left" }, range(run.counts?.[n], bound))));
    const starts = query.bounds[0][0] !== query.bounds.at(-1)[0] && query.bounds[n - 1]?.[0] !== k;
    return starts ? [divider(`Top ${k}`, runs.length + 2), row] : [row];
  });
  return table("counts", [heading("group"), heading("allowed"), ...runs.map((run) => heading(run.name, "left"))], rows);
}

const divider = (text, span) => el("tr", { class: "divider" }, el("th", { colspan: span }, text));

function documentsTable(query, k) {
  const rank = (value) => el("td", { class: value && value <= k ? "inside" : "outside" }, value ? whole(value) : "–");
  const row = ([id, groups, rrf, ranks, own]) => {
    const raised = own && own <= k && rrf > k;
    return el("tr", { class: `document ${raised ? "moved" : ""}`, style: colour(groups[0]) },
      el("th", { scope: "row" }, own ? whole(own) : "–", raised ? " ↑" : ""),
      el("td", { class: "left" }, id),
      data.bounded ? el("td", { class: "left" }, groups.map(chip)) : [],
      rank(rrf), ranks.map(rank));
  };
  const header = [heading("rank"), heading("document", "left"), ...(data.bounded ? [heading("group", "left")] : []),
    ...["RRF", ...data.inputNames].map((name) => heading(name))];
  const rest = query.leftOut.length ? [divider(`In RRF's top ${k}, but not in this one`, header.length)] : [];
  return table("documents", header, [...query.top.map(row), ...rest, ...query.leftOut.map(row)]);
}

function showQuery(position) {
  const query = view.queries[(view.open = position)];
  const k = query.bounds.at(-1)?.[0] ?? query.top.length;
  const facts = [`Footrule ${whole(query.footrule)}`, `a pool of ${whole(query.pool)} documents`];
  if (query.optimal === false) facts.push(`no fair ranking costs less than ${whole(query.lower_bound)}`);
  if (data.bounded && query.fairness_cost !== null) facts.push(`${whole(query.fairness_cost)} above the optimum without bounds`);
  const relaxed = `No ranking meets these bounds. This one misses them by the fewest documents possible: ${query.relaxed_by}.`;
  $("detail-title").textContent = `Query ${query.query_id}`;
  $("detail-body").replaceChildren(el("div", {},
    el("p", {}, badges(query), `${facts.join("; ")}.`),
    query.relaxed ? el("p", { class: "bad" }, relaxed) : [],
    data.bounded ? [
      el("h3", {}, "Each group's count against its allowed range"),
      el("p", { class: "hint" }, "The band is the allowed range and the mark is the count: ▲ too many, ▼ too few."),
      countsTable(query),
    ] : [],
    el("h3", {}, `The top ${k}, and each document's rank in every input`),
    el("p", { class: "hint" }, `RRF is the rank under plain reciprocal rank fusion, which ignores the bounds. ↑ marks a document from outside its top ${k}. Bold ranks are within the top ${k}; – is not ranked.`),
    documentsTable(query, k)));
  $("previous-query").disabled = position === 0;
  $("next-query").disabled = position === view.queries.length - 1;
  if (!$("detail").open) $("detail").showModal();
}

// The plot

function drawPlot() {
  const measure = $("measure").value, isCost = !data.measures.includes(measure);
  const points = [...data.inputs, ...data.runs]
    .map((run, n) => ({ run, own: n >= data.inputs.length, value: isCost ? run.footrule : run.measures[measure] }))
    .filter((point) => point.value !== null)
    .sort((a, b) => b.value - a.value);
  if (!points.length) return $("plot").replaceChildren();
  const [left, right, top, bottom] = [54, 400, 14, 246];
  const spread = points[0].value - points.at(-1).value || Math.abs(points[0].value) || 1;
  const power = 10 ** Math.floor(Math.log10(spread / 4));
  const step = [1, 2, 5, 10].map((n) => n * power).find((size) => size >= spread / 4);
  const first = Math.floor(points.at(-1).value / step - 0.1), last = Math.ceil(points[0].value / step + 0.1);
  const x = (share) => left + 10 + share * (right - left - 20);
  const y = (value) => bottom - ((value / step - first) / (last - first)) * (bottom - top);
  const tick = (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 });

  const parts = [svg("text", { x: x(0.5), y: 284, "text-anchor": "middle" }, "share of queries that are fair")];
  for (let n = first; n <= last; n++) {
    parts.push(svg("line", { x1: left, x2: right, y1: y(n * step), y2: y(n * step) }),
      svg("text", { x: left - 6, y: y(n * step) + 4, "text-anchor": "end" }, tick(n * step)));
  }
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    parts.push(svg("line", { x1: x(share), x2: x(share), y1: top, y2: bottom }),
      svg("text", { x: x(share), y: bottom + 17, "text-anchor": "middle" }, `${100 * share}%`));
  }
  const lowest = { "-1": 0, 1: 0 }; // labels on each side step down, so that they never overlap
  for (const { run, own, value } of points) {
    const share = run.fair_queries / run.queries, cx = x(share), cy = y(value), side = share > 0.5 ? -1 : 1;
    const title = svg("title", {}, `${run.run}: ${(isCost ? whole : fixed)(value)}, ${run.fair_queries} of ${run.queries} fair`);
    const labelY = Math.max(cy, lowest[side] + 13);
    if (labelY < bottom) {
      lowest[side] = labelY;
      parts.push(svg("line", { class: "leader", x1: cx, y1: cy, x2: cx + 16 * side, y2: labelY }),
        svg("text", { class: own ? "own" : "", x: cx + 18 * side, y: labelY + 4, "text-anchor": side > 0 ? "start" : "end" }, run.run));
    }
    parts.push(own
      ? svg("path", { class: "own point", d: `M${cx} ${cy - 8}l8 8l-8 8l-8 -8z` }, title)
      : svg("circle", { class: "input point", cx, cy, r: 4.5 }, title));
  }
  $("plot").replaceChildren(...parts);
}

setUpTable();
if (data.bounded) {
  $("trade-off").hidden = false;
  $("measure").append(...[...data.measures, "footrule"].map((name) => el("option", { value: name }, name)));
  $("measure").onchange = drawPlot;
  drawPlot();
}
