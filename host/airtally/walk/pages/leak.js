// The one screen for a leak: a new one, or a correction.

import { alarm, byId, guarded, make, onFiles, reason, showPage, tell } from "./dom.js";
import { asTyped, nameKey, parseNumber, tagKey } from "./numbers.js";
import { showPhotos, smallJpeg } from "./photos.js";
import { READINGS, methodOf } from "./sizing.js";
import * as store from "./store.js";
import * as survey from "./survey.js";

/** @type {Words[]} */
const TEXTS = ["tag", "zone", "location", "description", "note", "parts"];
/** @type {Measure[]} */
const NUMBERS = ["gauge_pa", "db", "dial", "diameter_m", "cd", "bag_m3", "fill_s", "flow_m3_s"];
const TICKS = ["misuse", "shutdown"];
// The next leak is most likely near the last, and sized in the same way.
const REMEMBERED = ["zone", "location", "description", "gauge_pa", "method", "cd", "bag_m3"];
const FIELDS = [...TEXTS, ...NUMBERS, ...TICKS, "method", "size"];
const form = /** @type {HTMLFormElement} */ (byId("page-leak"));

/** @type {Draft} */
let draft = { fields: {}, editing: null, aside: null };
/** @type {ArrayBuffer[]} */
let photos = [];
let photosUnderWay = Promise.resolve();
let mayLackReading = false;
let isJustSaved = false;
let shownAudit = "";
let shownUs = false;

/** @param {string} name */
function field(name) {
  return /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
}

function typed() {
  const text = (/** @type {string} */ name) => (TICKS.includes(name) && !field(name).checked ? "" : field(name).value);
  return Object.fromEntries(FIELDS.map((name) => [name, text(name).trim()]));
}

/** @param {Record<string, string>} fields */
function fill(fields) {
  form.reset();
  for (const name of FIELDS) {
    if (TICKS.includes(name)) field(name).checked = Boolean(fields[name]);
    else field(name).value = fields[name] ?? "";
  }
  field("method").value ||= survey.kit.usual_method;
  mayLackReading = isJustSaved = false;
  tell("fault", "");
  refresh();
}

/** The values of these fields, and the first that cannot be used. @param {Record<string, string>} fields */
function read(fields) {
  const used = ["gauge_pa", ...READINGS[/** @type {Method} */ (fields.method)]];
  /** @type {Values} */
  const values = { misuse: Boolean(fields.misuse), shutdown: fields.shutdown };
  let fault = null;
  for (const name of TEXTS) values[name] = fields[name];
  values.size = used.includes("size") ? fields.size : "";
  for (const name of NUMBERS) {
    const number = used.includes(name) ? parseNumber(fields[name]) : null;
    const unit = survey.unitOf(name);
    const [least, most] = survey.kit.formulas.limits[name];
    values[name] = number === null ? null : number * unit.si;
    if (number !== null && !(number * unit.si >= least && number * unit.si <= most)) {
      const range = `Give a number ${least ? "above 0, " : ""}up to ${asTyped(most / unit.si)} ${unit.symbol}`.trim();
      fault ??= { name, text: Number.isNaN(number) ? "Write a plain number, such as 1500 or 1.5." : `${range}.` };
    }
  }
  if (!values.diameter_m) values.cd = null;
  if (values.fill_s === null) values.bag_m3 = null;
  else if (values.bag_m3 === null) fault ??= { name: "bag_m3", text: "Give the bag's volume." };
  return { values, fault };
}

function editedLeak() {
  return draft.editing && survey.leakOf(draft.editing.id, draft.editing.tag, draft.editing.zone);
}

function refresh() {
  const fields = typed();
  for (const part of form.querySelectorAll("[data-method]")) {
    /** @type {HTMLElement} */ (part).hidden = part.getAttribute("data-method") !== fields.method;
  }
  const zone = survey.zoneOf(fields.zone);
  field("gauge_pa").placeholder = zone.gauge_pa ? asTyped(zone.gauge_pa / survey.unitOf("gauge_pa").si) : "";
  for (const chip of byId("components").children) chip.ariaPressed = String(chip.textContent === fields.description);

  const { values, fault } = read(fields);
  const leak = editedLeak();
  const { flow_m3_s: flow, bound } = survey.sized(values, leak?.count);
  let size = methodOf(values) ? "Give the pressure" : "No reading yet";
  if (fault) size = fault.text;
  else if (flow !== null) size = `${bound || "about"} ${survey.inWords(flow, survey.yearOf(flow, leak?.rates ?? zone.rates))}`;
  else if (methodOf(values) && (values.gauge_pa ?? zone.gauge_pa)) size = "Too large to be a leak";
  if (!isJustSaved) tell("size", size);
  tell("save", mayLackReading ? "Save with no size" : `${draft.editing ? "Change" : "Save"} tag ${fields.tag}`);
  byId("cancel").hidden = !draft.editing;
  showCount();
}

