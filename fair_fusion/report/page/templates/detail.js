// One query: its groups against their limits, and the documents that moved.

// Okabe and Ito's palette, which colour-blind readers can tell apart. A name always goes with it.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "var(--ink)"];

// By how much a count of weighted labels may pass a limit.
const ALLOWANCE = 0.000100001;

function colour(group) {
  return `--colour:${data.groups[group]?.labelled ? COLOURS[group % COLOURS.length] : "#aaa"}`;
}

function chip(group, weight = 1) {
  const { name, runs } = data.groups[group];
  const hasTotals = runs.some(Boolean);
  const label = hasTotals ? linkTo({ group: name }, name) : name;
  return el("span", { class: "chip", style: colour(group) }, label, weight === 1 ? "" : ` ${whole(weight)}`);
}

function badges(query) {
  const badge = (style, text) => el("span", { class: `badge ${style}` }, text);
  const all = [];
  if (!query.fair) all.push(badge("bad", "✗ unfair"));
  else if (query.binding) all.push(badge("", "✓ fair"));
  else if (data.isPerQuery) all.push(badge("outside", `○ ${data.uncheckedWord}`));
  if (query.relaxedBy) all.push(badge("bad", "✗ relaxed"));
  if (query.optimal === 1) all.push(badge("", "✓ optimal"));
  if (query.optimal === 0) all.push(badge("bad", "✗ unproven"));
  return all;
}

function divider(text, span) {
  return el("tr", { class: "divider" }, el("th", { colspan: span }, text));
}

function allowed([k, , low, high]) {
  if (low === 0 && high >= k) return "any";
  if (low === high) return `exactly ${low} of ${k}`;
  if (high >= k) return `at least ${low} of ${k}`;
  if (low === 0) return `at most ${high} of ${k}`;
  return `${low} to ${high} of ${k}`;
}

function range(count, [k, , low, high]) {
  if (count === undefined) return "–";
  const at = (value) => `${(100 * value) / (k + 1)}%`;
  let miss = "";
  if (count < low - ALLOWANCE) miss = " ▼";
  if (count > high + ALLOWANCE) miss = " ▲";
  const band = el("span", { style: `left:${at(low)};width:${at(Math.max(0, high - low + 1))}` });
  const track = el("span", { class: "track" }, band, el("i", { style: `left:${at(count + 0.5)}` }));
  return el("span", { class: miss ? "range bad" : "range" }, track, el("b", {}, `${whole(count)}${miss}`));
}

function countsTable(query, detail) {
  const names = data.isLog ? data.runNames : data.inputNames;
  const runs = names.map((name, n) => ({ name, counts: detail.inputCounts[n], own: !data.hasInputRows && n === query.run }));
  if (data.hasUnbounded) runs.unshift({ name: "without bounds", counts: detail.unboundedCounts });
  if (data.hasInputRows) runs.unshift({ name: data.runNames[query.run], counts: detail.counts, own: true });

  const severalCutoffs = detail.limits[0][0] !== detail.limits.at(-1)[0];
  const rows = [];
  detail.limits.forEach((limit, n) => {
    const [k, group] = limit;
    if (severalCutoffs && detail.limits[n - 1]?.[0] !== k) rows.push(divider(`Top ${k}`, runs.length + 2));
    const counts = runs.map((run) => cell(run.name, run.own ? "left evaluated" : "left", range(run.counts?.[n], limit)));
    rows.push(el("tr", {}, el("th", { scope: "row" }, chip(group)), cell("allowed", "left", allowed(limit)), counts));
  });
  return table("counts", [heading("group"), heading("allowed", "left"), ...runs.map((run) => heading(run.name, "left"))], rows);
}

// The limits are in the order of the groups, as the exposures are.
function exposureTable(detail) {
  const rows = detail.exposure.map(([due, received, low, high], n) => {
    let miss = "";
    if (received < low) miss = " ▼";
    if (received > high) miss = " ▲";
    const figures = [cell("due", "", whole(due)), cell("limits", "", `${whole(low)} to ${whole(high)}`), cell("received", miss && "bad", whole(received) + miss)];
    return el("tr", {}, el("th", { scope: "row" }, chip(detail.limits[n][1])), figures);
  });
  return table("exposure", ["group", "due", "limits", "received"].map((name) => heading(name)), rows);
}

// Only the groups of the documents below, as a query may have hundreds.
function overallTable(query, detail) {
  const documents = detail.rankings.flatMap((ranking) => ranking.documents);
  const groups = new Set(documents.flatMap(([, members]) => members.map(([group]) => group)));
  const columns = data.hasUnbounded ? { "with bounds": "standing", "without bounds": "withoutBounds" } : { "over all queries": "standing" };
  const rows = [...groups].filter((group) => data.groups[group].runs[query.run]).map((group) => {
    const cells = Object.entries(columns).map(([name, field]) => cell(name, "left", data.groups[group].runs[query.run][field]));
    return el("tr", {}, el("th", { scope: "row" }, chip(group)), cells);
  });
  return table("standings", [heading("group"), ...Object.keys(columns).map((name) => heading(name, "left"))], rows);
}

function relevance(grade) {
  if (grade === null) return cell("relevant", "left outside", "not judged");
  return grade > 0 ? cell("relevant", "left inside", grade === 1 ? "✓ yes" : `✓ grade ${grade}`) : cell("relevant", "left", "no");
}

