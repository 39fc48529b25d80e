// One search for queries, groups and documents.
const FOUND_ROWS = 8;
let placesById = null;

const searched = () => (view.get("search") ?? "").trim();

// An empty search matches nothing.
function matcher() {
  const text = searched().toLowerCase();
  return (name) => Boolean(text && name?.toLowerCase().includes(text));
}

// By a document's id: each place that it has in some top, or was pushed out to.
function places() {
  if (placesById) return placesById;
  placesById = new Map();
  for (const [position, detail] of Object.entries(data.details)) {
    for (const { samples, documents } of detail.rankings) {
      for (const [id, groups, rank, unboundedRank, , , , reason] of documents) {
        if (!placesById.has(id)) placesById.set(id, []);
        const query = queries[position];
        const last = placesById.get(id).slice(-detail.rankings.length);
        const alike = last.find((place) => place.query === query && place.rank === rank && place.reason === reason);
        if (alike) alike.rankings += samples.length;
        else placesById.get(id).push({ query, k: detail.k, rankings: samples.length, groups, rank, unboundedRank, reason });
      }
    }
  }
  return placesById;
}

function matchingGroups() {
  const matches = matcher();
  return data.groups.filter((group) => group.runs.some(Boolean) && matches(group.name));
}

function matchingDocuments() {
  return searched() ? [...places().keys()].filter(matcher()) : [];
}

function matchingQueries() {
  const matches = matcher();
  return queries.filter((query) => matches(query.id) || matches(query.topic));
}

function documentsOf(isWanted) {
  return [...places()].filter(([, its]) => its.some(({ groups }) => groups.some(([group]) => isWanted(group)))).map(([id]) => id);
}

// Those with the text in their id or topic, or else those with such a document or group.
function queriesFound() {
  const direct = matchingQueries();
  if (direct.length) return { found: new Set(direct), where: "in their id or topic" };
  const groups = new Set(matchingGroups());
  const ids = [...matchingDocuments(), ...documentsOf((group) => groups.has(data.groups[group]))];
  return { found: new Set(ids.flatMap((id) => places().get(id).map(({ query }) => query))), where: "in a document's id or group" };
}

function queryLink(query) {
  const run = data.runNames.length > 1 ? ` in ${data.runNames[query.run]}` : "";
  return linkTo(addressOf(query), query.id + run);
}

function trimmedHint() {
  return $("trimmed") ? hint("This page keeps the documents of only some queries, so there may be more.") : "";
}

function showFound() {
  if ($("search").value !== (view.get("search") ?? "")) $("search").value = view.get("search") ?? "";
  const kinds = [
    ["Groups", matchingGroups(), (each) => each.name, (each) => linkTo({ group: each.name }, each.name)],
    ["Documents", matchingDocuments(), (id) => id, (id) => linkTo({ document: id }, id)],
    ["Queries", matchingQueries(), (each) => each.id, (each) => [queryLink(each), each.topic ? ` (${each.topic})` : ""]],
  ];
  const lines = kinds.filter(([, found]) => found.length).map(([kind, found, nameOf, show]) => {
    const first = found.sort((a, b) => nameOf(a).length - nameOf(b).length).slice(0, FOUND_ROWS);
    const more = found.length > first.length ? ` and ${whole(found.length - first.length)} more` : "";
    return el("p", {}, el("b", {}, `${kind}: `), first.flatMap((each, n) => [n ? ", " : "", show(each)]), more);
  });
  if (searched() && !lines.length) {
    lines.push(el("p", {}, "Nothing matches. A document is here only if it stands in some top, or was pushed out of one."), trimmedHint());
  }
  $("found").replaceChildren(...lines);
}

function setUpSearch() {
  $("search").hidden = false;
  $("search").oninput = () => go({ search: $("search").value, page: null });
  watch(["search"], showFound);
}
