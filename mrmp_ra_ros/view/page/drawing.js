"use strict";
// How a site and its robots look, in the replay and in the console. A site has the keys of a site file.

const MOST_NAMED = 40; // more names than this are shown only when there is room
const SMALLEST_DISC = 2; // pixels
const ROOMY_DISC = 8; // pixels, from which there is room for a name
const CHEVRON_SPACING = 44; // pixels

const drawnRadius = (painter, radius) => Math.max(radius, painter.metres(SMALLEST_DISC));
const hasRoomForNames = (painter, count, radius) => count <= MOST_NAMED || radius > painter.metres(ROOMY_DISC);

function chevron(tip, heading, length, spread = 0.7) {
  return [ahead(tip, heading + spread, -length), tip, ahead(tip, heading - spread, -length)];
}

// By the names of their colours. The first decides the zone's.
function rulesOf(zone) {
  return Object.entries({
    closed: zone.closed && "closed",
    "no waiting": zone.no_waiting && "no waiting",
    slow: zone.max_speed && `${zone.max_speed} m/s`,
    "one-way": zone.one_way !== undefined && "one-way",
  }).filter(([, words]) => words);
}

function zoneText(zone) {
  const rules = rulesOf(zone).map(([, words]) => words);
  return rules.length ? `${zone.name}: ${rules.join(", ")}` : zone.name;
}

// `size` is half the side of a station's square.
function drawSite(painter, { zones, stations }, size) {
  for (const zone of zones) drawZone(painter, zone);
  for (const station of stations) drawStation(painter, station, size);
  if (hasRoomForNames(painter, zones.length, size)) {
    for (const zone of zones) {
      const aboveItsChevrons = zone.one_way === undefined ? 0 : -13;
      painter.text(zoneText(zone), middleOf(zone.polygon), aboveItsChevrons, painter.colours.ink, 11);
    }
  }
  if (hasRoomForNames(painter, stations.length, size)) {
    for (const { name, at, kind } of stations) {
      painter.text(name, [at[0], at[1] - size], 9, painter.colours.stations[kind ?? "work"], 11);
    }
  }
}

function drawZone(painter, zone) {
  const colour = painter.colours.zones[rulesOf(zone)[0]?.[0] ?? ""];
  painter.fill([zone.polygon], colour + (zone.closed ? "80" : "26"));
  painter.lines([zone.polygon], colour, 1, true);
  if (zone.one_way === undefined) return;
  const { left, right, bottom, top } = boundsOf(zone.polygon);
  const diagonal = Math.hypot(right - left, top - bottom);
  const spacing = Math.max(painter.metres(CHEVRON_SPACING), diagonal / MOST_NAMED);
  const count = Math.ceil(diagonal / spacing);
  const tips = Array.from({ length: 2 * count }, (_, k) => ahead(middleOf(zone.polygon), zone.one_way, (k - count + 0.5) * spacing));
  painter.within(zone.polygon, () => painter.lines(tips.map((tip) => chevron(tip, zone.one_way, painter.metres(7))), colour, 1.5));
}

function drawStation(painter, station, size) {
  const { at, kind, approach } = station;
  const heading = at[2] ?? 0;
  const square = [1, 3, 5, 7, 1].map((eighths) => ahead(at, heading + (eighths * Math.PI) / 4, Math.SQRT2 * size));
  const nose = at.length > 2 ? [chevron(ahead(at, heading, 0.9 * size), heading, 0.55 * size)] : [];
  const bar = [-1, 1].map((side) => ahead(entryOf(station), heading + Math.PI / 2, 0.4 * side * size));
  const wayIn = approach ? [[entryOf(station), at], bar] : [];
  painter.lines([square, ...nose, ...wayIn], painter.colours.stations[kind ?? "work"]);
}

// A robot has a name, a radius, a colour and `at`. It may be `pinned`, `loaded` or `hollow`, and wait for a `blocker`.
function drawRobots(painter, robots, pickedName) {
  const { ink, floor } = painter.colours;
  for (const { name, at, radius: trueRadius, colour, pinned, loaded, hollow } of robots) {
    const radius = drawnRadius(painter, trueRadius);
    if (hollow) painter.circle(at, radius, colour, 2);
    else painter.disc(at, radius, colour);
    if (pinned) painter.circle(at, radius, ink, 2);
    if (name === pickedName) painter.circle(at, radius + painter.metres(4), ink, 2);
    if (loaded) painter.disc(at, 0.4 * radius, "#ffd75e");
    if (at.length > 2 && radius > painter.metres(4)) {
      painter.lines([chevron(ahead(at, at[2], 0.85 * radius), at[2], 0.55 * radius)], hollow ? colour : floor, 1.5);
    }
  }
  drawWaits(painter, robots, pickedName);
  for (const { name, at, radius } of [...robots.filter(({ name }) => name === pickedName), ...robots]) {
    const top = [at[0], at[1] + drawnRadius(painter, radius)];
    if (name === pickedName || hasRoomForNames(painter, robots.length, radius)) painter.text(name, top, -10);
  }
}

// In a crowd, arrows across the whole floor would hide it, so only the picked robot gets a long one.
function drawWaits(painter, robots, pickedName) {
  const byName = new Map(robots.map((robot) => [robot.name, robot]));
  for (const { name, at, blocker, radius } of robots) {
    const other = byName.get(blocker);
    if (other && (robots.length <= MOST_NAMED || name === pickedName || distance(at, other.at) < 20 * radius)) {
      const [heading, gap] = [Math.atan2(other.at[1] - at[1], other.at[0] - at[0]), drawnRadius(painter, other.radius)];
      const tip = ahead(other.at, heading, -gap);
      painter.lines([[at, tip], chevron(tip, heading, Math.min(painter.metres(7), 2 * gap), 0.5)], painter.colours.alarm, 1.5);
    }
  }
}

// Of things that have `at` and perhaps a radius, the one that was tapped.
function tapped(things, place, reach, usualRadius = 0) {
  const thing = nearest(things, ({ at }) => distance(at, place));
  return thing && distance(thing.at, place) <= (thing.radius ?? usualRadius) + reach ? thing : undefined;
}

// Of a station's square: the largest robot's radius.
const stationSize = (robots) => robots.reduce((largest, { radius }) => Math.max(largest, radius), 0) || 0.3;

// A polygon that is being drawn. Two corners make a rectangle.
class Sketch {
  corners = [];

  add(place) {
    const corner = toCentimetres(place);
    if (!this.corners.some((other) => !distance(other, corner))) this.corners.push(corner);
  }

  get polygon() {
    if (this.corners.length !== 2) return this.corners;
    const [[left, bottom], [right, top]] = this.corners;
    return [[left, bottom], [right, bottom], [right, top], [left, top]];
  }

  // What keeps it from being finished, or "".
  get advice() {
    if (this.corners.length < 2) return "Click two opposite corners of a rectangle on the map, or each corner of a polygon.";
    const fault = faultOfPolygon(this.polygon);
    return fault && `This is no polygon yet: ${fault}.`;
  }

  draw(painter, colour) {
    painter.fill([this.polygon], `${colour}40`);
    painter.lines([this.polygon], colour, 2, true);
    for (const corner of this.corners) painter.disc(corner, painter.metres(4), colour);
  }
}
