// The Send page: what has not reached the laptop, how to get it there, and this phone's settings.

import { byId, guarded, input, make, onFiles, reason, tell } from "./dom.js";
import { asFile, exchange } from "./link.js";
import { asTyped, counted, parseNumber } from "./numbers.js";
import * as store from "./store.js";
import * as survey from "./survey.js";

const AFTER_ENTRY_MS = 3000;
const RETRY_MS = 30_000;
const LARGEST_KIT_BYTES = 50_000_000;

let isNewLink = true;
let underWay = Promise.resolve();
let waitingTurns = 0;
let timer = 0;

/** One exchange at a time. One that is asked for meanwhile follows it. */
function send() {
  clearTimeout(timer);
  if (!survey.settings.key || waitingTurns) return underWay;
  waitingTurns += 1;
  underWay = underWay.then(async () => {
    waitingTurns -= 1;
    tell("link-said", "Sending…");
    try {
      await exchange(isNewLink);
      isNewLink = false;
      tell("link-said", `✓ In step with the laptop at ${new Date().toLocaleTimeString([], { timeStyle: "short" })}.`);
    } catch (error) {
      tell("link-said", reason(error));
      sendIn(RETRY_MS);
    }
  });
  return underWay;
}

/** @param {number} ms */
function sendIn(ms) {
  clearTimeout(timer);
  timer = setTimeout(send, ms);
}

/** From the laptop's QR code. It is taken out of the address, which may be bookmarked or shown. */
async function takeKey() {
  const key = new URLSearchParams(location.hash.slice(1)).get("key");
  if (key) {
    await survey.change({ key: key.replace(/[^\w-]/g, "") });
    history.replaceState(null, "", location.pathname + location.search);
    isNewLink = true;
  }
  show();
  send();
}

/** @param {Kept[]} some Of one audit. */
async function saveFile(some) {
  const { name, entry } = some[some.length - 1];
  const words = ["walk", name, survey.settings.who || entry.phone.slice(0, 4), entry.at.slice(0, 16)];
  const download = `${words.join(" ").replace(/[^\p{L}\p{N}]+/gu, "-")}.airwalk`;
  const href = URL.createObjectURL(await asFile(some));
  make("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10 * RETRY_MS);
  await store.mark(some, { filed: true });
  tell("file-said", `${download} has ${counted(some.length, "entry", "entries")}. Put it in the audit's folder, or drop it on the app.`);
  survey.changed();
}

function show() {
  if (byId("page-send").hidden) return;
  const { kit, settings, kept } = survey;
  const unsent = kept.filter((each) => !each.sent);
  const filed = unsent.filter((each) => each.filed).length;
  const count = counted(unsent.length, "entry has", "entries have");
  tell("waiting", unsent.length ? `${count} not reached the laptop.` : "Nothing is waiting to be sent.");
  byId("send").hidden = !settings.key;
  byId("no-link").hidden = Boolean(settings.key);
  input("save-file").disabled = !survey.ownEntries().length;
  tell("arrived", filed ? `The file is on the laptop (${counted(filed, "entry", "entries")})` : "");
  tell("free", survey.spareEntries().length ? "Free space: forget what the laptop has" : "");
  byId("questions").replaceChildren(...kit.questions.map((text) => make("li", {}, text)));
  byId("clashes").hidden = !kit.questions.length;
  const others = new Map(unsent.filter((each) => each.audit !== kit.audit).map((each) => [each.audit, each.name]));
  const buttons = [...others].map(([audit, name]) => {
    const onclick = guarded(() => saveFile(kept.filter((each) => each.audit === audit)));
    return make("button", { onclick }, `Save a file for ${name || "the earlier audit"}`);
  });
  byId("other-audits").replaceChildren(...buttons);
  tell("audit", kit.audit ? `${kit.name}, on the ${kit.formulas.charts[kit.usual_method === "dial" ? "dial" : "db"].name} chart.` : "None is taken yet. The laptop will work the figures out again with the audit's chart and prices.");
  byId("price-row").hidden = kit.rates.cost !== null;
  input("us").checked = survey.isUs();
}

/** @param {Partial<Settings>} some */
async function set(some) {
  await survey.change(some);
  document.dispatchEvent(new Event("kit"));
  survey.changed();
}

/** @param {File} file */
async function openKit(file) {
  await survey.adopt(survey.parseKit(file.size > LARGEST_KIT_BYTES ? "" : await file.text()));
  document.dispatchEvent(new Event("kit"));
  survey.changed();
}

async function freeSpace() {
  if (!confirm("Forget the entries and photos that the laptop already has?")) return;
  await store.forget(survey.spareEntries());
  await survey.load();
  survey.changed();
}

async function confirmArrival() {
  if (!confirm("Have you seen these entries on the laptop?")) return;
  await store.mark(survey.kept.filter((each) => each.filed && !each.sent), { sent: true });
  survey.changed();
}

async function setPrice() {
  const price = parseNumber(input("price").value);
  if (Number.isNaN(price)) throw new Error("Write the price as a plain number, such as 0.15.");
  await set({ price });
}

export async function start() {
  const { who, price } = survey.settings;
  input("who").value = who;
  input("price").value = price === null ? "" : asTyped(price);
  for (const name of ["survey", "page"]) document.addEventListener(name, show);
  document.addEventListener("entry", () => sendIn(AFTER_ENTRY_MS));
  addEventListener("online", send);
  addEventListener("hashchange", guarded(takeKey));
  byId("send").addEventListener("click", send);
  byId("save-file").addEventListener("click", guarded(() => saveFile(survey.ownEntries())));
  byId("arrived").addEventListener("click", guarded(confirmArrival));
  byId("free").addEventListener("click", guarded(freeSpace));
  input("who").addEventListener("change", guarded(() => set({ who: input("who").value.trim() })));
  input("us").addEventListener("change", guarded(() => set({ us: input("us").checked })));
  input("price").addEventListener("change", guarded(setPrice));
  onFiles("kit-file", openKit);
  await takeKey();
}
