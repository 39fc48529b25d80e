// The table of queries, and the link to each.
const PAGE = 50;
const PRINTED = 1000;

const queries = data.queries.map((values, position) => {
  const query = { position };
  data.fields.forEach((field, n) => (query[field] = values[n]));
  return query;
});

const FILTERS = {
  All: () => true,
  Unfair: (query) => !query.fair,
  "Nothing to check": (query) => query.fair && !query.binding,
  Relaxed: (query) => query.relaxedBy > 0,
  Unproven: (query) => query.optimal === 0,
};

function trouble(query) {
  return 4 * FILTERS.Unfair(query) + 2 * FILTERS.Unproven(query) + FILTERS["Nothing to check"](query);
}

function makeColumns() {
  const columns = [{ name: "query", value: (query) => query.position }];
  if (queries.some((query) => query.topic)) columns.push({ name: "topic", left: true, wraps: true, value: (query) => query.topic, text: String });
  if (data.runNames.length > 1) {
    columns.push({ name: "run", left: true, value: (query) => data.runNames[query.run], text: String });
  }
  if (queries.some((query) => badges(query).length)) {
    columns.push({ name: "status", left: true, value: (query) => -trouble(query), content: badges });
  }
  if (queries.some((query) => query.traffic !== null)) columns.push({ name: "traffic", value: (query) => query.traffic, text: whole });
  data.measures.forEach((name, n) => {
    columns.push({ name, value: (query) => query.measures[n], text: fixed });
    if (data.hasUnbounded) {
      columns.push({ name: `Δ ${name}`, isChange: true, value: (query) => query.changes[n], text: signed });
    }
  });
  if (!data.isLog) columns.push({ name: "footrule", value: (query) => query.footrule, text: whole });
  if (data.hasUnbounded) columns.push({ name: "pushed out", value: (query) => query.displaced, text: whole });
  if (queries.some(FILTERS.Unfair)) columns.push({ name: "limits missed", value: (query) => query.missed, text: whole });
  return columns;
}

const columns = makeColumns();
const view = { filter: "All", column: columns[0], direction: 1, page: 0, queries: [], open: 0, isInHistory: false };

function select() {
  const text = $("search").value.trim().toLowerCase();
  const compare = ([a], [b]) => (a === null) - (b === null) || view.direction * ((a > b) - (a < b));
  const { value, isChange } = view.column;
  const key = (query) => (isChange && value(query) !== null ? Math.abs(value(query)) : value(query));
  view.queries = queries
    .filter((query) => FILTERS[view.filter](query) && [query.id, query.topic].some((each) => each?.toLowerCase().includes(text)))
    .map((query) => [key(query), query])
    .sort(compare)
    .map(([, query]) => query);
  for (const button of $("filters").children) button.setAttribute("aria-pressed", button.value === view.filter);
  const order = view.direction > 0 ? "ascending" : "descending";
  for (const column of columns) column.heading.setAttribute("aria-sort", column === view.column ? order : "none");
  const filters = [view.filter !== "All" && `are “${view.filter}”`, text && `have “${text}” in their id or topic`].filter(Boolean);
  $("filtered").textContent = filters.length ? `Only the queries that ${filters.join(" and ")}.` : "";
  showPage(0);
}

function queryCell(column, query) {
  if (column.content) return cell(column.name, "left", column.content(query));
  const value = column.value(query);
  if (value === null) return cell(column.name, "outside", "–");
  let style = column.left ? "left" : "";
  if (column.wraps) style += " topic";
  if (column.isChange && value === 0) style = "outside";
  return cell(column.name, style, column.text(value));
}

function linkTo(query) {
  const parts = { query: query.id };
  if (data.runNames.length > 1) parts.run = data.runNames[query.run];
  return `#${new URLSearchParams(parts)}`;
}

function showRows(start, count) {
  const shown = view.queries.slice(start, start + count);
  const rows = shown.map((query, n) => {
    const link = el("a", { class: "link", href: linkTo(query), "aria-label": `Link to query ${query.id}` });
    const name = el("th", { scope: "row" }, el("button", {}, query.id), link);
    const cells = columns.slice(1).map((column) => queryCell(column, query));
    const onclick = (event) => {
      event.preventDefault(); // the link would open it a second time
      openQuery(start + n);
    };
    return el("tr", { onclick }, name, cells);
  });
  $("queries").tBodies[0].replaceChildren(...rows);
  let text = `${whole(start + 1)}–${whole(start + shown.length)} of ${whole(view.queries.length)}.`;
  if (data.hasUnbounded) text += " Δ is what the bounds changed, and “pushed out” how many documents they took from the top.";
  $("shown").textContent = shown.length ? text : "No query matches.";
  fitTables();
}

