"use strict";
// The map on a page, moved by mouse, fingers or keys.
// It has two canvases: the ground is drawn only when it or the view has changed, and the fleet in every frame.

const ZOOM_STEP = 1.5;
const PAN_STEP = 40; // pixels for an arrow key; with Shift, a tenth of that
const DRAG_FROM = 6; // pixels; a finger that taps slips by less
const WITHIN_REACH = 12; // pixels by which a tap may miss
const CLOSEST = 1500; // pixels per metre
const SHOWN_WIDTH = 14; // metres, at most, round a place that is shown
const GROUND_RESTS_AFTER = 80; // milliseconds

class Stage {
  #box = element("stage");
  #ground = element("ground");
  #fleet = element("fleet");
  #view = { scale: 1, x: 0, y: 0 }; // pixels per metre, and the pixel of the floor's corner
  #groundView = this.#view;
  #isFitted = true;
  #pointers = new Map(); // where each is that is down
  #pressedAt = null; // until it has become a drag
  #groundTimer = 0;
  #isFrameWanted = false;
  #floor = null;
  #colours;
  #page;

  // `page` has drawGround(painter), drawFleet(painter) and onTap(place).
  constructor(page) {
    this.#page = page;
    this.#listenToPointers();
    this.#fleet.addEventListener("keydown", (event) => this.#onKey(event));
    element("nearer").onclick = () => this.zoom(ZOOM_STEP);
    element("further").onclick = () => this.zoom(1 / ZOOM_STEP);
    element("fit").onclick = () => this.fit();
    let middle = this.#middle();
    new ResizeObserver(() => {
      const [dx, dy] = this.#middle().map((pixels, axis) => pixels - middle[axis]);
      middle = this.#middle();
      if (this.#isFitted) this.fit();
      else this.#pan(dx, dy);
    }).observe(this.#box);
  }

  // In metres.
  get reach() {
    return WITHIN_REACH / this.#view.scale;
  }

  // The floor may be null. A map that grows keeps its place on the screen.
  setFloor(floor, colours) {
    const { scale, x, y } = this.#view;
    if (floor && this.#floor) {
      const [dx, dy] = [0, 1].map((axis) => scale * (floor.corner[axis] - this.#floor.corner[axis]));
      this.#view = { scale, x: x + dx, y: y - dy };
    }
    this.#isFitted ||= !this.#floor;
    [this.#floor, this.#colours] = [floor, colours];
    this.#ground.hidden = this.#fleet.hidden = !floor;
    if (this.#isFitted) this.fit();
    else this.redrawGround();
  }

  redraw() {
    if (this.#isFrameWanted) return;
    this.#isFrameWanted = true;
    requestAnimationFrame(() => {
      this.#isFrameWanted = false;
      if (this.#floor) this.#page.drawFleet(this.#painter(this.#fleet));
    });
  }

  redrawGround() {
    if (!this.#floor) return;
    this.#groundView = this.#view;
    this.#ground.style.transform = "";
    const painter = this.#painter(this.#ground);
    painter.fill(this.#floor.rings, this.#colours.floor);
    this.#page.drawGround(painter);
    this.redraw();
  }

  fit() {
    if (!this.#floor) return;
    const [scale, [width, height], [x, y]] = [this.#fittingScale(), this.#floor.size, this.#middle()];
    [this.#view, this.#isFitted] = [{ scale, x: x - (scale * width) / 2, y: y + (scale * height) / 2 }, true];
    this.redrawGround();
  }

  zoom(factor, [x, y] = this.#middle()) {
    if (!this.#floor) return;
    const [view, fitting] = [this.#view, this.#fittingScale()];
    const scale = Math.max(fitting / 2, Math.min(view.scale * factor, Math.max(CLOSEST, fitting)));
    this.#move({ scale, x: x + ((view.x - x) * scale) / view.scale, y: y + ((view.y - y) * scale) / view.scale });
  }

  centreOn(place) {
    if (!this.#floor) return;
    const scale = Math.max(this.#view.scale, this.#box.clientWidth / SHOWN_WIDTH);
    const [[x, y], corner] = [this.#middle(), this.#floor.corner];
    this.#move({ scale, x: x - scale * (place[0] - corner[0]), y: y + scale * (place[1] - corner[1]) });
  }

  // Whether it was a key for zooming.
  zoomByKey(key) {
    const factor = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[key];
    if (factor) this.zoom(factor);
    return Boolean(factor);
  }

  #painter(canvas) {
    return new Painter(canvas, this.#view, this.#floor.corner, this.#colours);
  }

  #middle() {
    return [this.#box.clientWidth / 2, this.#box.clientHeight / 2];
  }

  #fittingScale() {
    return Math.min(this.#box.clientWidth / this.#floor.size[0], this.#box.clientHeight / this.#floor.size[1]) || 1;
  }

  #placeAt([left, top]) {
    const [{ scale, x, y }, corner] = [this.#view, this.#floor.corner];
    return [corner[0] + (left - x) / scale, corner[1] + (y - top) / scale];
  }

  // While the view moves, the old picture of the ground is stretched; it is drawn afresh once the view rests.
  #move(view) {
    [this.#view, this.#isFitted] = [view, false];
    const zoom = view.scale / this.#groundView.scale;
    const [dx, dy] = [view.x - zoom * this.#groundView.x, view.y - zoom * this.#groundView.y];
    this.#ground.style.transform = `translate(${dx}px, ${dy}px) scale(${zoom})`;
    clearTimeout(this.#groundTimer);
    this.#groundTimer = setTimeout(() => this.redrawGround(), GROUND_RESTS_AFTER);
    this.redraw();
  }

  #pan(dx, dy) {
    this.#move({ scale: this.#view.scale, x: this.#view.x + dx, y: this.#view.y + dy });
  }

  #listenToPointers() {
    const [canvas, pointers] = [this.#fleet, this.#pointers];
    const pixelOf = (event) => [event.offsetX, event.offsetY];
    canvas.onpointerdown = (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, pixelOf(event));
      this.#pressedAt = pointers.size === 1 ? pixelOf(event) : null;
    };
    canvas.onpointermove = (event) => {
      element("pointer").textContent = placeText(this.#placeAt(pixelOf(event)));
      if (pointers.has(event.pointerId)) this.#drag(event.pointerId, pixelOf(event));
    };
    canvas.onpointerup = (event) => {
      if (pointers.delete(event.pointerId) && this.#pressedAt) this.#page.onTap(this.#placeAt(pixelOf(event)));
    };
    canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pixelOf(event));
    };
  }

  // With a second finger down, it zooms round that one.
  #drag(pointer, pixel) {
    if (this.#pressedAt && distance(pixel, this.#pressedAt) <= DRAG_FROM) return;
    const before = this.#pointers.get(pointer);
    const other = [...this.#pointers].find(([id]) => id !== pointer)?.[1];
    this.#pressedAt = null;
    this.#pointers.set(pointer, pixel);
    if (other) this.zoom(distance(pixel, other) / (distance(before, other) || 1), other);
    else this.#pan(pixel[0] - before[0], pixel[1] - before[1]);
  }

  // Whoever has come to the map by keyboard sees a crosshair in its middle, and taps there with Enter.
  #onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const way = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const step = event.shiftKey ? PAN_STEP / 10 : PAN_STEP;
    if (way && !this.#page.keepsArrows?.()) this.#pan(step * way[0], step * way[1]);
    else if (event.key === "Enter") this.#page.onTap(this.#placeAt(this.#middle()));
    else if (!this.zoomByKey(event.key)) return;
    element("pointer").textContent = placeText(this.#placeAt(this.#middle()));
    event.preventDefault();
    event.stopPropagation();
  }
}
