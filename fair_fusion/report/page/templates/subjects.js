// The detail of one group, and of one document.
const DETAIL_ROWS = 500;

function firstRows(rows, all = rows.length) {
  const shown = Math.min(rows.length, DETAIL_ROWS);
  return shown < all ? hint(`These are the first ${whole(shown)} of ${whole(all)}.`) : "";
}

function documentDetail(id) {
  const all = places().get(id);
  const moved = [...all].sort((a, b) => Boolean(b.reason) - Boolean(a.reason) || b.query.traffic - a.query.traffic);
  const columns = [
    data.samples > 1 && ["rankings", "", ({ rankings }) => `${rankings} of ${data.samples}`],
    all[0].query.traffic !== null && ["query's traffic", "", ({ query }) => whole(query.traffic)],
    [data.isLog ? "rank by impressions" : "rank", "", ({ rank }) => rank || "–"],
    data.hasUnbounded && ["without bounds", "", ({ unboundedRank }) => unboundedRank || "–"],
    data.hasUnbounded && ["why it moved", "left reason", ({ reason }) => reason ?? ""],
  ].filter(Boolean);
  const rows = moved.slice(0, DETAIL_ROWS).map((place) =>
    el("tr", {}, el("th", { scope: "row" }, queryLink(place.query)), columns.map(([name, style, text]) => cell(name, style, text(place)))));
  const inTop = new Set(all.filter(({ rank, k }) => rank > 0 && rank <= k).map(({ query }) => query.id));
  const groups = new Set(all.flatMap((place) => place.groups.map(([group]) => group)));
  const parts = [
    el("p", {}, data.bounded ? [...groups].map((group) => chip(group)) : [], `It stands in the top of ${counted(inTop.size, "query", "queries")}.`),
    table("places", [heading("query"), ...columns.map(([name, style]) => heading(name, style.split(" ")[0]))], rows),
  ];
  return { title: `Document ${id}`, parts: [...parts, firstRows(all), trimmedHint()] };
}

function shortfallsTable(record, run) {
  const rows = record.shortfalls.map(([id, due, received, isUnder]) => {
    const link = linkTo(addressOf({ id, run }), id);
    const note = isUnder ? cell("count", "left bad", "▼ under its minimum") : el("td");
    return el("tr", {}, el("th", { scope: "row" }, link), cell("due", "", whole(due)), cell("received", "", whole(received)), note);
  });
  return table(run ? null : "shortfalls", ["query", "due", "received", ""].map((name) => heading(name)), rows);
}

function groupInRun(record, run) {
  const [due, limits, received, shown] = record.figures;
  const parts = data.runNames.length > 1 ? [el("h3", {}, data.runNames[run])] : [];
  parts.push(el("p", {}, `Over all queries it is ${record.standing}. It was shown ${shown} times, which is ${received} of exposure. Its due is ${due} (limits: ${limits}).`));
  if (!run) parts.push(hint($("unit").textContent, data.isOverall ? "" : " These totals were not part of the promise."));
  if (data.hasUnbounded) parts.push(el("p", {}, `Without bounds it would be ${record.withoutBounds}.`));
  if (record.price) {
    const price = record.price.toLocaleString("en", { maximumSignificantDigits: 2 });
    parts.push(el("details", {}, el("summary", {}, "Its price"), `The search charged it ${price} for each unit of exposure, which moved its documents ${record.price < 0 ? "up" : "down"}.`));
  }
  if (!record.shortIn) return [...parts, el("p", {}, "It fell short in no query that retrieved any of its documents.")];
  const title = `It fell short in ${counted(record.shortIn, "query", "queries")}, the largest shortfall first`;
  return [...parts, el("h3", {}, title), shortfallsTable(record, run), firstRows(record.shortfalls, record.shortIn)];
}

function groupDetail(number) {
  const group = data.groups[number];
  const ids = documentsOf((each) => each === number).sort();
  const links = ids.slice(0, DETAIL_ROWS).flatMap((id, n) => [n ? ", " : "", linkTo({ document: id }, id)]);
  const summary = el("summary", {}, `Its ${counted(ids.length, "document", "documents")} in a top, or pushed out of one`);
  const members = el("details", { id: "members" }, summary, el("p", {}, links), firstRows(ids), trimmedHint());
  const byRun = group.runs.flatMap((record, run) => (record ? groupInRun(record, run) : []));
  return { title: `Group ${group.name}`, parts: [members, ...byRun] };
}
