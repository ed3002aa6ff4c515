"use strict";
// Plays a plan or a run.

const scene = JSON.parse(element("data").textContent);
const { robots, colours } = scene;
const SPEEDS = [0.25, 1, 4, 16, 64, 256];
const LONGEST_PLAY = 120; // seconds, at the speed that it opens with
const MOST_ROUTES = 100; // that are drawn unasked
const LONGEST_FRAME = 0.25; // seconds; a hidden tab gets no frames, and should not jump ahead when it is shown again

let time = 0;
let picked = null; // a robot's name
let playing = false;
let lastFrame = null;
let isEditing = false;

const stage = new Stage({ drawGround, drawFleet, onTap, keepsArrows: () => !isEditing });
const editor = new SiteEditor(element("site"), stage);

// ---- The motion

function stateOf(robot) {
  const { t, points, headings, charges } = robot;
  let low = 0;
  for (let high = t.length; high - low > 1; ) {
    const middle = (low + high) >> 1;
    if (t[middle] <= time) low = middle;
    else high = middle;
  }
  const next = time < t[0] ? low : Math.min(low + 1, t.length - 1);
  const share = next === low ? 0 : (time - t[low]) / (t[next] - t[low]);
  const between = (from, to) => from + share * (to - from);
  const nameIn = (spans) => spans.find(([begin, end]) => begin <= time && time < end)?.[2];
  const heading = headings ? [between(headings[low], headings[next])] : [];
  return {
    ...robot,
    at: [between(points[low][0], points[next][0]), between(points[low][1], points[next][1]), ...heading],
    charge: charges && between(charges[low], charges[next]),
    moving: distance(points[low], points[next]) > 0,
    blocker: nameIn(robot.waits_for),
    doing: nameIn(robot.task),
    loaded: nameIn(robot.load),
  };
}

function activityOf({ name, blocker, moving, active, arrival }) {
  if (blocker) return `${name} waits for ${blocker}`;
  if (moving) return `${name} ${active.some(([begin, end]) => begin <= time && time <= end) ? "drives" : "gives way"}`;
  return `${name} ${arrival && time >= arrival ? "has arrived" : "stands"}`;
}

// ---- Drawing

function drawGround(painter) {
  painter.fill(scene.roomy, colours.roomy);
  drawSite(painter, isEditing ? editor.site : scene.site, stationSize(robots));
  if (isEditing) return;
  if (element("areas").checked) for (const centre of scene.areas) painter.disc(centre, 2 * scene.r, `${colours.wall}22`);
  for (const { points, goal, radius, colour } of robots) {
    if (element("routes").checked) painter.lines([points], `${colour}70`);
    painter.circle(goal, drawnRadius(painter, radius), `${colour}b0`);
  }
  for (const stop of scene.stops) painter.cross(stop, 4, 0, colours.ink);
}

function drawFleet(painter) {
  advance();
  const states = robots.map(stateOf);
  const chosen = states.find(({ name }) => name === picked);
  if (chosen) {
    painter.lines([chosen.points], chosen.colour, 3);
    painter.circle(chosen.goal, drawnRadius(painter, chosen.radius), chosen.colour, 3);
  }
  drawRobots(painter, states, picked);
  for (const place of scene.blockers) painter.circle(place, 1.6 * drawnRadius(painter, stationSize(robots)), colours.alarm, 3);
  for (const place of scene.crosses) painter.cross(place, 11, Math.PI / 4, colours.alarm, 3);
  if (isEditing) editor.draw(painter);
  writeText(states, chosen);
}

// ---- Text

function writeText(states, chosen) {
  element("time").value = time;
  element("clock").textContent = `${time.toFixed(1)} / ${scene.duration.toFixed(1)} s`;
  element("play").textContent = playing ? "Pause" : "Play";
  const waits = states.filter(({ blocker }) => blocker).map(activityOf);
  const more = waits.length > MOST_NAMED ? [`and ${waits.length - MOST_NAMED} more`] : [];
  const unrecorded = scene.is_run ? "This run is from a release that did not record it." : "Only a run records that. Make one with mrmp simulate.";
  const nobody = scene.has_logbooks ? "Nobody waits now." : unrecorded;
  element("waits").textContent = [...waits.slice(0, MOST_NAMED), ...more].join("\n") || nobody;
  element("details").textContent = chosen ? detailsOf(chosen, states).join("\n") : "";
}

function detailsOf(robot, states) {
  const waiting = states.filter(({ blocker }) => blocker === robot.name).map(({ name }) => name);
  return [
    `${activityOf(robot)}${robot.pinned ? " (pinned)" : ""}`,
    `at ${placeText(robot.at)}`,
    robot.doing && `works on ${robot.doing}`,
    robot.loaded && `carries the load of ${robot.loaded}`,
    robot.charges && `has ${percent(robot.charge)} charge`,
    robot.arrival && `${robot.length.toFixed(2)} m, ends at ${robot.arrival.toFixed(1)} s`,
    waiting.length && `holds up ${waiting.join(", ")}`,
  ].filter(Boolean);
}

// ---- Controls

function advance() {
  const now = performance.now() / 1000;
  if (playing && lastFrame !== null) {
    time = Math.min(scene.duration, time + Math.min(now - lastFrame, LONGEST_FRAME) * element("speed").value);
    playing = time < scene.duration;
  }
  lastFrame = playing ? now : null;
  if (playing) stage.redraw();
}

function togglePlay() {
  if (time >= scene.duration) time = 0;
  playing = !playing;
  stage.redraw();
}

function seek(to) {
  time = Math.max(0, Math.min(scene.duration, to));
  stage.redraw();
}

function pick(name) {
  picked = name;
  element("robot").value = name ?? "";
  stage.redraw();
}

function onTap(place) {
  if (isEditing) editor.onTap(place);
  else pick(tapped(robots.map(stateOf), place, stage.reach)?.name ?? null);
}

function onKey(event) {
  const step = element("speed").value / 4;
  const action = {
    " ": togglePlay,
    ArrowLeft: () => seek(time - step),
    ArrowRight: () => seek(time + step),
    Escape: () => (isEditing ? editor.cancel() : pick(null)),
  }[event.key];
  const isTaken = event.target.matches(`select, #site input${event.key === " " ? ", button, [type=checkbox]" : ""}`);
  if (isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
  action?.();
  if (action || stage.zoomByKey(event.key)) event.preventDefault();
}

function onTab(panel) {
  isEditing = panel === "site";
  if (isEditing) editor.open(scene.site, scene.floor, robots.map((robot) => ({ ...robot, at: robot.points[0] })));
  stage.redrawGround();
}

document.title = element("title").textContent = scene.title;
element("caption").textContent = scene.caption;
for (const { name } of robots) element("robot").add(new Option(name, name));
for (const speed of SPEEDS) element("speed").add(new Option(`${speed} x`, speed));
element("speed").value = SPEEDS.find((speed) => speed >= 1 && scene.duration / speed <= LONGEST_PLAY) ?? SPEEDS.at(-1);
element("time").max = scene.duration;
element("routes").checked = robots.length <= MOST_ROUTES;
element("play").disabled = element("time").disabled = !scene.duration;

element("play").onclick = togglePlay;
element("time").oninput = (event) => seek(Number(event.target.value));
element("robot").onchange = ({ target }) => pick(target.value || null);
element("routes").onchange = element("areas").onchange = () => stage.redrawGround();
document.onkeydown = onKey;
tabsOf(element("tabs"), onTab)("replay");
stage.setFloor(scene.floor, colours);
if (scene.refused) pick(scene.refused);
