"use strict";
// Placing stations and zones on the map, and saving them as a site file. It changes no running fleet.

const DEGREE = Math.PI / 180;
const MOST_STEPS_UNDONE = 200;
const toRadians = (degrees) => (degrees === undefined ? undefined : Number((degrees * DEGREE).toFixed(6)));
const toDegrees = (radians) => (radians === undefined ? undefined : Number((radians / DEGREE).toFixed(1)));
const anyNumber = { type: "number", step: "any" };
const angle = { ...anyNumber, min: -360, max: 360 };

// A field has a `key` of the site file, or else `get` and `set`. What is empty or unticked is left out.
const STATION_FIELDS = [
  { label: "Name", key: "name", maxLength: 100 },
  { label: "Kind", key: "kind", choices: ["work", "parking", "charger"] },
  { label: "x, m", get: ({ at }) => at[0], set: ({ at }, x) => (at[0] = x), ...anyNumber, required: true },
  { label: "y, m", get: ({ at }) => at[1], set: ({ at }, y) => (at[1] = y), ...anyNumber, required: true },
  { label: "Heading, degrees", get: ({ at }) => toDegrees(at[2]), set: setHeading, ...angle },
  { label: "Approach, m", key: "approach", ...anyNumber, min: 0, max: 100 },
  { label: "Group", key: "group", maxLength: 100 },
  { label: "Dwell, s", key: "dwell", ...anyNumber, min: 0, max: 1e7 },
  { label: "Hold until released", key: "hold", type: "checkbox" },
];
const ZONE_FIELDS = [
  { label: "Name", key: "name", maxLength: 100 },
  { label: "Top speed, m/s", key: "max_speed", ...anyNumber, min: 0.001, max: 100 },
  { label: "One-way, degrees", get: (zone) => toDegrees(zone.one_way), set: (zone, way) => (zone.one_way = toRadians(way)), ...angle },
  { label: "No waiting", key: "no_waiting", type: "checkbox" },
  { label: "Closed", key: "closed", type: "checkbox" },
];

function setHeading(station, degrees) {
  station.at = [...station.at.slice(0, 2), ...(degrees === undefined ? [] : [toRadians(degrees)])];
}

// Text is quoted as in JSON, which YAML reads too.
function siteFile(site) {
  const written = (value) => (Array.isArray(value) ? `[${value.map(written).join(", ")}]` : JSON.stringify(value));
  const entry = (item) => Object.entries(item).flatMap(([key, value]) => (value === undefined ? [] : `${key}: ${written(value)}`));
  const section = (key) => [`${key}:${site[key].length ? "" : " []"}`, ...site[key].map((item) => `  - {${entry(item).join(", ")}}`)];
  return ["# Metres, seconds and radians, in the map's frame.", ...section("stations"), ...section("zones"), ""].join("\n");
}

class SiteEditor {
  site = { stations: [], zones: [] };
  #saved = JSON.stringify(this.site);
  #earlier = []; // for undoing
  #picked = null;
  #mode = ""; // what a tap does: "station", "zone", "move", or with none pick
  #sketch = new Sketch();
  #warnings = new Map();
  #parts = { tools: make("div.row"), advice: make("p.hint", { role: "status" }), form: make("div"), list: make("ul.list") };
  #checks = null;
  #size = 0;
  #stage;