function showPage(page) {
  view.page = page;
  showRows(page * PAGE, PAGE);
  $("previous-page").disabled = page === 0;
  $("next-page").disabled = (page + 1) * PAGE >= view.queries.length;
}

// The button may have become disabled, and the new rows start above it.
function turnPage(step) {
  showPage(view.page + step);
  $("queries").scrollIntoView();
  $("queries").tBodies[0].querySelector("button").focus({ preventScroll: true });
}

// Opening a query adds a step to the history, so that Back closes it.
function openQuery(place, isLinked = false) {
  const isNewStep = !$("detail").open && !isLinked;
  const query = view.queries[place];
  view.open = place;
  view.isInHistory ||= isNewStep && setAddress("pushState", linkTo(query));
  if (!isNewStep) setAddress("replaceState", linkTo(query));
  const focused = document.activeElement;
  $("previous-query").disabled = place === 0;
  $("next-query").disabled = place === view.queries.length - 1;
  showDetail(query);
  if (focused?.disabled) $("close").focus();
}

function leaveQuery() {
  if ($("detail").open) return;
  if (view.isInHistory) history.back();
  else setAddress("replaceState", location.href.split("#")[0]);
  view.isInHistory = false;
}

function setAddress(how, address) {
  try {
    history[how](null, "", address);
    return true;
  } catch {
    return false; // a sandboxed frame has no address of its own
  }
}

function followLink() {
  const parts = new URLSearchParams(location.hash.slice(1));
  const run = parts.get("run") ?? data.runNames[0];
  const linked = queries.find((query) => query.id === parts.get("query") && data.runNames[query.run] === run);
  if (!linked) {
    view.isInHistory = false;
    return $("detail").close();
  }
  if (!view.queries.includes(linked)) {
    view.filter = "All";
    $("search").value = "";
    select();
  }
  openQuery(view.queries.indexOf(linked), true);
}

function prepareForPrint() {
  showRows(0, PRINTED);
  const open = $("detail").open ? [$("detail-title"), $("detail-body")] : [];
  const copies = open.map((part) => part.cloneNode(true));
  $("printed-detail").replaceChildren(...copies);
  for (const part of $("printed-detail").querySelectorAll("[id]")) part.removeAttribute("id");
}

function setUpQueries() {
  for (const column of columns) {
    const onclick = () => {
      view.direction = view.column === column ? -view.direction : column.isChange ? -1 : 1;
      view.column = column;
      select();
    };
    column.heading = heading(el("button", { onclick }, column.name), column.left ? "left" : "");
  }
  $("queries").tHead.replaceChildren(el("tr", {}, columns.map((column) => column.heading)));
  $("queries").parentNode.classList.toggle("wide", columns.length > PRINTED_COLUMNS);
  $("query-list").hidden = false;
  $("filters").replaceChildren();
  $("detail").open = false;

  const filters = ["All"];
  if (data.isPerQuery) filters.push("Unfair", "Nothing to check");
  if (data.fused) filters.push("Relaxed", "Unproven");
  const useful = filters.filter((name) => queries.some(FILTERS[name]));
  for (const name of useful.length > 1 ? useful : []) {
    const onclick = () => {
      view.filter = name;
      select();
    };
    const count = queries.filter(FILTERS[name]).length;
    $("filters").append(el("button", { value: name, onclick }, `${name} (${whole(count)})`));
  }

  $("search").oninput = select;
  $("previous-page").onclick = () => turnPage(-1);
  $("next-page").onclick = () => turnPage(1);
  $("previous-query").onclick = () => openQuery(view.open - 1);
  $("next-query").onclick = () => openQuery(view.open + 1);
  $("close").onclick = () => $("detail").close();
  $("detail").onclose = leaveQuery;
  addEventListener("hashchange", followLink);
  addEventListener("beforeprint", prepareForPrint);
  addEventListener("afterprint", () => {
    $("printed-detail").replaceChildren();
    showPage(view.page);
  });
  whenShown(select);
  followLink();
}

setUpQueries();
