"use strict";
// Where a robot can get to, on a grid. It errs only towards "yes", by about two cells; `mrmp check` is exact.

const CELLS_PER_RADIUS = 10;
const MOST_CELLS = 3e6;
const STEPS = [[1, 0], [0, 1], [-1, 0], [0, -1]];
const MOST_AGAINST = -0.5; // the cosine of a step to a one-way zone's heading; a grid's staircase needs some leeway

class Reach {
  #corner;
  #cell;
  #width;
  #height;
  #reached;
  #returning;

  // For a robot that keeps `radius` from walls, and begins at any of the starts.
  constructor(floor, zones, radius, starts) {
    this.#cell = Math.max(radius / CELLS_PER_RADIUS, Math.sqrt((floor.size[0] * floor.size[1]) / MOST_CELLS));
    this.#corner = floor.corner;
    [this.#width, this.#height] = floor.size.map((side) => Math.ceil(side / this.#cell) + 1);
    const open = this.#openCells(floor, zones, radius);
    const barred = this.#barredSteps(zones);
    // A robot that stands in a dock, or inside its margin, begins at the nearest place where it fits.
    const seeds = starts.flatMap((start) => this.#nearestOpen(start, 3 * radius, open));
    this.#reached = this.#flood(seeds, open, barred, 0);
    this.#returning = zones.some((zone) => zone.one_way !== undefined) ? this.#flood(seeds, open, barred, 2) : this.#reached;
  }

  canReach(place) {
    return this.#nearestOpen(place, 2 * this.#cell, this.#reached).length > 0;
  }

  canLeave(place) {
    return this.#nearestOpen(place, 2 * this.#cell, this.#returning).length > 0;
  }

  // One byte for each cell: how much of it `draw` leaves covered.
  #cover(draw) {
    const pen = new OffscreenCanvas(this.#width, this.#height).getContext("2d", { willReadFrequently: true });
    pen.scale(1 / this.#cell, 1 / this.#cell);
    draw(pen);
    const pixels = pen.getImageData(0, 0, this.#width, this.#height).data;
    return new Uint8Array(this.#width * this.#height).map((_, cell) => pixels[4 * cell + 3]);
  }

  #openCells(floor, zones, radius) {
    const closed = zones.filter((zone) => zone.closed).map((zone) => pathOf([zone.polygon], this.#corner, true));
    const walls = pathOf(floor.rings, this.#corner, true);
    const cover = this.#cover((pen) => {
      pen.fill(walls, "evenodd");
      // A line two cells wide still stops a flood, however thin the wall.
      const lineWidth = 2 * Math.max(radius - this.#cell, this.#cell);
      Object.assign(pen, { globalCompositeOperation: "destination-out", lineJoin: "round", lineWidth });
      for (const path of [walls, ...closed]) pen.stroke(path);
      for (const path of closed) pen.fill(path);
    });
    return cover.map((covered) => covered > 127);
  }

  // For each cell, a bit for each of the steps that a one-way zone forbids there.
  #barredSteps(zones) {
    const barred = new Uint8Array(this.#width * this.#height);
    STEPS.forEach(([dx, dy], step) => {
      const against = zones.filter(({ one_way: way }) => dx * Math.cos(way) + dy * Math.sin(way) < MOST_AGAINST);
      if (!against.length) return;
      const cover = this.#cover((pen) => against.forEach((zone) => pen.fill(pathOf([zone.polygon], this.#corner, true))));
      cover.forEach((covered, cell) => (barred[cell] |= (covered > 127) << step));
    });
    return barred;
  }

  // `turn` is 2 to follow each step backwards. The floor's rim of wall keeps the flood off the grid's edges.
  #flood(seeds, open, barred, turn) {
    const [wet, queue] = [new Uint8Array(open.length), new Int32Array(open.length + seeds.length)];
    const offsets = STEPS.map(([dx, dy]) => dx + dy * this.#width);
    queue.set(seeds);
    for (const seed of seeds) wet[seed] = 1;
    for (let next = 0, end = seeds.length; next < end; next++) {
      for (let step = 0; step < STEPS.length; step++) {
        const cell = queue[next] + offsets[step];
        if (open[cell] && !wet[cell] && !(barred[cell] & (1 << (step + turn) % STEPS.length))) {
          wet[cell] = 1;
          queue[end++] = cell;
        }
      }
    }
    return wet;
  }

  // As a list of one cell, or of none.
  #nearestOpen(place, within, cells) {
    const [column, row] = [0, 1].map((axis) => Math.floor((place[axis] - this.#corner[axis]) / this.#cell));
    const steps = Math.ceil(within / this.#cell);
    let [best, least] = [[], steps + 0.5];
    for (let y = Math.max(row - steps, 0); y <= Math.min(row + steps, this.#height - 1); y++) {
      for (let x = Math.max(column - steps, 0); x <= Math.min(column + steps, this.#width - 1); x++) {
        const away = Math.hypot(x - column, y - row);
        if (cells[y * this.#width + x] && away < least) [best, least] = [[y * this.#width + x], away];
      }
    }
    return best;
  }
}
