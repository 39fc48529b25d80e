// The table of queries.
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
let listedQueries = [];

const sortedBy = () => columns.find((column) => column.name === view.get("sort")) ?? columns[0];
const isFalling = () => view.get("order") === "descending";
const pageShown = () => Math.max(0, Math.min((parseInt(view.get("page")) || 1) - 1, Math.ceil(listedQueries.length / PAGE) - 1));

function select() {
  const filter = Object.hasOwn(FILTERS, view.get("filter")) ? view.get("filter") : "All";
  const { found, where } = searched() ? queriesFound() : {};
  const { value, isChange } = sortedBy();
  const key = (query) => (isChange && value(query) !== null ? Math.abs(value(query)) : value(query));
  const direction = isFalling() ? -1 : 1;
  listedQueries = queries
    .filter((query) => FILTERS[filter](query) && (!found || found.has(query)))
    .map((query) => [key(query), query])
    .sort(([a], [b]) => (a === null) - (b === null) || direction * ((a > b) - (a < b)))
    .map(([, query]) => query);
  for (const button of $("filters").children) button.setAttribute("aria-pressed", button.value === filter);
  const order = isFalling() ? "descending" : "ascending";
  for (const column of columns) column.heading.setAttribute("aria-sort", column === sortedBy() ? order : "none");
  const filters = [filter !== "All" && `are “${filter}”`, found && `have “${searched()}” ${where}`].filter(Boolean);
  $("filtered").textContent = filters.length ? `Only the queries that ${filters.join(" and ")}.` : "";
  showPage();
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

function showRows(start, count) {
  const shown = listedQueries.slice(start, start + count);
  const rows = shown.map((query) => {
    const link = fill(linkTo(addressOf(query)), { class: "link", "aria-label": `Link to query ${query.id}` }, []);
    const name = el("th", { scope: "row" }, el("button", {}, query.id), link);
    const cells = columns.slice(1).map((column) => queryCell(column, query));
    return el("tr", { onclick: () => go(addressOf(query), true) }, name, cells);
  });
  $("queries").tBodies[0].replaceChildren(...rows);
  let text = `${whole(start + 1)}–${whole(start + shown.length)} of ${whole(listedQueries.length)}.`;
  if (data.hasUnbounded) text += " Δ is what the bounds changed, and “pushed out” how many documents they took from the top.";
  $("shown").textContent = shown.length ? text : "No query matches.";
  fitTables();
}

function showPage() {
  const page = pageShown();
  showRows(page * PAGE, PAGE);
  $("previous-page").disabled = page === 0;
  $("next-page").disabled = (page + 1) * PAGE >= listedQueries.length;
}

// The button may have become disabled, and the new rows start above it.
function turnPage(step) {
  go({ page: pageShown() + 1 + step });
  $("queries").scrollIntoView();
  $("queries").tBodies[0].querySelector("button").focus({ preventScroll: true });
}

function setUpQueries() {
  for (const column of columns) {
    const onclick = () => {
      const falls = sortedBy() === column ? !isFalling() : column.isChange;
      go({ sort: column.name, order: falls ? "descending" : null, page: null });
    };
    column.heading = heading(el("button", { onclick }, column.name), column.left ? "left" : "");
  }
  $("queries").tHead.replaceChildren(el("tr", {}, columns.map((column) => column.heading)));
  $("queries").parentNode.classList.toggle("wide", columns.length > PRINTED_COLUMNS);
  $("query-list").hidden = false;
  $("filters").replaceChildren();

  const filters = ["All"];
  if (data.isPerQuery) filters.push("Unfair", "Nothing to check");
  if (data.fused) filters.push("Relaxed", "Unproven");
  const useful = filters.filter((name) => queries.some(FILTERS[name]));
  for (const name of useful.length > 1 ? useful : []) {
    const onclick = () => go({ filter: name === "All" ? null : name, page: null });
    const count = queries.filter(FILTERS[name]).length;
    $("filters").append(el("button", { value: name, onclick }, `${name} (${whole(count)})`));
  }

  $("previous-page").onclick = () => turnPage(-1);
  $("next-page").onclick = () => turnPage(1);
  addEventListener("beforeprint", () => showRows(0, PRINTED));
  addEventListener("afterprint", showPage);
  watch(["search", "filter", "sort", "order", "page"], select);
}

setUpQueries();
setUpSearch();
setUpDialog();
