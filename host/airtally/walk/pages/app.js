// Starts the pages, and keeps the line at the top true.

import { alarm, byId, reason, showPage, tell } from "./dom.js";
import * as find from "./find.js";
import * as leak from "./leak.js";
import { counted } from "./numbers.js";
import * as send from "./send.js";
import * as store from "./store.js";
import * as survey from "./survey.js";

const MODES = {
  offline: [
    "Reopens offline",
    "These pages are stored on this phone, and reopen with no network. Add them to the home screen before you start, so that the browser keeps them.",
  ],
  open: [
    "Keep tab open",
    "These pages keep working with no network while this tab stays open. If it is closed or reloaded out of range, the entries are safe, but the pages may only open again at this same address, in range. Pages from an HTTPS address reopen offline.",
  ],
};

function showStatus() {
  const { count, open, flow, year } = survey.totals();
  const unsent = survey.kept.filter((each) => !each.sent).length;
  const clashes = survey.kit.questions.length;
  tell("count", counted(count, "leak") + (open < count ? `, ${open} open` : ""));
  tell("total", survey.inWords(flow, year, true));
  tell("unsent", `${unsent} not on laptop${clashes ? `, ${counted(clashes, "clash", "clashes")}` : ""}`);
  byId("unsent").className = unsent || clashes ? "open" : "done";
}

/** @param {keyof typeof MODES} mode */
function showMode(mode) {
  tell("mode", MODES[mode][0]);
  tell("mode-told", MODES[mode][1]);
}

/** Browsers allow this only on HTTPS and localhost. It is claimed only once the pages are stored. */
async function workOffline() {
  showMode("open");
  if (!("serviceWorker" in navigator)) return;
  navigator.serviceWorker.register("worker.js").catch(() => {});
  await navigator.serviceWorker.ready;
  showMode("offline");
  await navigator.storage?.persist?.();
}

/** The one that was written with the pages. Gives whether it is new, and was taken. */
async function takeSiteKit() {
  const text = await (await fetch("kit.json", { cache: "no-cache" })).text();
  const given = survey.parseKit(text);
  if (survey.kit && ((survey.kit.audit && !given.audit) || text === (await store.readNote("site kit")))) return false;
  await survey.adopt(given);
  await store.writeNote("site kit", text);
  return true;
}

async function start() {
  byId("alarm-close").addEventListener("click", () => alarm(""));
  const hasKit = await survey.load();
  if (!hasKit) await takeSiteKit();
  await leak.start();
  find.start();
  for (const name of /** @type {const} */ (["leak", "find", "send"])) {
    byId(`to-${name}`).addEventListener("click", () => showPage(name));
  }
  document.addEventListener("survey", showStatus);
  document.addEventListener("kit", leak.renew);
  await send.start();
  showStatus();
  showPage("leak");
  await find.resume();
  byId("starting").hidden = true;
  workOffline();
  // Out of range this fails, and the stored kit serves.
  if (hasKit && (await takeSiteKit().catch(() => false))) {
    leak.renew();
    survey.changed();
  }
}

start().catch((error) => alarm(reason(error)));
