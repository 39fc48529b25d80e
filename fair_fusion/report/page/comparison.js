// The page of `compare`: a plot for each measure.
const SCALES = {
  awrf: { name: data.awrfName, x: (point) => point.awrf, axis: { title: data.awrfName } },
  fair: { ...BY_FAIR_QUERIES, name: `fair queries at slack ${whole(data.slack)}` },
  worst: { ...BY_WORST_GROUP, name: "the worst group, overall" },
};

function drawPlots() {
  const fairness = SCALES[$("fairness").value];
  for (const target of $("plots").querySelectorAll("svg")) {
    const points = pointsOf(target.dataset.measure, fairness);
    const methods = new Set(points.map((point) => point.series).filter(Boolean));
    const lines = [...methods].map((method) =>
      points.filter((point) => point.series === method).sort((a, b) => a.slack - b.slack));
    drawScatter(target, points, lines, fairness.axis, leftOut(target.dataset.measure));
  }
}

if (data.bounded) {
  $("trade-off").hidden = false;
  for (const [value, { name, x }] of Object.entries(SCALES)) {
    if (!data.points.some((point) => x(point) !== null)) continue;
    $("fairness").append(el("option", { value }, name));
    if (value === "worst" && data.isOverall) $("fairness").value = value;
  }
  for (const [measure] of data.points[0].values) {
    const plot = svg("svg", { class: "plot", role: "img", "aria-label": `${measure} against fairness`, "data-measure": measure });
    $("plots").append(el("figure", {}, el("figcaption", {}, el("b", {}, measure)), plot, el("p", { class: "hint key" })));
  }
  $("fairness").onchange = drawPlots;
  addEventListener("resize", drawPlots);
  drawPlots();
}
fitTables();
