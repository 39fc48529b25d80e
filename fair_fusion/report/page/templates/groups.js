// The tables of groups are whole in the page. This shortens them, and links each to its detail.
const FIRST_GROUPS = 12;
const MORE_GROUPS = 100;
let groupsShown = FIRST_GROUPS;

function showGroups(count = groupsShown) {
  const found = new Set(matchingGroups().map((group) => group.name));
  let [shown, matching, all] = [0, 0, 0];
  for (const body of document.querySelectorAll(".groups tbody")) {
    [shown, matching, all] = [0, 0, body.rows.length];
    for (const row of body.rows) {
      const isMatch = !found.size || found.has(row.dataset.group);
      matching += isMatch;
      row.hidden = !isMatch || matching > count;
      shown += !row.hidden;
    }
  }
  const filter = found.size ? ` with “${searched()}” in their name` : "";
  $("groups-shown").textContent = shown < all ? `${whole(shown)} of ${whole(matching)} groups${filter}.` : "";
  $("more-groups").hidden = shown === matching;
  fitTables();
}

if (data.bounded) {
  for (const row of document.querySelectorAll(".groups tbody tr")) {
    row.cells[0].replaceChildren(linkTo({ group: row.dataset.group }, row.dataset.group));
  }
  $("more-groups").onclick = () => showGroups((groupsShown += MORE_GROUPS));
  addEventListener("beforeprint", () => showGroups(Infinity));
  addEventListener("afterprint", () => showGroups());
  watch(["search"], showGroups);
}
