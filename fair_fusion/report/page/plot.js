// A scatter plot. Each point has x, y, a name, a kind (input, unbounded or own) and a title.
const PLOT = { left: 56, right: 14, top: 14, bottom: 44, height: 300 };

function roundTicks(values) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const spread = most - least || Math.abs(most) || 1;
  const power = 10 ** Math.floor(Math.log10(spread / 4));
  const step = [1, 2, 5, 10].map((size) => size * power).find((size) => size >= spread / 4);
  const ticks = [];
  for (let n = Math.floor(least / step - 0.1); n <= Math.ceil(most / step + 0.1); n++) ticks.push(n * step);
  return ticks;
}

function tickText(value) {
  return value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 5 });
}

const SHARE_AXIS = { ticks: [0, 0.25, 0.5, 0.75, 1], text: (share) => `${100 * share}%` };

function scale(ticks, from, to) {
  return (value) => from + ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (to - from);
}

function marker(point, x, y) {
  const title = svg("title", {}, point.title);
  const style = `${point.kind} point`;
  if (point.kind === "input") return svg("circle", { class: style, cx: x, cy: y, r: 4.5 }, title);
  return svg("path", { class: style, d: `M${x} ${y - 7}l7 7l-7 7l-7 -7z` }, title);
}

function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

function nameLength(point, target) {
  const ruler = el("canvas").getContext("2d");
  const { fontSize, fontFamily } = getComputedStyle(target);
  const weight = point.kind === "input" ? "normal" : "bold";
  ruler.font = `${weight} ${fontSize} ${fontFamily}`;
  return ruler.measureText(point.name).width;
}

// The clearest places first: beside the point, right above or below it, and then further off.
function labelPlaces(length, x, y, width) {
  const toTheLeft = x - 13 - length;
  const toTheRight = x + 13;
  const sides = x > width / 2 ? [toTheLeft, toTheRight] : [toTheRight, toTheLeft];
  const beside = (rise) => sides.map((left) => ({ left, y: y + rise }));
  const centred = clamp(x - length / 2, PLOT.left + 1, width - length - 1);
  const further = [14, 28, 42, 56, 70, 84].flatMap((rise) => [...beside(-rise), ...beside(rise)]);
  const places = [...beside(0), { left: centred, y: y - 17 }, { left: centred, y: y + 17 }, ...further];
  return places.map((place) => ({ ...place, right: place.left + length }));
}

// Whether a label there stays in the plot and covers nothing else.
function isFree(box, taken, width) {
  const inside = box.left > PLOT.left - 4 && box.right < width && box.y > 6 && box.y < PLOT.height - PLOT.bottom - 6;
  const covers = (other) => box.left < other.right && other.left < box.right && Math.abs(box.y - other.y) < 13;
  return inside && !taken.some(covers);
}

// `lines` are lists of points to join. `xAxis` has a title, and perhaps ticks and their text.
function drawScatter(target, points, lines, xAxis) {
  if (!points.length) return target.replaceChildren();
  const width = Math.max(300, target.clientWidth);
  const [left, right, bottom] = [PLOT.left, width - PLOT.right, PLOT.height - PLOT.bottom];
  const xTicks = xAxis.ticks ?? roundTicks(points.map((point) => point.x));
  const yTicks = roundTicks(points.map((point) => point.y));
  const x = scale(xTicks, left + 10, right - 10);
  const y = scale(yTicks, bottom, PLOT.top);

  const parts = [svg("text", { x: (left + right) / 2, y: PLOT.height - 6, "text-anchor": "middle" }, xAxis.title)];
  for (const tick of yTicks) {
    parts.push(svg("line", { x1: left, x2: right, y1: y(tick), y2: y(tick) }));
    parts.push(svg("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, tickText(tick)));
  }
  for (const tick of xTicks) {
    parts.push(svg("line", { x1: x(tick), x2: x(tick), y1: PLOT.top, y2: bottom }));
    parts.push(svg("text", { x: x(tick), y: bottom + 17, "text-anchor": "middle" }, (xAxis.text ?? tickText)(tick)));
  }
  for (const line of lines) {
    parts.push(svg("polyline", { class: "path", points: line.map((point) => [x(point.x), y(point.y)]).join(" ") }));
  }

  const taken = points.map((point) => ({ left: x(point.x) - 7, right: x(point.x) + 7, y: y(point.y) }));
  const ownFirst = [...points].sort((a, b) => (a.kind === "input") - (b.kind === "input"));
  for (const point of ownFirst) {
    const [cx, cy] = [x(point.x), y(point.y)];
    const places = labelPlaces(nameLength(point, target), cx, cy, width);
    const label = places.find((box) => isFree(box, taken, width));
    if (!label) continue;
    taken.push(label);
    const nearest = clamp(cx, label.left, label.right);
    parts.push(svg("line", { class: "leader", x1: cx, y1: cy, x2: nearest, y2: label.y }));
    parts.push(svg("text", { class: `name ${point.kind}`, x: label.left, y: label.y + 4 }, point.name));
  }
  parts.push(...points.map((point) => marker(point, x(point.x), y(point.y))));
  target.setAttribute("viewBox", `0 0 ${width} ${PLOT.height}`);
  target.replaceChildren(...parts);
}

// The runs that have the measure, as points that still lack their x.
function pointsOf(measure) {
  const points = data.points.map((run) => ({ ...run, y: new Map(run.values).get(measure) }));
  for (const point of points) {
    const value = point.y === null ? "" : (measure === "footrule" ? whole : fixed)(point.y);
    point.title = `${point.name}: ${value}, ${point.fair} of ${point.checked} fair`;
  }
  return points.filter((point) => point.y !== null);
}

function atFairShare(points) {
  return points.filter((point) => point.checked).map((point) => ({ ...point, x: point.fair / point.checked }));
}