function documentsTable(detail, documents, id) {
  const inTop = (rank) => rank > 0 && rank <= detail.k;
  const rankCell = (name, rank) => cell(name, inTop(rank) ? "inside" : "outside", rank ? whole(rank) : "–");
  const showsMoves = data.hasUnbounded || (!data.fused && !data.isLog);
  const others = data.isLog ? data.inputNames.filter((name) => name !== data.runNames[0]) : data.inputNames;

  function row([doc, groups, rank, unboundedRank, rrfRank, inputRanks, grade, reason]) {
    let arrow = "";
    if (showsMoves && inTop(rank) && !inTop(unboundedRank)) arrow = " ↑";
    if (showsMoves && !inTop(rank)) arrow = " ↓";
    const cells = [el("th", { scope: "row" }, rank ? whole(rank) : "–", arrow), cell("document", "left id", linkTo({ document: doc }, doc))];
    if (data.bounded) cells.push(cell("group", "left", groups.map((member) => chip(...member))));
    if (data.isJudged) cells.push(relevance(grade));
    if (data.hasUnbounded) cells.push(rankCell("without bounds", unboundedRank));
    if (!data.isLog) cells.push(rankCell("RRF", rrfRank));
    cells.push(...others.map((name, n) => rankCell(name, inputRanks[n])));
    if (data.hasUnbounded) cells.push(reason ? cell("why it moved", "left reason", reason) : el("td"));
    return el("tr", { class: arrow ? "document moved" : "document", style: colour(groups[0]?.[0]) }, cells);
  }

  const header = [heading("rank"), heading("document", "left")];
  if (data.bounded) header.push(heading("group", "left"));
  if (data.isJudged) header.push(heading("relevant", "left"));
  if (data.hasUnbounded) header.push(heading("without bounds"));
  if (!data.isLog) header.push(heading("RRF"));
  header.push(...others.map((name) => heading(name)));
  if (data.hasUnbounded) header.push(heading("why it moved", "left"));

  const rows = documents.filter(([, , rank]) => inTop(rank)).map(row);
  const leftOut = documents.filter(([, , rank]) => !inTop(rank)).map(row);
  const why = data.hasUnbounded ? `Pushed out of the top ${detail.k} by the bounds` : `In RRF's top ${detail.k}, but not in this one`;
  if (leftOut.length && !data.isLog) rows.push(divider(why, header.length), ...leftOut);
  return table(id, header, rows);
}

function documentsHint(k) {
  const ranks = `Bold ranks are within the top ${k}; – is not ranked.`;
  if (data.isLog) return `The documents are ranked by how often they were shown. ${ranks}`;
  let moves = "";
  if (data.hasUnbounded) moves = "↑ was brought in by the bounds, and ↓ was pushed out. ";
  else if (!data.fused) moves = `↑ is from outside RRF's top ${k}. `;
  return `${moves}${ranks} RRF is plain reciprocal rank fusion.`;
}

// A query's rankings that are alike share a table.
function rankingTables(detail) {
  return detail.rankings.flatMap(({ samples, documents }, n) => {
    const numbers = samples.map((sample) => sample + 1).join(", ");
    const title = samples.length === data.samples ? `All ${data.samples} rankings` : `Ranking ${numbers} of ${data.samples}`;
    return [data.samples > 1 ? el("h4", {}, title) : "", documentsTable(detail, documents, n ? null : "documents")];
  });
}

function facts(query, detail) {
  const all = data.isLog ? [] : [`${data.samples > 1 ? "On average, a" : "This"} ranking has a footrule, or distance from the inputs, of ${whole(query.footrule)}.`];
  if (detail) all.push(`Its pool has ${whole(detail.pool)} documents.`);
  if (detail && query.optimal === 0) all.push(`No fair ranking costs less than ${whole(detail.lowerBound)}.`);
  if (data.bounded && query.fairnessCost !== null) all.push(`The bounds add ${whole(query.fairnessCost)} to the footrule.`);
  if (query.changes[0]) all.push(`The bounds change ${data.measures[0]} by ${signed(query.changes[0])}.`);
  return all.join(" ");
}

function queryDetail(query) {
  const detail = data.details[query.position];
  const parts = [el("p", {}, badges(query), facts(query, detail))];
  if (query.topic) parts.unshift(el("p", { class: "topic" }, query.topic));
  if (query.relaxedBy) {
    parts.push(el("p", { class: "bad" }, `No ranking meets these bounds. This one misses them by ${whole(query.relaxedBy)}.`));
  }
  if (data.hasUnbounded && query.fairnessCost === 0 && detail?.rankings.some(({ documents }) => documents.length > detail.k)) {
    parts.push(el("p", {}, "Several rankings are equally near the inputs here. The bounds moved documents only to choose a fair one among them."));
  }
  if (!detail) parts.push(el("p", {}, "This page does not keep this query's groups and documents."));
  if (detail?.exposure.length) {
    parts.push(el("h3", {}, "Each group's exposure in this query"), exposureTable(detail));
  }
  if (detail && data.bounded && data.isOverall) {
    parts.push(el("h3", {}, "Which of its groups are short or over, over all queries"), overallTable(query, detail));
  }
  if (detail && data.bounded && data.hasCountLimits) {
    const aboutMeans = data.isLog || data.samples > 1 ? " A count is the mean over the query's pages, unless one of them misses." : "";
    parts.push(
      el("h3", {}, "Each group's count against its allowed range"),
      hint("The band is the allowed range and the mark is the count: ▲ too many, ▼ too few.", aboutMeans),
      countsTable(query, detail));
  }
  if (detail) {
    parts.push(
      el("h3", {}, `The top ${detail.k}, and each document's rank in every input`),
      hint(documentsHint(detail.k)),
      ...rankingTables(detail));
  }
  return { title: data.runNames.length > 1 ? `Query ${query.id} in ${data.runNames[query.run]}` : `Query ${query.id}`, parts };
}
