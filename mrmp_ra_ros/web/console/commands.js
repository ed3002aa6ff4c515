"use strict";
// What a person can tell the fleet. All of it goes through the public API, and each says what came of it.

const ANSWER_SHOWN_FOR = 5000; // milliseconds; a refusal stays three times as long
let answerTimer = 0;

const apiPath = (kind, name, action) => ["api", kind, encodeURIComponent(name), action].filter(Boolean).join("/");
const sentence = (text) => `${text}${text.endsWith(".") ? "" : "."}`;

function say(text, isRefusal = false) {
  Object.assign(element("answer"), { textContent: text, className: isRefusal ? "refused" : "" });
  clearTimeout(answerTimer);
  answerTimer = setTimeout(() => (element("answer").textContent = ""), ANSWER_SHOWN_FOR * (isRefusal ? 3 : 1));
}

// Gives whether it was done.
async function command(method, path, body, describe = (answer) => answer.message) {
  try {
    say(sentence(`Done: ${describe(await ask(method, path, body))}`));
    return true;
  } catch ({ code, message }) {
    const isUnsure = code === "no_link" || code === "no_planner";
    say(sentence(isUnsure ? `This may not have been done, as ${message}. It is safe to try again` : `Not done: ${message}`), true);
    return false;
  }
}

// The browser's own `confirm` would stop the page, with the robots standing where they were.
async function isConfirmed(question, yes) {
  const dialog = element("question");
  [element("question-text").textContent, element("question-yes").textContent, dialog.returnValue] = [question, yes, ""];
  dialog.showModal();
  await new Promise((closed) => (dialog.onclose = closed));
  return dialog.returnValue === "yes";
}

// The second half of a double click may land on another button, which has taken the place of the first.
document.addEventListener("click", (event) => {
  if (event.detail < 2 || !event.target.closest("header button, aside button:not(#site *, #closure-undo), dialog button")) return;
  event.preventDefault();
  event.stopPropagation();
}, { capture: true });

// Whatever lets a robot drive off asks first, and names it: a list may have moved under the finger.
const commands = {
  pauseFleet: () => command("POST", "api/pause"),
  pause: (robot) => command("POST", apiPath("robots", robot, "pause")),
  putBack: (robot) => command("PUT", apiPath("robots", robot)),
  order: (id, order) => command("PUT", apiPath("tasks", id), order, (task) => `the order ${task.id} is ${task.state}`),
  close: (name, polygon) => command("PUT", apiPath("closures", name), { polygon }),

  async resumeFleet() {
    if (await isConfirmed("Resume the fleet? Robots may drive off at once.", "Resume")) await command("POST", "api/resume");
  },

  async resume(robot) {
    if (await isConfirmed(`Resume ${robot}? It may drive off at once.`, "Resume")) await command("POST", apiPath("robots", robot, "resume"));
  },

  async release(robot, { task, stop }) {
    if (!(await isConfirmed(`Release ${robot}? It may drive off at once.`, "Release"))) return;
    await command("POST", apiPath("tasks", task, "release"), { stop }, () => `${robot} is released`);
  },

  async open(name) {
    const question = `Open ${name}? Robots may drive into it at once, so nobody should still be working there.`;
    if (await isConfirmed(question, "Open it")) await command("DELETE", apiPath("closures", name));
  },

  async cancel(fleetId, name) {
    if (!(await isConfirmed(`Cancel the order ${name}? If it has been picked up, its load stays on the robot.`, "Cancel the order"))) return;
    await command("POST", apiPath("tasks", fleetId, "cancel"), undefined, () => `the order ${name} is cancelled`);
  },

  async takeOut(robot) {
    const question = `Take ${robot} out of service? Its place then counts as free, so take it off the floor first.`;
    if (await isConfirmed(question, "Take it out")) await command("DELETE", apiPath("robots", robot));
  },
};
