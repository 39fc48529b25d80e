// The view is in the address, so that a reload, a link and Back all keep it.
let view = new URLSearchParams();
const watchers = [];

// `show` is called whenever one of these parts of the view has changed.
function watch(names, show) {
  watchers.push({ names, show, seen: null });
}

function showView() {
  for (const watcher of watchers) {
    const values = JSON.stringify(watcher.names.map((name) => view.get(name)));
    if (values === watcher.seen) continue;
    watcher.seen = values;
    watcher.show();
  }
}

function changed(changes) {
  const parts = new URLSearchParams(view);
  for (const [name, value] of Object.entries(changes)) {
    if (value === null || value === "") parts.delete(name);
    else parts.set(name, value);
  }
  return parts;
}

// A step goes into the history, so that Back undoes it.
function go(changes, isStep = false) {
  view = changed(changes);
  const address = location.href.split("#")[0] + (view.toString() ? `#${view}` : "");
  const steps = (history.state?.steps ?? 0) + (isStep ? 1 : 0);
  try {
    history[isStep ? "pushState" : "replaceState"]({ steps }, "", address);
  } catch {
    // a sandboxed frame has no address of its own
  }
  showView();
}

function followAddress() {
  view = new URLSearchParams(location.hash.slice(1));
  showView();
}

addEventListener("hashchange", followAddress);
$("to-warnings")?.addEventListener("click", (event) => {
  event.preventDefault(); // which would put its target in the place of the view
  $("warnings").scrollIntoView();
});
