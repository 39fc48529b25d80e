// The table of groups over all the queries. They come with the worst first.
const FIRST_GROUPS = 12;
const MORE_GROUPS = 100;
let groupsShown = FIRST_GROUPS;

// The track runs from nothing to twice the due, so every group's due is at its middle.
function dueTrack(due, low, high, received) {
  const at = (value) => (due ? clamp((50 * value) / due, 0, 100) : 100 * Math.sign(value));
  const band = el("span", { style: `left:${at(low)}%;width:${at(high) - at(low)}%` });
  return el("span", { class: "track" }, band, el("i", { style: `left:${at(received)}%` }));
}

function groupRow([name, status, low, high, part, limits, receivedText, due, unbounded, received]) {
  const decimals = (value) => value.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
  const mark = status ? ` (${status})` : "";
  const standing = el("span", { class: status ? "range bad" : "range" }, dueTrack(due, low, high, received), el("b", {}, part + mark));
  const cells = [cell("of its due", "left", standing), cell("due", "", decimals(due)), cell("limits", "", limits)];
  if (data.hasUnbounded) cells.push(cell("without bounds", "", decimals(unbounded)));
  return el("tr", {}, el("th", { scope: "row" }, name), cells, cell("received", "", receivedText));
}

function showGroups(count = groupsShown) {
  const text = $("group-search").value.trim().toLowerCase();
  const matching = data.standings[Math.max($("group-run").selectedIndex, 0)].filter(([name]) => name.toLowerCase().includes(text));
  const shown = matching.slice(0, count);
  const header = [heading("group"), heading("of its due", "left"), heading("due"), heading("limits")];
  if (data.hasUnbounded) header.push(heading("without bounds"));
  $("group-table").replaceChildren(table("groups", [...header, heading("received")], shown.map(groupRow)));
  const part = shown.length < matching.length ? `${whole(shown.length)} of ${whole(matching.length)} groups. ` : "";
  $("groups-shown").textContent = shown.length ? `${part}The band is a group's limits, and the mark is what it received.` : "No group matches.";
  $("more-groups").hidden = shown.length === matching.length;
  fitTables();
}

function setUpGroups() {
  $("group-run").append(...data.runNames.map((name) => el("option", {}, name)));
  $("group-run").hidden = data.runNames.length === 1;
  $("group-search").hidden = data.standings.every((groups) => groups.length <= FIRST_GROUPS);
  $("group-run").onchange = $("group-search").oninput = () => showGroups();
  $("more-groups").onclick = () => showGroups((groupsShown += MORE_GROUPS));
  addEventListener("beforeprint", () => showGroups(PRINTED));
  addEventListener("afterprint", () => showGroups());
  showGroups();
}
