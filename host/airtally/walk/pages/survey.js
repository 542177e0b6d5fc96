// The survey as this phone knows it: the laptop's leaks, with the phone's own entries on top.

import { nameKey, rounded, tagAfter, tagKey } from "./numbers.js";
import { READINGS, sizeOf } from "./sizing.js";
import * as store from "./store.js";

const KIT_VERSION = 1;
/** @type {Record<string, State>} */
const STATE_AFTER = { repaired: "repaired", retested: "retested", leaking: "found" };
const SIZING = ["gauge_pa", "zone", ...Object.values(READINGS).flat()];
export const BY_TAG = new Intl.Collator("en", { numeric: true }).compare;
const otherTabs = typeof BroadcastChannel === "function" ? new BroadcastChannel("airtally") : null;

/** @type {Kit} */
export let kit;
/** @type {Settings} */
export let settings;
/** Of every audit. @type {Kept[]} */
export let kept = [];
/** @type {Leak[]} */
export let leaks = [];
/** By their names as typed, since the total asks for every leak's. @type {Map<unknown, Pick<Kit, "gauge_pa" | "rates">>} */
const zones = new Map();

/** Plain HTTP has no randomUUID. */
function newId() {
  return [...crypto.getRandomValues(new Uint8Array(12))].map((n) => n.toString(16).padStart(2, "0")).join("");
}

/** The phone's own time with its offset, so that the day is the plant's. */
function now() {
  const offset = -new Date().getTimezoneOffset();
  const clock = new Date(Date.now() + offset * 60_000).toISOString().slice(0, -1);
  return clock + (offset < 0 ? "-" : "+") + new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
}

/** Reads everything from the store. Gives whether there is a kit yet. */
export async function load() {
  settings = await store.readNote("settings");
  if (!settings) await change({ phone: newId(), who: "", us: null, price: null, key: "" });
  kit = await store.readNote("kit");
  kept = await store.readEntries();
  if (kit) replay();
  return Boolean(kit);
}

otherTabs?.addEventListener("message", async () => {
  if (await load()) for (const name of ["kit", "survey"]) document.dispatchEvent(new Event(name));
});

export function changed() {
  document.dispatchEvent(new Event("survey"));
  otherTabs?.postMessage("changed");
}

/** @param {Partial<Settings>} some */
export async function change(some) {
  await store.writeNote("settings", { ...settings, ...some });
  settings = { ...settings, ...some };
}

/** @param {string} text @returns {Kit} */
export function parseKit(text) {
  let given = null;
  try {
    given = JSON.parse(text);
  } catch {
    // Said below, as for any other file.
  }
  if (given?.format !== "airtally-kit" || !given.formulas || !Array.isArray(given.leaks)) {
    throw new Error("That is no audit for a phone. Make the file with: airtally walk kit");
  }
  if (given.version > KIT_VERSION) throw new Error("That audit needs newer pages than these.");
  return given;
}

/** @param {Kit} given @param {boolean} isLive Whether it is sure to show all that the laptop has now. */
export async function adopt(given, isLive = false) {
  await store.writeNote("kit", given);
  // Entries that were made before any audit was taken belong to the first one.
  await store.mark(kept.filter((each) => !each.audit && !each.sent), { audit: given.audit, name: given.name });
  const onLaptop = new Set([...given.taken, ...given.waiting]);
  const own = kept.filter((each) => each.audit === given.audit);
  await store.mark(own.filter((each) => !each.sent && onLaptop.has(each.entry.id)), { sent: true });
  if (isLive) await store.mark(own.filter((each) => each.sent && !onLaptop.has(each.entry.id)), { sent: false });
  kit = given;
  replay();
}

export function ownEntries() {
  return kept.filter((each) => each.audit === kit.audit);
}

function replay() {
  const taken = new Set(kit.taken);
  zones.clear();
  leaks = kit.leaks.map((leak) => ({ ...leak }));
  for (const { entry } of ownEntries()) if (!taken.has(entry.id)) apply(entry);
}

/** @param {string | undefined} id @param {string | undefined} tag @param {string | undefined} zone */
export function leakOf(id, tag, zone) {
  const tagged = () => leaks.filter((leak) => tag && tagKey(leak.values.tag) === tagKey(tag));
  return (
    leaks.find((leak) => id && leak.id === id) ??
    tagged().find((leak) => nameKey(leak.values.zone) === nameKey(zone)) ??
    tagged()[0]
  );
}