function showCount() {
  tell("photo-label", photos.length ? `Photo (${photos.length})` : "Photo");
}

function keepDraft() {
  draft.fields = typed();
  store.writeNote("draft", draft, false).catch((error) => alarm(reason(error)));
}

/** @param {ArrayBuffer[]} some */
async function keepPhotos(some) {
  await store.writeNote("draft photos", some);
  setPhotos(some);
}

/** @param {ArrayBuffer[]} some */
function setPhotos(some) {
  photos = some;
  showPhotos("photos", photos, (index) => guarded(() => keepPhotos(photos.filter((_, n) => n !== index)))());
  showCount();
}

/** @param {string} name @param {string} text */
function refuse(name, text) {
  tell("fault", text);
  field(name).focus?.();
}

async function save() {
  await photosUnderWay;
  const [fields, leak] = [typed(), editedLeak()];
  const { values, fault } = read(fields);
  const isTaken = survey.leaks.some((other) => other !== leak && tagKey(other.values.tag) === tagKey(fields.tag));
  if (!fields.tag) return refuse("tag", "Give the tag's number.");
  if (isTaken && fields.tag !== draft.editing?.fields.tag) {
    return refuse("tag", `Tag ${fields.tag} is in use. Give another, or open it under Find.`);
  }
  if (fault) return refuse(fault.name, fault.text);
  if (draft.editing) return saveCorrection(leak, fields, values);
  if (survey.sized(values).flow_m3_s === null && !mayLackReading) {
    mayLackReading = true;
    tell("fault", "It has no size, so it would be in no total.");
    return refresh();
  }
  const next = Object.fromEntries(REMEMBERED.map((name) => [name, fields[name]]));
  const after = { fields: { ...next, tag: survey.nextTag(fields.tag) }, editing: null, aside: null };
  const given = Object.entries(values).filter(([, value]) => value !== null && value !== "" && value !== false);
  const notes = { draft: after, "draft photos": [] };
  await survey.enter("found", null, { values: Object.fromEntries(given), photos, notes });
  finish(after, `Saved tag ${fields.tag}`);
}

/**
 * Only what was touched is sent, so another phone's change to the rest stands.
 * @param {Leak | null | undefined} leak @param {Record<string, string>} fields @param {Values} values
 */
async function saveCorrection(leak, fields, values) {
  if (!leak || !draft.editing) return refuse("tag", "That leak is no longer in the survey.");
  const before = draft.editing.fields;
  const touched = (/** @type {string} */ name) => fields[name] !== before[name];
  const readings = Object.values(READINGS).flat();
  const own = READINGS[/** @type {Method} */ (fields.method)];
  const isResized = touched("method") || own.some(touched);
  /** @type {Record<string, unknown>[]} */
  const [changes, was, old] = [{}, {}, leak.values];
  for (const [name, value] of Object.entries(values)) {
    const blank = typeof value === "string" ? "" : typeof value === "boolean" ? false : null;
    const isReading = readings.some((reading) => reading === name);
    if ((isReading ? isResized : touched(name)) && value !== (old[name] ?? blank)) {
      [changes[name], was[name]] = [value, old[name] ?? blank];
    }
  }
  const after = { fields: draft.aside ?? {}, editing: null, aside: null };
  await survey.enter("edited", leak, { values: changes, was, photos, notes: { draft: after, "draft photos": [] } });
  finish(after, `Changed tag ${fields.tag}`);
}

/** @param {Draft} after @param {string} said */
function finish(after, said) {
  draft = after;
  setPhotos([]);
  fill(draft.fields);
  tell("size", `✓ ${said}`);
  isJustSaved = true;
  alarm("");
  navigator.vibrate?.(60);
}

