"use strict";
// Draws on a canvas. Places and radii are in metres, and the widths of lines in pixels.

// A canvas is too coarse for coordinates like UTM's, so its paths count from the floor's corner.
function pathOf(lines, corner, closed = false) {
  const path = new Path2D();
  for (const line of lines) {
    line.forEach(([x, y], number) => path[number ? "lineTo" : "moveTo"](x - corner[0], y - corner[1]));
    if (closed) path.closePath();
  }
  return path;
}

class Painter {
  #texts = [];

  // It clears the canvas.
  constructor(canvas, view, corner, colours) {
    Object.assign(this, { view, corner, colours, width: canvas.clientWidth, height: canvas.clientHeight });
    const [width, height] = [this.width, this.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.pen = canvas.getContext("2d");
    this.pen.resetTransform();
    this.pen.clearRect(0, 0, width, height);
    const scale = devicePixelRatio * view.scale;
    this.pen.setTransform(scale, 0, 0, -scale, devicePixelRatio * view.x, devicePixelRatio * view.y);
    this.pen.lineJoin = this.pen.lineCap = "round";
  }

  metres(pixels) {
    return pixels / this.view.scale;
  }

  fill(rings, colour) {
    this.pen.fillStyle = colour;
    this.pen.fill(pathOf(rings, this.corner), "evenodd");
  }

  lines(lines, colour, pixels = 1, closed = false) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: this.metres(pixels) });
    this.pen.stroke(pathOf(lines, this.corner, closed));
  }

  // Whatever `draw` draws shows only inside the ring.
  within(ring, draw) {
    this.pen.save();
    this.pen.clip(pathOf([ring], this.corner));
    draw();
    this.pen.restore();
  }

  disc(at, radius, colour) {
    this.#trace(at, radius).fillStyle = colour;
    this.pen.fill();
  }

  circle(at, radius, colour, pixels = 1) {
    Object.assign(this.#trace(at, radius), { strokeStyle: colour, lineWidth: this.metres(pixels) }).stroke();
  }

  cross(at, pixels, heading, colour, width = 1) {
    const arm = (turn) => [-1, 1].map((side) => ahead(at, heading + turn, side * this.metres(pixels)));
    this.lines([arm(0), arm(Math.PI / 2)], colour, width);
  }

  // Centred on the place, and `lower` pixels further down. It is left out where other text of this picture stands.
  text(text, [x, y], lower, colour = this.colours.ink, size = 12) {
    const { pen, view, corner } = this;
    const [left, top] = [view.x + (x - corner[0]) * view.scale, view.y - (y - corner[1]) * view.scale + lower];
    if (left < 0 || top < 0 || left > this.width || top > this.height) return;
    pen.save();
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(pen, { font: `${size}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle" });
    Object.assign(pen, { fillStyle: colour, strokeStyle: this.colours.floor, lineWidth: 3 });
    const half = pen.measureText(text).width / 2;
    if (!this.#texts.some((other) => Math.abs(other.left - left) < other.half + half && Math.abs(other.top - top) < size)) {
      this.#texts.push({ left, top, half });
      pen.strokeText(text, left, top);
      pen.fillText(text, left, top);
    }
    pen.restore();
  }

  // A Path2D for each robot in each frame would be much slower.
  #trace([x, y], radius) {
    this.pen.beginPath();
    this.pen.arc(x - this.corner[0], y - this.corner[1], radius, 0, 2 * Math.PI);
    return this.pen;
  }
}
