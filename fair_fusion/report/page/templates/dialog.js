// The dialog shows one query, group or document, whichever the address names.
const NO_SUBJECT = { query: null, run: null, group: null, document: null };

function linkTo(subject, ...text) {
  const onclick = (event) => {
    event.preventDefault();
    event.stopPropagation();
    go({ ...NO_SUBJECT, ...subject }, true);
  };
  const parts = Object.entries(subject).filter(([, value]) => value !== null);
  return el("a", { href: `#${new URLSearchParams(parts)}`, onclick }, text);
}

function addressOf(query) {
  return { query: query.id, run: data.runNames.length > 1 ? data.runNames[query.run] : null };
}

function subject() {
  const run = view.get("run") ?? data.runNames[0];
  const query = queries.find((each) => each.id === view.get("query") && data.runNames[each.run] === run);
  if (query) return { query, ...queryDetail(query) };
  const group = data.groups.findIndex((each) => each.name === view.get("group"));
  if (group >= 0) return groupDetail(group);
  return view.has("document") && places().has(view.get("document")) ? documentDetail(view.get("document")) : null;
}

function showSubject() {
  const shown = subject();
  if (!shown) return $("detail").close();
  const focused = document.activeElement;
  const place = listedQueries.indexOf(shown.query);
  for (const [button, other] of [[$("previous-query"), place - 1], [$("next-query"), place + 1]]) {
    button.hidden = place < 0;
    button.disabled = !listedQueries[other];
    button.onclick = () => go({ ...NO_SUBJECT, ...addressOf(listedQueries[other]) });
  }
  $("detail-title").textContent = shown.title;
  $("detail-body").replaceChildren(...shown.parts);
  if (!$("detail").open) $("detail").showModal();
  else if (focused.disabled || !focused.isConnected) $("close").focus();
  fitTables();
  $("detail").scrollTop = 0;
}

function leaveSubject() {
  if ($("detail").open || !Object.keys(NO_SUBJECT).some((name) => view.has(name))) return;
  const steps = history.state?.steps;
  if (steps) {
    // The first step may itself have come from a link to some subject.
    const leaveThatToo = () => {
      followAddress();
      go(NO_SUBJECT);
    };
    addEventListener("popstate", leaveThatToo, { once: true });
    history.go(-steps);
  } else go(NO_SUBJECT);
}

function printSubject() {
  const open = $("detail").open ? [$("detail-title"), $("detail-body")] : [];
  $("printed-detail").replaceChildren(...open.map((part) => part.cloneNode(true)));
  for (const part of $("printed-detail").querySelectorAll("[id]")) part.removeAttribute("id");
}

function setUpDialog() {
  $("detail").open = false;
  $("close").onclick = () => $("detail").close();
  $("detail").onclose = leaveSubject;
  addEventListener("beforeprint", printSubject);
  addEventListener("afterprint", () => $("printed-detail").replaceChildren());
  watch(Object.keys(NO_SUBJECT), showSubject);
}
