"use strict";
// The console's page: it draws what the link has heard, and passes taps to whatever is open.

const ORDERS_EVERY = 1000; // milliseconds
const ORDERS_LISTED = 50;
const LAST_SEEN = "#9aa1ab"; // the colour of a robot whose place is not live
const LEGEND = { driving: "driving", waiting: "waiting", dwelling: "at a stop", charging: "charging", idle: "idle", paused: "paused", faulty: "faulty" };
const SAME_COLOUR = { held: "dwelling", unloading: "dwelling", parked: "idle" };
const ADVICE = {
  no_planner: "If this lasts, have the planner started again. This page keeps trying.",
  no_link: "Check this device's network, and that the fleet is running. This page keeps trying.",
};

const fleet = new Link();
const dismissed = new Set(); // failures that this console has seen
let picked = null; // a robot's name
let pointedAt = null;
let panel = "robots";
let openForm = null;
let editedGround = null; // that the site editor knows of

const page = {
  redraw: () => stage.redraw(),
  isClosed: (name) => fleet.closed.closures.some((closure) => closure.name === name),
  beginOrder: (robot = "") => begin(orderForm, fleet.ground.site, fleet.state.robots, robot),
  dismiss: (subject) => dismissed.add(subject),

  pick(name, centre = false) {
    [picked, pointedAt] = [name, null];
    const pose = fleet.state.robots.find((robot) => robot.name === name)?.pose;
    if (centre && pose) stage.centreOn(pose);
    refresh();
    if (name && !openForm) element("picked").scrollIntoView({ block: "nearest" });
    if (centre) element("picked").querySelector("button")?.focus({ preventScroll: true });
  },

  pointAt(place) {
    pointedAt = place;
    stage.centreOn(place);
  },

  // An answer that comes late must not close another form.
  closeForm(form = openForm) {
    if (!form || form !== openForm) return;
    const hadFocus = form.form.contains(document.activeElement);
    [form.form.hidden, openForm] = [true, null];
    if (hadFocus) element(form === orderForm ? "new-order" : "new-closure").focus();
    refresh();
  },
};

const stage = new Stage({ drawGround, drawFleet, onTap });
const editor = new SiteEditor(element("site"), stage);
const [orderForm, closureForm] = [new OrderForm(page), new ClosureForm(page)];

const isLive = () => !fleet.trouble && fleet.state.is_live;
const placedRobots = () => fleet.state.robots.filter(({ pose }) => pose).map((robot) => ({ ...robot, at: robot.pose }));

// ---- The map

show(element("legend"), Object.entries(LEGEND).map(([state, words]) => make(`span.dot.${state}`, {}, words)));
const stateColours = Object.fromEntries(
  Object.keys(LEGEND).map((state) => [state, getComputedStyle(element("legend").querySelector(`.${state}`)).getPropertyValue("--colour").trim()]),
);
const colourOf = (robot) => stateColours[SAME_COLOUR[stateOf(robot)] ?? stateOf(robot)];

function drawGround(painter) {
  const { rings, closures } = fleet.closed;
  const { alarm } = painter.colours;
  painter.fill(rings, `${alarm}50`);
  painter.lines(closures.map(({ polygon }) => polygon), alarm, 2, true);
  for (const { name, polygon } of closures) painter.text(`${name}: closed`, middleOf(polygon), -14, painter.colours.zones.closed);
  drawSite(painter, panel === "site" ? editor.site : fleet.ground.site, stationSize(fleet.state.robots));
}

function drawFleet(painter) {
  const robots = placedRobots();
  if (isLive()) {
    drawWays(painter, robots);
    for (const outline of fleet.state.blockages) painter.lines([[0, 1, 2, 3, 0, 2, 1, 3].map((k) => outline[k])], painter.colours.alarm, 2);
  }
  const look = (robot) =>
    isLive()
      ? { colour: colourOf(robot), hollow: Boolean(robot.fault), loaded: robot.load, blocker: robot.stands_for }
      : { colour: LAST_SEEN, hollow: true, blocker: "" };
  drawRobots(painter, robots.map((robot) => ({ ...robot, ...look(robot) })), picked);
  const needy = new Set(isLive() ? fleet.state.concerns.map(({ robot }) => robot) : []);
  for (const { at, radius } of robots.filter(({ name }) => needy.has(name))) {
    painter.circle(at, radius + painter.metres(8), painter.colours.alarm, 2);
  }
  if (pointedAt) drawMark(painter, pointedAt);
  if (panel === "site") editor.draw(painter);
  openForm?.draw(painter);
}

// A clearance is as wide as its robot, and a route is a thin line, which in a crowd is fainter.
function drawWays(painter, robots) {
  const colour = stateColours.driving;
  for (const { cleared, radius } of robots) painter.lines([cleared], `${colour}38`, 2 * radius * painter.view.scale);
  painter.lines(robots.map(({ route }) => route), colour + (robots.length > MOST_NAMED ? "38" : "a0"));
  painter.lines(robots.filter(({ name }) => name === picked).map(({ route }) => route), colour, 3);
}