/** @param {Leak} leak */
export function edit(leak) {
  if (photos.length) return alarm("The leak on the first screen has photos. Save it, or remove them, first.");
  const { values } = leak;
  /** @type {Record<string, string>} */
  const fields = { method: methodOf(values) ?? survey.kit.usual_method, size: values.size ?? "" };
  for (const name of TEXTS) fields[name] = values[name] ?? "";
  for (const name of NUMBERS) {
    const value = values[name];
    fields[name] = typeof value === "number" ? asTyped(value / survey.unitOf(name).si) : "";
  }
  fields.misuse = values.misuse ? "yes" : "";
  fields.shutdown = /^(n|no|)$/i.test(values.shutdown ?? "") ? "" : "yes";
  const aside = draft.aside ?? typed();
  fill(fields);
  draft = { fields, aside, editing: { id: leak.id, tag: fields.tag, zone: fields.zone, fields: typed() } };
  refresh();
  keepDraft();
  return showPage("leak");
}

async function cancel() {
  await keepPhotos([]);
  draft = { fields: draft.aside ?? {}, editing: null, aside: null };
  fill(draft.fields);
  keepDraft();
}

/** After another kit, or other units. */
function furnish() {
  const { kit, leaks } = survey;
  for (const label of form.querySelectorAll("[data-unit]")) {
    label.textContent = survey.unitOf(/** @type {Measure} */ (label.getAttribute("data-unit"))).symbol;
  }
  const names = [...leaks.map((leak) => leak.values.zone ?? ""), ...kit.zones.map((zone) => zone.name)];
  const zones = new Map(names.filter(Boolean).map((name) => [nameKey(name), name]));
  byId("zones").replaceChildren(...[...zones.values()].map((value) => make("option", { value })));
  const chips = kit.components.map((name) => {
    const onclick = () => {
      field("description").value = name;
      refresh();
      keepDraft();
    };
    return make("button", { type: "button", onclick }, name);
  });
  byId("components").replaceChildren(...chips);
  field("cd").placeholder = String(kit.formulas.cd);
}

/** What was typed for one audit, or in other units, must not be saved with another meaning. */
export function renew() {
  const before = JSON.stringify(typed());
  const isUntouched = !draft.editing && !photos.length && !methodOf(read(typed()).values);
  if (shownAudit !== survey.kit.audit && (shownAudit || isUntouched)) {
    draft = { fields: { tag: survey.nextTag() }, editing: null, aside: null };
    fill(draft.fields);
  } else if (shownUs !== survey.isUs()) {
    const units = survey.kit.units[shownUs ? "us" : "metric"];
    for (const fields of [draft.fields, draft.aside ?? {}, draft.editing?.fields ?? {}]) {
      for (const name of NUMBERS) {
        const number = parseNumber(fields[name] ?? "");
        if (number) fields[name] = asTyped((number * (units[name]?.si ?? 1)) / survey.unitOf(name).si);
      }
    }
    fill(draft.fields);
  } else if (isUntouched && survey.leakOf("", field("tag").value, "")) {
    field("tag").value = survey.nextTag(field("tag").value); // another phone has used it
  }
  [shownAudit, shownUs] = [survey.kit.audit, survey.isUs()];
  furnish();
  refresh();
  // A forgotten tab must not write over the form of the one in use.
  if (!document.hidden && JSON.stringify(typed()) !== before) keepDraft();
}

export async function start() {
  draft = (await store.readNote("draft")) ?? { ...draft, fields: { tag: survey.nextTag() } };
  [shownAudit, shownUs] = [survey.kit.audit, survey.isUs()];
  furnish();
  setPhotos((await store.readNote("draft photos")) ?? []);
  fill(draft.fields);

  form.addEventListener("input", (event) => {
    // The last zone's pressure would pass for a reading in this one.
    if (event.target === field("zone") && !draft.editing && survey.zoneOf(field("zone").value) !== survey.kit) {
      field("gauge_pa").value = "";
    }
    mayLackReading = isJustSaved = false;
    tell("fault", "");
    refresh();
    keepDraft();
  });
  field("zone").addEventListener("change", furnish);
  const saveOnce = guarded(save);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    saveOnce();
  });
  byId("cancel").addEventListener("click", guarded(cancel));
  onFiles("photo", (file) => {
    const { most } = survey.kit;
    const added = photosUnderWay.then(async () => {
      if (photos.length >= most.photos) throw new Error(`A leak may have ${most.photos} photos.`);
      await keepPhotos([...photos, await smallJpeg(file, most.photo_bytes)]);
    });
    photosUnderWay = added.catch(() => {});
    return added;
  });
}
