// The page of `fuse` and `audit`: its plot, and setting the rest up.
function drawPlot() {
  const points = atFairShare(pointsOf($("measure").value));
  const price = points.filter((point) => point.kind !== "input");
  const axis = { title: "share of the checked queries that are fair", ...SHARE_AXIS };
  drawScatter($("plot"), points, data.hasUnbounded ? [price] : [], axis);
}

if (data.bounded && data.points.some((point) => point.checked)) {
  $("trade-off").hidden = false;
  $("measure").append(...data.points[0].values.map(([name]) => el("option", { value: name }, name)));
  $("measure").onchange = drawPlot;
  addEventListener("resize", drawPlot);
  drawPlot();
}
setUpQueries();
