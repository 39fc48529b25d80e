// The page of `compare`: a plot for each measure.
function drawPlots() {
  const byAwrf = $("fairness").value === "awrf";
  for (const target of $("plots").querySelectorAll("svg")) {
    const runs = pointsOf(target.dataset.measure);
    const points = byAwrf ? runs.map((run) => ({ ...run, x: run.awrf })) : atFairShare(runs);
    const methods = new Set(points.map((point) => point.series).filter(Boolean));
    const lines = [...methods].map((method) =>
      points.filter((point) => point.series === method).sort((a, b) => a.slack - b.slack));
    const title = $("fairness").selectedOptions[0].text;
    drawScatter(target, points, lines, byAwrf ? { title } : { title, ...SHARE_AXIS });
  }
}

if (data.bounded) {
  $("trade-off").hidden = false;
  $("fairness").append(el("option", { value: "awrf" }, data.awrfName));
  if (data.points.some((point) => point.checked)) {
    $("fairness").append(el("option", { value: "fair" }, `fair queries at slack ${whole(data.slack)}`));
  }
  for (const [measure] of data.points[0].values) {
    const plot = svg("svg", { class: "plot", role: "img", "aria-label": `${measure} against fairness`, "data-measure": measure });
    $("plots").append(el("figure", {}, el("figcaption", {}, el("b", {}, measure)), plot));
  }
  $("fairness").onchange = drawPlots;
  addEventListener("resize", drawPlots);
  drawPlots();
}
fitTables();
