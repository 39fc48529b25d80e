// The page of `fuse` and `audit`: its plot, and setting the rest up.
const fairness = data.isOverall ? BY_WORST_GROUP : BY_FAIR_QUERIES;

function drawPlot() {
  const points = pointsOf($("measure").value, fairness);
  const price = points.filter((point) => point.kind !== "input");
  drawScatter($("plot"), points, data.hasUnbounded ? [price] : [], fairness.axis, leftOut($("measure").value));
}

if (data.bounded && data.points.some((point) => fairness.x(point) !== null)) {
  $("trade-off").hidden = false;
  $("measure").append(...data.points[0].values.map(([name]) => el("option", { value: name }, name)));
  $("measure").onchange = drawPlot;
  addEventListener("resize", drawPlot);
  drawPlot();
}

// A browser would break a flag's line after its hyphens.
function keepFlagsWhole(answer) {
  const parts = answer.textContent.split(/(--[a-z-]+)/);
  answer.replaceChildren(...parts.map((part, n) => (n % 2 ? el("span", { class: "flag" }, part) : part)));
}

document.querySelectorAll("#findings dd:not(:has(.sentence))").forEach(keepFlagsWhole);
if (data.bounded) setUpGroups();
setUpQueries();
