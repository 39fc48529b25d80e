// A scatter plot. Each point has x, y, a name, a kind (input, unbounded or own) and a title.
const PLOT = { left: 56, right: 20, top: 14, bottom: 44, height: 300 };

function roundTicks(values) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const spread = most - least || Math.abs(most) || 1;
  const power = 10 ** Math.floor(Math.log10(spread / 4));
  const step = [1, 2, 5, 10].map((size) => size * power).find((size) => size >= spread / 4);
  const lowest = least < 0 ? -Infinity : 0; // no share or cost is below 0
  const first = Math.max(lowest, Math.floor(least / step - 0.1));
  const last = Math.ceil(most / step + 0.1);
  const ticks = [];
  for (let n = first; n <= last; n++) ticks.push(n * step);
  return ticks;
}

function tickText(value) {
  return value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 5 });
}

const asPercent = (share) => `${whole(100 * share)}%`;
const SHARE_AXIS = { ticks: [0, 0.25, 0.5, 0.75, 1], text: asPercent };

// The scales of fairness. `x` is null for a run that has no place on one.
const BY_FAIR_QUERIES = {
  x: (point) => (point.checked ? point.fair / point.checked : null),
  axis: { title: "checked queries that are fair", ...SHARE_AXIS },
};
const BY_WORST_GROUP = { x: (point) => point.worst, axis: { title: "what the worst group got of its due", text: asPercent } };

function scale(ticks, from, to) {
  return (value) => from + ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (to - from);
}

function marker(point, x, y) {
  const title = svg("title", {}, point.title);
  const style = `${point.kind} point`;
  if (point.kind === "input") return svg("circle", { class: style, cx: x, cy: y, r: 4.5 }, title);
  return svg("path", { class: style, d: `M${x} ${y - 7}l7 7l-7 7l-7 -7z` }, title);
}

function textLength(text, kind, target) {
  const ruler = el("canvas").getContext("2d");
  const { fontSize, fontFamily } = getComputedStyle(target);
  ruler.font = `${kind === "input" ? "normal" : "bold"} ${fontSize} ${fontFamily}`;
  return ruler.measureText(text).width + 4;
}

function drawAxes(x, y, xTicks, yTicks, xAxis, area) {
  const { left, right, bottom } = area;
  const parts = [
    svg("text", { x: (left + right) / 2, y: PLOT.height - 6, "text-anchor": "middle" }, xAxis.title),
    svg("polyline", { class: "axis", points: `${left},${area.top} ${left},${bottom} ${right},${bottom}` }),
  ];
  for (const tick of yTicks) {
    parts.push(svg("line", { x1: left - 4, x2: left, y1: y(tick), y2: y(tick) }));
    parts.push(svg("text", { x: left - 8, y: y(tick) + 4, "text-anchor": "end" }, tickText(tick)));
  }
  for (const tick of xTicks) {
    parts.push(svg("line", { x1: x(tick), x2: x(tick), y1: bottom, y2: bottom + 4 }));
    parts.push(svg("text", { x: x(tick), y: bottom + 19, "text-anchor": "middle" }, (xAxis.text ?? tickText)(tick)));
  }
  return parts;
}

// `lines` are lists of points to join. `xAxis` has a title, and perhaps ticks and their text.
// Where the names do not all fit, the points get numbers, and the key under the plot names those.
function drawScatter(target, given, lines, xAxis, note = "") {
  const key = target.nextElementSibling;
  key.textContent = note;
  if (!given.length) return target.replaceChildren();
  const points = [...given].sort((a, b) => (a.kind === "input") - (b.kind === "input"));
  const width = Math.max(300, target.clientWidth);
  const area = { left: PLOT.left, right: width - PLOT.right, top: PLOT.top, bottom: PLOT.height - PLOT.bottom };
  const xTicks = xAxis.ticks ?? roundTicks(points.map((point) => point.x));
  const yTicks = roundTicks(points.map((point) => point.y));
  const x = scale(xTicks, area.left + 14, area.right - 10);
  const y = scale(yTicks, area.bottom - 6, area.top);
  const spotOf = (point) => ({ x: x(point.x), y: y(point.y) });
  const segments = lines.flatMap((line) => line.slice(1).map((point, n) => [spotOf(line[n]), spotOf(point)]));

  const room = { left: area.left + 3, right: width, top: 0, bottom: area.bottom - 3 };
  const place = (texts) => placeLabels(points.map(spotOf), texts.map((text, n) => textLength(text, points[n].kind, target)), segments, room);
  let texts = points.map((point) => point.name);
  let labels = place(texts);
  if (labels.includes(null)) {
    texts = points.map((_, n) => `${n + 1}`);
    labels = place(texts);
    const entries = points.map((point, n) => `${labels[n] ? texts[n] : "no room for"}\u00a0${point.name}`);
    key.textContent = `${entries.join(" · ")}. ${note}`;
  }

  const lineOf = (style) => ([from, to]) => svg("line", { class: style, x1: from.x, y1: from.y, x2: to.x, y2: to.y });
  const parts = [...drawAxes(x, y, xTicks, yTicks, xAxis, area), ...segments.map(lineOf("path"))];
  labels.forEach((label, n) => {
    if (label?.leader) parts.push(lineOf("leader")(label.leader));
    if (label) parts.push(svg("text", { class: `name ${points[n].kind}`, x: label.box.left + 2, y: label.box.bottom - 4 }, texts[n]));
  });
  parts.push(...points.map((point) => marker(point, x(point.x), y(point.y))));
  target.setAttribute("viewBox", `0 0 ${width} ${PLOT.height}`);
  target.replaceChildren(...parts);
}

function valueOf(run, measure) {
  return new Map(run.values).get(measure);
}

// The runs that have both the measure and a place on the scale of fairness.
function pointsOf(measure, fairness) {
  const points = data.points.map((run) => ({ ...run, x: fairness.x(run), y: valueOf(run, measure) }));
  const plotted = points.filter((point) => point.x !== null && point.y !== null);
  for (const point of plotted) {
    const value = (measure === "footrule" ? whole : fixed)(point.y);
    point.title = `${point.name}: ${value}; ${fairness.axis.title}: ${(fairness.axis.text ?? fixed)(point.x)}`;
  }
  return plotted;
}

function leftOut(measure) {
  const names = data.points.filter((run) => valueOf(run, measure) === null).map((run) => run.name);
  return names.length ? `Left out, as not comparable: ${names.join(", ")}.` : "";
}