/** @param {Entry} entry */
function apply(entry) {
  if (entry.kind === "found") {
    const blank = { count: 1, left: 0, rates: null, assigned: "", code: [] };
    leaks.push({ ...blank, ...sized(entry.values), id: entry.id, values: { ...entry.values, state: "found" } });
    return;
  }
  const leak = leakOf(entry.leak, entry.tag, entry.zone);
  if (!leak) return;
  if (entry.kind === "removed") {
    leaks.splice(leaks.indexOf(leak), 1);
  } else if (entry.kind === "edited") {
    leak.values = { ...leak.values, ...entry.values };
    if (SIZING.some((name) => name in entry.values)) Object.assign(leak, sized(leak.values, leak.count));
  } else {
    leak.values = { ...leak.values, state: STATE_AFTER[entry.kind] };
    leak.left = entry.kind === "retested" ? leak.left : 0;
  }
}

/**
 * Resolves once the entry is stored, and only then shows it.
 * @param {Entry["kind"]} kind
 * @param {Leak | null} leak That it is about; null for a new one.
 * @param {{values?: Values, was?: Values, photos?: ArrayBuffer[], notes?: Record<string, unknown>}} parts
 */
export async function enter(kind, leak, { values = {}, was = {}, photos = [], notes = {} }) {
  const about = leak ? { leak: leak.id, tag: leak.values.tag, zone: leak.values.zone ?? "", was } : {};
  const entry = { id: newId(), phone: settings.phone, at: now(), kind, who: settings.who, ...about, values };
  const one = { entry, audit: kit.audit, name: kit.name, photos: photos.length, sent: false, filed: false };
  kept.push({ ...one, number: await store.addEntry(one, photos, notes) });
  apply(entry);
  changed();
  document.dispatchEvent(new Event("entry"));
}

/** Those that the laptop has, and that this phone no longer needs to show its leaks. */
export function spareEntries() {
  const taken = new Set(kit.taken);
  return kept.filter((each) => each.sent && (each.audit !== kit.audit || !kit.audit || taken.has(each.entry.id)));
}

/** The one after the last that this phone gave, or else after the laptop's highest. @param {string} last */
export function nextTag(last = "") {
  const used = new Set([last, ...leaks.map((leak) => leak.values.tag)].map(tagKey));
  const highest = () => leaks.map((leak) => leak.values.tag ?? "").sort(BY_TAG).pop();
  let tag = tagAfter(last || highest() || "0");
  while (used.has(tagKey(tag))) tag = tagAfter(tag);
  return tag;
}

/** @param {string | undefined} name */
export function zoneOf(name) {
  let found = zones.get(name);
  found ??= kit.zones.find((zone) => nameKey(zone.name) === nameKey(name)) ?? kit;
  zones.set(name, found);
  return found;
}

/** @param {Values} values @returns {Size} */
export function sized(values, count = 1) {
  const { flow_m3_s: flow, bound } = sizeOf(values, zoneOf(values.zone).gauge_pa, kit.formulas);
  return { flow_m3_s: flow && flow * count, bound };
}

export function isUs() {
  return settings.us ?? kit.us ?? false;
}

/** @param {Measure} name */
export function unitOf(name) {
  return kit.units[isUs() ? "us" : "metric"][name] ?? { symbol: "", si: 1 };
}

/** A year of some air: in money, or in kWh if there is no price. @param {number} flow @param {Rates} rates */
export function yearOf(flow, rates) {
  return flow * (rates.cost ?? rates.kwh * (settings.price ?? 1));
}

/** @param {Leak} leak */
export function ratesOf(leak) {
  return leak.rates ?? zoneOf(leak.values.zone).rates;
}

/** @param {number} flow @param {number} year */
export function inWords(flow, year, isTotal = false) {
  const [unit, amount] = [unitOf("flow_m3_s"), rounded(year, isTotal)];
  const isMoney = kit.rates.cost !== null || settings.price !== null;
  const worth = isMoney ? `${kit.money.before}${amount} ${kit.money.after}`.trim() : `${amount} kWh`;
  return `${rounded(flow / unit.si, isTotal)} ${unit.symbol} · ${worth} a year`;
}

/** Of every leak found, as the laptop's total is. Misuses are kept apart. */
export function totals() {
  const sum = { count: 0, flow: 0, year: 0, open: 0 };
  for (const leak of leaks) {
    if (leak.values.misuse) continue;
    sum.count += 1;
    sum.open += Number(isOpen(leak));
    sum.flow += leak.flow_m3_s ?? 0;
    sum.year += yearOf(leak.flow_m3_s ?? 0, ratesOf(leak));
  }
  return sum;
}

/** @param {Leak} leak */
export function isOpen(leak) {
  return leak.values.state === "found" || leak.left > 0;
}
