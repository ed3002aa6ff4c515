"use strict";
// The lists beside the map. Each function makes the rows of one; `page` is what they may ask of the console.

const MOST_ROWS = 300; // each is made anew five times a second
const byName = new Intl.Collator(undefined, { numeric: true }).compare;
const hint = (text) => make("li.hint", { key: "hint" }, text);
const link = (label, action, key = "link") => button(label, action, key, "button.link");
const releaseButton = (robot, release) => button("Release", () => commands.release(robot, release), `release ${release.task} ${release.stop}`);

const rest = (all) => all.length > MOST_ROWS && hint(`and ${all.length - MOST_ROWS} more`);

function entry(key, heading, details, ...others) {
  return make("li.entry", { key }, make("div", {}, heading, details && make("div.hint", {}, details)), ...others);
}

function duration(seconds) {
  if (seconds < 100) return `${Math.max(0, Math.round(seconds))} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

// A robot that stands for another is waiting, though its task goes on.
const stateOf = (robot) => (robot.fault ? "faulty" : robot.stands_for ? "waiting" : robot.state);
const stateMark = (robot) => make(`span.dot.${stateOf(robot)}`, {}, stateOf(robot));

function workOf({ task, station, state, queued }) {
  const where = station && `${["driving", "waiting", "paused", "faulty"].includes(state) ? "to" : "at"} ${station}`;
  return [task && `order ${task}`, where, queued && `${queued} more queued`].filter(Boolean).join(", ");
}

function concernRows(page, concerns, more) {
  const rows = concerns.map(({ kind, subject, text, place, robot, release }) => {
    const key = `${kind} ${subject}`;
    const showPlace = () => (robot ? page.pick(robot, true) : page.pointAt(place));
    const words = place ? link(text, showPlace, robot || String(place)) : make("div", {}, text);
    const action =
      (release && releaseButton(robot, release)) ||
      (kind === "paused" && button("Resume", () => commands.resume(robot))) ||
      (kind === "failed" && button("Seen", () => page.dismiss(subject)));
    return make("li.entry", { key }, words, action);
  });
  return [...rows, more > 0 && hint(`and ${more} more`)];
}

function robotRows(page, { robots, out_of_service: out }, search) {
  const matches = (...texts) => texts.join(" ").toLowerCase().includes(search.trim().toLowerCase());
  const found = robots.filter((robot) => matches(robot.name, stateOf(robot), workOf(robot)));
  const rows = found.sort((one, other) => byName(one.name, other.name)).slice(0, MOST_ROWS).map((robot) => {
    const heading = [link(robot.name, () => page.pick(robot.name, true)), " ", stateMark(robot)];
    return entry(robot.name, heading, workOf(robot), robot.charge !== null && make("span.figure", {}, percent(robot.charge)));
  });
  const absent = out.filter((name) => matches(name, "out of service"));
  rows.push(...absent.map((name) => entry(name, name, "out of service", button("Put back", () => commands.putBack(name)))));
  return rows.length ? [...rows, rest(found)] : hint(search ? "No robot matches." : "The fleet has no robots.");
}

function robotCard(page, robot, { robots }) {
  const { name, task, doing, load, pose, charge, reason, stands_for: blocker } = robot;
  const waiting = robots.filter((other) => other.stands_for === name).map((other) => other.name);
  const facts = [
    [pose ? `at ${placeText(pose)}` : "its place is not known", charge !== null && `${percent(charge)} charge`].filter(Boolean).join(", "),
    workOf(robot),
    load && `carries the load of ${load}`,
    reason || (blocker && `waits for ${blocker}`),
    waiting.length && `holds up ${waiting.join(", ")}`,
  ];
  const actions = [
    button("Send to…", () => page.beginOrder(name)),
    robot.is_paused_itself ? button("Resume", () => commands.resume(name)) : button("Pause", () => commands.pause(name)),
    doing?.code === "held" && releaseButton(name, { task: doing.fleet_id, stop: doing.stop }),
    robot.has_left_load && releaseButton(name, { task: load, stop: "load" }),
    doing && button("Cancel its order", () => commands.cancel(doing.fleet_id, task), `cancel ${doing.fleet_id}`),
    button("Take out", () => commands.takeOut(name)),
  ];
  return make("div", { key: name },
    make("h2", {}, `${name} `, stateMark(robot)),
    make("div.row", { key: "actions" }, actions),
    make("p", { key: "facts" }, facts.filter(Boolean).map((fact) => make("div", {}, fact))),
  );
}

function orderRows(page, { tasks, next, now }) {
  const rows = tasks.map((task) => {
    const stop = (asked, station) => (task.robot && station) || (typeof asked === "string" ? asked : placeText(asked));
    const isOpen = task.state === "queued" || task.state === "active";
    const way = [task.pickup && stop(task.pickup, task.pickup_station), stop(task.goal, task.goal_station)].filter(Boolean);
    const age = task.submitted_at !== null && duration((task.ended_at ?? now) - task.submitted_at);
    const facts = [
      way.join(" → "),
      task.robot,
      task.priority && `priority ${task.priority}`,
      age && (isOpen ? `${age} old` : task.state === "done" && `took ${age}`),
      task.eta > now && `due in ${duration(task.eta - now)}`,
    ];
    const name = task.place ? link(task.id, () => page.pointAt(task.place), String(task.place)) : make("b", {}, task.id);
    const isBad = ["failed", "refused"].includes(task.state);
    const details = [make("div", {}, facts.filter(Boolean).join(" · ")), task.reason && make(isBad ? "div.warning" : "div", {}, task.reason)];
    const release = task.code === "held" && releaseButton(task.robot, { task: task.fleet_id, stop: task.stop });
    return entry(task.fleet_id, [name, ` ${task.state}`], details, release, isOpen && button("Cancel", () => commands.cancel(task.fleet_id, task.id)));
  });
  return rows.length ? [...rows, next && hint("These are the newest. Search for others.")] : hint("No order matches.");
}

function stationRows(page, { stations }, { robots, users, busy }) {
  const [user, share] = [users, busy].map((table) => new Map(Object.entries(table)));
  const bound = new Map();
  for (const { station } of robots) bound.set(station, (bound.get(station) ?? 0) + 1);
  const rows = stations.slice(0, MOST_ROWS).map(({ name, at, kind, group }) => {
    const [value, others] = [share.get(name) ?? 0, (bound.get(name) ?? 0) - user.has(name)];
    const details = [kind, group && `in ${group}`, user.get(name), others > 0 && `${others} waiting for it`].filter(Boolean).join(" · ");
    const meter = make("meter", { value, ariaLabel: `How busy ${name} is` });
    return entry(name, link(name, () => page.pointAt(at), String(at)), details, make("span.figure", {}, `${percent(value)} `, meter));
  });
  return rows.length ? [...rows, rest(stations)] : hint("The site has no stations. Draw some under Site.");
}

function closureRows(page, { zones }, { closures }) {
  const row = ({ name, polygon }, details, action) => {
    const middle = middleOf(polygon);
    return entry(name, link(name, () => page.pointAt(middle), String(middle)), details, action);
  };
  const closed = new Set(closures.map(({ name }) => name));
  const others = zones.filter(({ name }) => !closed.has(name));
  return [
    ...closures.map((closure) => row(closure, "closed", button("Open", () => commands.open(closure.name)))),
    !closures.length && hint("Nobody has closed an area."),
    ...others.map((zone) =>
      zone.closed ? row(zone, "closed in the site's file") : row(zone, "a zone of the site", button("Close", () => commands.close(zone.name))),
    ),
  ];
}
