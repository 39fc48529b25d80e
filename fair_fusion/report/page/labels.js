// Where a plot's names go, so that none touches another, a point or a line.
const LABEL_HEIGHT = 16;

function boxAround(x, y, width, height) {
  return { left: x - width / 2, right: x + width / 2, top: y - height / 2, bottom: y + height / 2 };
}

function overlap(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

// It tries a spot every 2 pixels along the line.
function crosses([from, to], box) {
  const steps = Math.ceil(Math.hypot(to.x - from.x, to.y - from.y) / 2) || 1;
  for (let step = 0; step <= steps; step++) {
    const part = step / steps;
    if (overlap(boxAround(from.x + part * (to.x - from.x), from.y + part * (to.y - from.y), 4, 4), box)) return true;
  }
  return false;
}

// The clearest places first: beside the point, right above or below it, and then further off.
function labelPlaces(spot, length, area) {
  const reach = 11 + length / 2;
  const sides = spot.x > (area.left + area.right) / 2 ? [-1, 1] : [1, -1];
  const centred = clamp(spot.x, area.left + length / 2, area.right - length / 2);
  const centres = [...sides.map((side) => [spot.x + side * reach, spot.y]), [centred, spot.y - 19], [centred, spot.y + 19]];
  for (let rise = 12; rise <= 96; rise += 12) {
    for (const further of [0, 20, 40]) {
      for (const side of sides) centres.push(...[-rise, rise].map((step) => [spot.x + side * (reach + further), spot.y + step]));
    }
  }
  return centres.map(([x, y]) => boxAround(x, y, length, LABEL_HEIGHT));
}

// From the point to just short of its label. A label that stands right by it needs none.
function leaderTo(spot, box) {
  const end = { x: clamp(spot.x, box.left - 3, box.right + 3), y: clamp(spot.y, box.top - 3, box.bottom + 3) };
  return Math.hypot(end.x - spot.x, end.y - spot.y) > 10 ? [spot, end] : null;
}

// For each spot, the box of its label and its leader, or null if there is no room.
function placeLabels(spots, lengths, segments, area) {
  const markers = spots.map((spot) => boxAround(spot.x, spot.y, 16, 16));
  const boxes = [];
  const lines = [...segments];
  return spots.map((spot, n) => {
    for (const box of labelPlaces(spot, lengths[n], area)) {
      if (box.left < area.left || box.right > area.right || box.top < area.top || box.bottom > area.bottom) continue;
      if ([...markers, ...boxes].some((other) => overlap(box, other)) || lines.some((line) => crosses(line, box))) continue;
      const leader = leaderTo(spot, box);
      if (leader && boxes.some((other) => crosses(leader, other))) continue;
      boxes.push(box);
      if (leader) lines.push(leader);
      return { box, leader };
    }
    return null;
  });
}
