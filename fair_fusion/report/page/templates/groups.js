// The tables of groups are whole in the page. This shortens and searches them.
const FIRST_GROUPS = 12;
const MORE_GROUPS = 100;
let groupsShown = FIRST_GROUPS;

function showGroups(count = groupsShown) {
  const text = $("group-search").value.trim();
  let [shown, matching, all] = [0, 0, 0];
  for (const body of document.querySelectorAll(".groups tbody")) {
    [shown, matching, all] = [0, 0, body.rows.length];
    for (const row of body.rows) {
      const isMatch = row.cells[0].textContent.toLowerCase().includes(text.toLowerCase());
      matching += isMatch;
      row.hidden = !isMatch || matching > count;
      shown += !row.hidden;
    }
  }
  const filter = text ? ` with “${text}” in their name` : "";
  $("groups-shown").textContent = shown < all ? `${whole(shown)} of ${whole(matching)} groups${filter}.` : "";
  $("group-search").hidden = all <= FIRST_GROUPS;
  $("more-groups").hidden = shown === matching;
  fitTables();
}

if (data.bounded) {
  $("group-search").oninput = () => showGroups();
  $("more-groups").onclick = () => showGroups((groupsShown += MORE_GROUPS));
  addEventListener("beforeprint", () => showGroups(Infinity));
  addEventListener("afterprint", () => showGroups());
  whenShown(showGroups);
}