  constructor(panel, stage) {
    this.#stage = stage;
    panel.append(...Object.values(this.#parts));
    addEventListener("beforeunload", (event) => this.#hasUnsavedWork && event.preventDefault());
  }

  // Until something has been changed here, it follows the site that it is given.
  open(site, floor, robots) {
    if (!this.#earlier.length) {
      [this.site, this.#saved, this.#picked] = [structuredClone(site), JSON.stringify(site), null];
    }
    [this.#checks, this.#size] = [floor && new SiteChecks(floor, robots), stationSize(robots)];
    this.#pick(this.#picked);
  }

  onTap(place) {
    if (this.#mode === "zone") {
      this.#sketch.add(place);
      this.#refresh();
    } else if (this.#mode === "station") {
      this.#add("stations", { name: this.#freshName("station"), at: toCentimetres(place) });
    } else if (this.#mode === "move") {
      this.#change(() => this.#picked.at.splice(0, 2, ...toCentimetres(place)));
      this.#pick(this.#picked);
    } else {
      const zone = this.site.zones.findLast(({ polygon }) => isInside(place, [polygon]));
      this.#pick(tapped(this.site.stations, place, this.#stage.reach, this.#size) ?? zone ?? null);
    }
  }

  cancel() {
    this.#pick(this.#mode ? this.#picked : null);
  }

  draw(painter) {
    const mark = (item, colour, pixels) => {
      if (item.polygon) painter.lines([item.polygon], colour, 2, true);
      else painter.circle(item.at, Math.SQRT2 * this.#size + painter.metres(pixels), colour, 2);
    };
    for (const item of this.#warnings.keys()) mark(item, painter.colours.alarm, 7);
    if (this.#picked) mark(this.#picked, painter.colours.ink, 3);
    this.#sketch.draw(painter, painter.colours.zones["one-way"]);
  }

  get #hasUnsavedWork() {
    return JSON.stringify(this.site) !== this.#saved;
  }

  #freshName(kind) {
    const taken = new Set(this.site[`${kind}s`].map(({ name }) => name));
    for (let number = 1; ; number++) if (!taken.has(`${kind}_${number}`)) return `${kind}_${number}`;
  }

  #change(edit) {
    this.#earlier = [...this.#earlier.slice(-MOST_STEPS_UNDONE), structuredClone(this.site)];
    edit();
  }

  #add(list, item) {
    this.#change(() => this.site[list].push(item));
    this.#pick(item);
  }

  #remove() {
    const list = this.site[this.#picked.polygon ? "zones" : "stations"];
    this.#change(() => list.splice(list.indexOf(this.#picked), 1));
    this.#pick(null);
  }

  #undo() {
    if (this.#sketch.corners.pop()) return this.#refresh();
    this.site = this.#earlier.pop();
    this.#pick(null);
  }

  #download() {
    const href = URL.createObjectURL(new Blob([siteFile(this.site)], { type: "application/yaml" }));
    make("a", { href, download: "site.yaml" }).click();
    this.#saved = JSON.stringify(this.site);
    this.#refresh();
  }

  #begin(mode) {
    [this.#mode, this.#sketch] = [this.#mode === mode ? "" : mode, new Sketch()];
    this.#refresh();
  }

  #pick(item) {
    [this.#picked, this.#mode, this.#sketch] = [item, "", new Sketch()];
    this.#parts.form.replaceChildren(...(item ? this.#form(item) : []));
    this.#refresh();
  }

  #form(item) {
    const fields = (item.polygon ? ZONE_FIELDS : STATION_FIELDS).map((field) => this.#field(item, field));
    const move = !item.polygon && button("Move", () => this.#begin("move"));
    return [make("div.fields", {}, fields), make("div.row", {}, move, button("Delete", () => this.#remove()))];
  }

  #field(item, { label, key, choices, get = () => item[key], set = (_, value) => (item[key] = value), ...properties }) {
    const input = make(choices ? "select" : "input", properties, choices?.map((choice) => new Option(choice)) ?? []);
    Object.assign(input, input.type === "checkbox" ? { checked: get(item) } : { value: get(item) ?? choices?.[0] ?? "" });
    input.onchange = () => {
      if (!input.reportValidity()) return;
      const text = input.value.trim() || undefined;
      const value = { checkbox: input.checked || undefined, number: text && Number(text) };
      this.#change(() => set(item, input.type in value ? value[input.type] : text));
      this.#refresh();
    };
    return labelled(label, input);
  }

  #refresh() {
    this.#warnings = this.#checks?.warnings(this.site) ?? new Map();
    show(this.#parts.tools, this.#tools());
    const warning = this.#warnings.get(this.#picked);
    show(this.#parts.advice, this.#advice(), warning && make("div.warning", {}, `${this.#picked.name}: ${warning}`));
    const rows = ["stations", "zones"].flatMap((list) => this.#rows(list));
    const hasWarning = (row) => Boolean(row.querySelector(".warning"));
    show(this.#parts.list, rows.sort((one, other) => hasWarning(other) - hasWarning(one)));
    this.#stage.redrawGround();
  }

  #tools() {
    const tool = (label, mode) => Object.assign(button(label, () => this.#begin(mode)), { ariaPressed: this.#mode === mode });
    const finish = () => this.#add("zones", { name: this.#freshName("zone"), polygon: this.#sketch.polygon });
    return [
      tool("Add a station", "station"),
      tool("Add a zone", "zone"),
      Object.assign(button("Undo", () => this.#undo()), { disabled: !this.#earlier.length && !this.#sketch.corners.length }),
      button("Download site.yaml", () => this.#download()),
      this.#mode === "zone" && Object.assign(button("Finish the zone", finish), { disabled: Boolean(this.#sketch.advice) }),
    ];
  }

  #advice() {
    if (this.#mode === "zone") return this.#sketch.advice || "Click more corners, or finish the zone.";
    if (this.#mode) return "Click the station's place on the map.";
    if (!this.#checks) return "There is no map yet, so nothing can be drawn or checked.";
    const count = this.#warnings.size;
    const warnings = count ? `${count} warning${count > 1 ? "s" : ""}.` : "No warnings.";
    return `${warnings} ${this.#hasUnsavedWork ? "There are changes that you have not downloaded." : "Click a station or a zone to change it."}`;
  }

  #rows(list) {
    return this.site[list].map((item, number) => {
      const open = () => {
        const present = this.site[list][number];
        this.#stage.centreOn(present.at ?? middleOf(present.polygon));
        this.#pick(present);
      };
      const name = button((item.polygon ? zoneText(item) : item.name) || "(no name)", open, "name", "button.link");
      const warning = this.#warnings.has(item) && make("div.warning", {}, this.#warnings.get(item));
      return make("li", { key: `${list} ${number}` }, name, warning);
    });
  }
}