function onTap(place) {
  if (openForm) openForm.onTap(place, stage.reach);
  else if (panel === "site") editor.onTap(place);
  else page.pick(tapped(placedRobots(), place, stage.reach)?.name ?? null);
}

// ---- The text round it

function onChange(hasNewGround) {
  if (panel === "site" && fleet.ground !== editedGround) openEditor();
  if (hasNewGround) stage.setFloor(fleet.ground.floor, fleet.ground.colours);
  refresh();
}

function refresh() {
  const { state, trouble } = fleet;
  document.body.className = trouble ? "down" : state.is_live ? "" : "stale";
  element("link").textContent = isLive() ? "Live" : "Not live";
  show(element("banner"), bannerText());
  element("resume").hidden = !state?.paused || Boolean(trouble);
  element("pause").hidden = !element("resume").hidden;
  element("new-order").disabled = element("new-closure").disabled = !state;
  showConcerns();
  stage.redraw();
  if (!state) return;
  show(element("figures"), figuresText(state));
  const robot = state.robots.find(({ name }) => name === picked);
  element("picked").hidden = !robot || Boolean(openForm) || panel === "site";
  show(element("picked"), robot && robotCard(page, robot, state));
  if (panel === "robots") show(element("robot-list"), robotRows(page, state, element("robot-search").value));
  if (panel === "stations") show(element("station-list"), stationRows(page, fleet.ground.site, state));
  if (panel === "closures") show(element("closure-list"), closureRows(page, fleet.ground.site, fleet.closed));
}

function bannerText() {
  const { state, trouble, liveAt } = fleet;
  const lastSeen = liveAt ? ` The robots are drawn where they were at ${liveAt.toLocaleTimeString()}, and may have moved.` : "";
  if (trouble) return `Not live: ${trouble.code === "unauthorized" ? "the fleet's token is needed" : trouble.message}.${lastSeen}`;
  if (!state.is_live) return `Not live: the planner hears nothing from the robots.${lastSeen}`;
  return state.paused ? "The fleet is paused." : fleet.ground.floor ? "" : "The planner has no map yet.";
}

function figuresText({ robots, open_orders: open, orders_per_hour: rate }) {
  const working = `${robots.filter(({ task }) => task).length} of ${robots.length} robots at work`;
  return open === null ? working : `${rate} orders an hour · ${open} open · ${working}`;
}

function showConcerns() {
  const { state, trouble } = fleet;
  const concerns = trouble ? [] : state.concerns.filter(({ kind, subject }) => !(kind === "failed" && dismissed.has(subject)));
  const count = trouble ? 0 : concerns.length + state.more_concerns;
  const title = trouble ? "Not known what needs a person" : count ? `Needs a person: ${count}` : "Nothing needs a person";
  element("attention").className = trouble || count ? "needed" : "";
  show(element("attention-title"), title);
  show(element("concerns"), trouble ? hint(ADVICE[trouble.code] ?? "") : concernRows(page, concerns, state.more_concerns));
  document.title = `${isLive() ? (count ? `(${count}) ` : "") : "Not live: "}Fleet console`;
}

let ordersAsked = 0;

// Only the answer to the last question is shown, as another may be for an older search.
async function showOrders() {
  if (panel !== "orders" || document.hidden) return;
  const filters = { search: element("order-search").value, state: element("order-state").value, limit: ORDERS_LISTED };
  const [query, number] = [new URLSearchParams(Object.entries(filters).filter(([, value]) => value)), ++ordersAsked];
  const rows = await ask("GET", `api/tasks?${query}`).then((list) => orderRows(page, list), ({ message }) => hint(`No list: ${message}.`));
  if (number === ordersAsked) show(element("order-list"), rows);
}

async function followOrders() {
  for (;;) await showOrders().then(() => sleep(ORDERS_EVERY));
}

// ---- Controls

function begin(form, ...subjects) {
  page.closeForm();
  [form.form.hidden, openForm] = [false, form];
  form.open(...subjects);
  form.form.scrollIntoView({ block: "nearest" });
  element("fleet").focus();
  refresh();
}

function onTab(name) {
  panel = name;
  if (panel === "site" && fleet.state) openEditor();
  stage.redrawGround();
  refresh();
  showOrders();
}

function openEditor() {
  editedGround = fleet.ground;
  editor.open(fleet.ground.site, fleet.ground.floor, fleet.state.robots.map((robot) => ({ ...robot, at: robot.pose })));
}

function onEscape() {
  if (openForm) page.closeForm();
  else if (panel === "site") editor.cancel();
  else if (fleet.state) page.pick(null);
}

element("pause").onclick = commands.pauseFleet;
element("resume").onclick = commands.resumeFleet;
element("new-order").onclick = () => page.beginOrder();
element("new-closure").onclick = () => begin(closureForm);
element("robot-search").oninput = refresh;
element("order-search").oninput = element("order-state").onchange = showOrders;
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !document.querySelector("dialog[open]")) onEscape();
});
tabsOf(element("tabs"), onTab)(panel);
fleet.follow(onChange);
followOrders();
