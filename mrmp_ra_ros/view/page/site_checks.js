"use strict";
// What is wrong with a site that is being drawn. These are the planner's own checks, as far as a page can make them.

const LONGEST_NAME = 100;
const HAIR = 1e-4; // metres; the page's walls are rounded to this

class SiteChecks {
  #floor;
  #walls;
  #sizes;
  #reaches = new Map(); // by wall radius, for the zones as they were
  #zones = "";
  #gaps = new Map(); // to the walls, by line; a scanned map has many thousands of sides

  // A robot has a name, `at`, and its radius, wall_radius and planning_radius.
  constructor(floor, robots) {
    this.#floor = floor;
    this.#walls = floor.rings.flatMap(sidesOf);
    const bySize = [...robots].sort((one, other) => one.wall_radius - other.wall_radius);
    const ends = bySize.length ? [bySize[0], bySize.at(-1)] : [];
    // Only the smallest and the largest are tried.
    this.#sizes = [...new Map(ends.map((robot) => [robot.wall_radius, robot])).values()].map((robot) => ({
      ...robot,
      starts: robots.filter(({ at, wall_radius }) => at && wall_radius === robot.wall_radius).map(({ at }) => at),
    }));
  }

  // A sentence for each station and zone that has a fault.
  warnings(site) {
    const zones = site.zones.filter((zone) => !faultOfPolygon(zone.polygon));
    const rules = JSON.stringify(zones.filter((zone) => zone.closed || zone.one_way !== undefined));
    if (rules !== this.#zones) [this.#zones, this.#reaches] = [rules, new Map()];
    const ofZone = (zone) => faultOfName(zone, site.zones) || faultOfPolygon(zone.polygon);
    const ofStation = (station) => faultOfName(station, site.stations) || this.#faultOfStation(station, site.stations, zones);
    const found = [...site.stations.map((each) => [each, ofStation(each)]), ...site.zones.map((each) => [each, ofZone(each)])];
    return new Map(found.filter(([, fault]) => fault));
  }

  #faultOfStation(station, stations, zones) {
    if (station.approach && station.at.length < 3) return "an approach needs a heading to come in on";
    for (const size of this.#sizes) {
      const fault = this.#lackOfRoom(station, stations, zones, size) || this.#lackOfWay(station, zones, size);
      if (fault) return size === this.#sizes[0] ? fault : `for robots as large as ${size.name}, ${fault}`;
    }
    return "";
  }

  #lackOfRoom(station, stations, zones, { radius, wall_radius, planning_radius }) {
    const [entry, line] = [entryOf(station), [entryOf(station), station.at]];
    const tooNear = (gap, needed) => `no room: it is ${gap.toFixed(2)} m from a wall, and needs ${needed.toFixed(2)} m`;
    if (!isInside(station.at, this.#floor.rings)) return "no room: it is in a wall, or off the map";
    const [atEntry, onTheWay] = [this.#gap([entry, entry]), this.#gap(line)];
    if (!station.approach && atEntry < wall_radius - HAIR) return tooNear(atEntry, wall_radius);
    if (onTheWay < radius - HAIR) return `its approach has ${tooNear(onTheWay, radius)}`;
    if (atEntry < wall_radius - HAIR) return `the entry of its approach has ${tooNear(atEntry, wall_radius)}`;
    const closed = zones.find(({ closed, polygon }) => closed && (isInside(entry, [polygon]) || gapTo(line, sidesOf(polygon)) < wall_radius - HAIR));
    if (closed) return `no room: it is in or too near the closed zone ${closed.name}`;
    const isInTheWay = ({ at }) => distance(at, station.at) > HAIR && distanceToSide(at, ...line) < 2 * planning_radius - HAIR;
    const other = station.approach && stations.find(isInTheWay);
    return other ? `${other.name} is in the way of its approach` : "";
  }

  #lackOfWay(station, zones, { wall_radius, starts }) {
    if (!starts.length) return "";
    if (!this.#reaches.has(wall_radius)) this.#reaches.set(wall_radius, new Reach(this.#floor, zones, wall_radius, starts));
    const reach = this.#reaches.get(wall_radius);
    if (!reach.canReach(entryOf(station))) return "it cannot be reached from where the robots are";
    return reach.canLeave(entryOf(station)) ? "" : "one-way zones leave no way back from it";
  }

  #gap(line) {
    const key = String(line);
    if (!this.#gaps.has(key)) this.#gaps.set(key, gapTo(line, this.#walls));
    return this.#gaps.get(key);
  }
}

const gapTo = (line, sides) => sides.reduce((least, side) => Math.min(least, distanceBetweenSides(line, side)), Infinity);

function faultOfName(item, all) {
  if (!item.name || item.name.length > LONGEST_NAME) return `it needs a name of up to ${LONGEST_NAME} characters`;
  if (all.some((other) => other !== item && other.name === item.name)) return "another has the same name";
  return all.some((other) => other.group === item.name) ? "a group has the same name" : "";
}
