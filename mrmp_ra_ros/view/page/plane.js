"use strict";
// A place is [x, y] in metres, perhaps with a heading after them. A ring is a polygon's corners.

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const ahead = ([x, y], heading, metres) => [x + metres * Math.cos(heading), y + metres * Math.sin(heading)];
const toCentimetres = (place) => place.map((value) => Math.round(100 * value) / 100);
const sidesOf = (ring) => ring.map((corner, number) => [corner, ring[(number + 1) % ring.length]]);
const entryOf = ({ at, approach }) => ahead(at, at[2] ?? 0, -(approach ?? 0));

function nearest(items, cost) {
  return items.reduce((best, item) => (best === undefined || cost(item) < cost(best) ? item : best), undefined);
}

function distanceToSide([x, y], [ax, ay], [bx, by]) {
  const [dx, dy] = [bx - ax, by - ay];
  const share = Math.max(0, Math.min(1, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - ax - share * dx, y - ay - share * dy);
}

function sidesCross([a, b], [c, d]) {
  const turn = (p, q, r) => (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0]);
  return turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0;
}

function distanceBetweenSides(one, other) {
  if (sidesCross(one, other)) return 0;
  return Math.min(...one.map((end) => distanceToSide(end, ...other)), ...other.map((end) => distanceToSide(end, ...one)));
}

// By the even-odd rule, so the rings may be a floor's outlines and its holes.
function isInside([x, y], rings) {
  let inside = false;
  for (const ring of rings) {
    let [ax, ay] = ring.at(-1);
    for (const [bx, by] of ring) {
      if (ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay)) inside = !inside;
      [ax, ay] = [bx, by];
    }
  }
  return inside;
}

function boundsOf(places) {
  const [xs, ys] = [0, 1].map((axis) => places.map((place) => place[axis]));
  return { left: Math.min(...xs), right: Math.max(...xs), bottom: Math.min(...ys), top: Math.max(...ys) };
}

// A place to put a polygon's name.
function middleOf(ring) {
  const { left, right, bottom, top } = boundsOf(ring);
  const middle = [(left + right) / 2, (bottom + top) / 2];
  return isInside(middle, [ring]) ? middle : ring[0];
}

// Why these corners are no polygon, or "".
function faultOfPolygon(ring) {
  const sides = sidesOf(ring);
  if (sides.some((one) => sides.some((other) => sidesCross(one, other)))) return "its sides cross";
  const isOn = (corner, side) => side.every((end) => distance(end, corner) > 0) && distanceToSide(corner, ...side) < 1e-9;
  if (ring.some((corner) => sides.some((side) => isOn(corner, side)))) return "a corner lies on another side";
  const [x, y] = ring[0];
  const twiceTheArea = sides.reduce((sum, [a, b]) => sum + (a[0] - x) * (b[1] - y) - (b[0] - x) * (a[1] - y), 0);
  return Math.abs(twiceTheArea) < 1e-9 ? "it has no area" : "";
}
