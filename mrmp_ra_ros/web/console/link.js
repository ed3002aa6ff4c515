"use strict";
// The console's link to its server. Paths are relative, so that a proxy may put the console under any.

// In milliseconds.
const ASK_EVERY = 200;
const LIVE_FOR = 2000; // after a question was asked; the server itself tells of a silent planner sooner
const GIVE_UP_AFTER = 8000; // the server answers within five seconds, if only to say that the planner does not
const SLOWEST_MAP = 60000;

class Refusal extends Error {
  constructor(code, reason) {
    super(reason);
    this.code = code;
  }
}

// Gives the answer, or throws a Refusal.
async function ask(method, path, body, timeout = GIVE_UP_AFTER) {
  const token = sessionStorage.getItem("token");
  const headers = { ...(token && { Authorization: `Bearer ${token}` }), ...(body && { "Content-Type": "application/json" }) };
  let response, answer;
  try {
    response = await fetch(path, { method, headers, body: JSON.stringify(body), signal: AbortSignal.timeout(timeout) });
    answer = await response.json();
  } catch {
    throw new Refusal("no_link", "there is no link to the server");
  }
  if (!response.ok) throw new Refusal(answer.code, answer.reason);
  return answer;
}

const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

// Follows the fleet. `state`, `ground` and `closed` are the last that were heard, and null before that.
class Link {
  state = null;
  ground = null;
  closed = null;
  liveAt = null; // when the robots' places were last known, as a Date
  #askedAt = -Infinity;
  #refusal = null;

  // Why nothing that is shown is live, as a Refusal; or null. It goes by the clock, so that neither a request that
  // hangs nor a tablet that has slept can keep old places on show.
  get trouble() {
    const isOld = Math.abs(Date.now() - this.#askedAt) > LIVE_FOR;
    if (this.#refusal || !isOld) return this.#refusal;
    return this.state ? new Refusal("no_link", "the server does not answer") : new Refusal("starting", "connecting");
  }

  // `onChange` is told whether the ground has to be drawn again.
  async follow(onChange) {
    let shown = null;
    const tellOfTrouble = () => this.trouble?.message !== shown && tell(false);
    const tell = (hasNewGround) => {
      shown = this.trouble?.message;
      onChange(hasNewGround);
    };
    setInterval(tellOfTrouble, ASK_EVERY);
    document.addEventListener("visibilitychange", tellOfTrouble);
    for (;;) {
      const [began, { ground, closed }] = [Date.now(), this];
      if (!document.hidden) await this.#update(began);
      tell(ground !== this.ground || closed !== this.closed);
      if (this.#refusal?.code === "unauthorized") await askForToken();
      await sleep(Math.min(ASK_EVERY, began + ASK_EVERY - Date.now()));
    }
  }

  async #update(askedAt) {
    try {
      const state = await ask("GET", "console/state", undefined, 2 * LIVE_FOR);
      const heard = { state };
      for (const [part, edition] of Object.entries(state.editions)) {
        if (edition !== this.state?.editions[part]) heard[part] = await ask("GET", `console/${part}`, undefined, SLOWEST_MAP);
      }
      Object.assign(this, heard);
      [this.#askedAt, this.#refusal] = [askedAt, null];
      if (state.is_live) this.liveAt = new Date(askedAt);
    } catch (refusal) {
      this.#refusal = refusal;
    }
  }
}

// It is kept only for as long as the tab is open.
async function askForToken() {
  element("sign-in-text").textContent = sessionStorage.getItem("token") ? "That is not the fleet's token." : "This fleet needs its token.";
  element("token").value = "";
  element("sign-in").showModal();
  await new Promise((closed) => (element("sign-in").onclose = closed));
  if (element("token").validity.valid) sessionStorage.setItem("token", element("token").value.trim());
}
