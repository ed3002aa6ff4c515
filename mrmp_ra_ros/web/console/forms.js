"use strict";
// The two forms that take clicks on the map. While one is open, the console passes it each tap, and lets it draw.

class OrderForm {
  form = element("order-form");
  #pickup = element("order-pickup");
  #goal = element("order-goal");
  #awaited = this.#pickup; // the field that the next tap fills
  #stations = [];
  #size = 0;
  #page;

  constructor(page) {
    this.#page = page;
    for (const field of [this.#pickup, this.#goal]) field.onfocus = field.oninput = () => this.#await(field);
    element("order-cancel").onclick = () => page.closeForm();
    this.form.onsubmit = (event) => {
      event.preventDefault();
      this.#send();
    };
  }

  // The id is made now and not on sending, so that sending twice is one order.
  open({ stations }, robots, robot) {
    [this.#stations, this.#size] = [stations, stationSize(robots)];
    const places = new Set(stations.flatMap(({ name, group }) => (group ? [group, name] : [name])));
    const names = robots.map(({ name }) => name).sort(byName);
    this.form.reset();
    element("places").replaceChildren(...[...places].map((name) => new Option(name)));
    element("order-robot").replaceChildren(new Option("whichever suits", ""), ...names.map((name) => new Option(name)));
    element("order-robot").value = robot;
    element("order-id").value = `console-${Math.random().toString(36).slice(2, 10)}`;
    this.#await(robot ? this.#goal : this.#pickup);
  }

  onTap(place, reach) {
    this.#awaited.value = tapped(this.#stations, place, reach, this.#size)?.name ?? toCentimetres(place).join(", ");
    this.#await(this.#goal);
  }

  draw(painter) {
    for (const [field, label] of [[this.#pickup, "pick-up"], [this.#goal, "goal"]]) {
      const place = this.#placeIn(field);
      const stations = this.#stations.filter(({ name, group }) => place && [name, group].includes(place));
      for (const at of Array.isArray(place) ? [place] : stations.map((station) => station.at)) drawMark(painter, at, label);
    }
  }

  #await(field) {
    this.#awaited = field;
    for (const each of [this.#pickup, this.#goal]) each.classList.toggle("awaited", each === field);
    element("order-advice").textContent = `Click the ${field === this.#goal ? "goal" : "pick-up"} on the map, or type a station, a group or x, y.`;
    this.#page.redraw();
  }

  // A name, or numbers, or undefined if it is empty.
  #placeIn(field) {
    const text = field.value.trim();
    const numbers = text.replace(/^\((.*)\)$/, "$1").split(/\s*,\s*|\s+/).map(Number);
    const isName = this.#stations.some(({ name }) => name === text) || numbers.length < 2 || !numbers.every(Number.isFinite);
    return isName ? text || undefined : numbers;
  }

  async #send() {
    const [pickup, goal] = [this.#pickup, this.#goal].map((field) => this.#placeIn(field));
    const order = { pickup, goal, robot: element("order-robot").value || undefined, priority: Number(element("order-priority").value) };
    if (await commands.order(element("order-id").value.trim(), order)) this.#page.closeForm(this);
  }
}

class ClosureForm {
  form = element("closure-form");
  #sketch = new Sketch();
  #page;

  constructor(page) {
    this.#page = page;
    element("closure-cancel").onclick = () => page.closeForm();
    element("closure-undo").onclick = () => {
      this.#sketch.corners.pop();
      this.#refresh();
    };
    this.form.onsubmit = (event) => {
      event.preventDefault();
      this.#send();
    };
  }

  open() {
    let number = 1;
    while (this.#page.isClosed(`area_${number}`)) number++;
    element("closure-name").value = `area_${number}`;
    this.#sketch = new Sketch();
    this.#refresh();
  }

  onTap(place) {
    this.#sketch.add(place);
    this.#refresh();
  }

  draw(painter) {
    this.#sketch.draw(painter, painter.colours.alarm);
  }

  #refresh() {
    element("closure-advice").textContent = this.#sketch.advice || "Click more corners, or close it.";
    element("closure-send").disabled = Boolean(this.#sketch.advice);
    this.#page.redraw();
  }

  async #send() {
    const name = element("closure-name").value.trim();
    const question = `An area named ${name} is closed already. Open that one, and close this in its place?`;
    if (this.#page.isClosed(name) && !(await isConfirmed(question, "Replace it"))) return;
    if (await commands.close(name, this.#sketch.polygon)) this.#page.closeForm(this);
  }
}

function drawMark(painter, at, label = "") {
  painter.circle(at, painter.metres(15), painter.colours.floor, 6);
  painter.circle(at, painter.metres(15), "#17629a", 3);
  if (label) painter.text(label, at, -26, "#17629a");
}
