// The repair round: find a tag, and say what became of it.

import { alarm, byId, guarded, input, make, onFiles, reason, showPage, tell } from "./dom.js";
import { edit } from "./leak.js";
import { counted, nameKey, parseNumber, tagKey } from "./numbers.js";
import { canvasOf, drawn, showPhotos, smallJpeg } from "./photos.js";
import { findCode } from "./qr.js";
import * as store from "./store.js";
import * as survey from "./survey.js";

const MOST_LISTED = 50;
const SCAN_SIDES = [800, 1600];
const FRAME_MS = 200;
const LARGEST_COST = 1e11;
const STATES = { found: "Leaking", repaired: "Repaired", retested: "Retested" };
const FIELDS = ["used", "cost", "remark"];
const DRAFT = "repair draft";
const video = /** @type {HTMLVideoElement} */ (byId("camera"));

/** The leak as it was when it was opened. @type {Leak | null} */
let chosen = null;
/** @type {ArrayBuffer[]} */
let photos = [];
/** @type {RepairDraft | null} */
let draft = null;

/** @param {Leak} leak */
function placeOf({ values }) {
  return [values.zone, values.location, values.description].filter(Boolean).join(", ");
}

/** @param {Leak} leak */
function stateOf(leak) {
  return leak.left > 0 && leak.values.state !== "found" ? "Partly repaired" : STATES[leak.values.state ?? "found"];
}

function list() {
  if (byId("page-find").hidden) return;
  const wanted = input("search").value.trim();
  const rank = (/** @type {Leak} */ leak) =>
    tagKey(leak.values.tag) === tagKey(wanted) ? 0 : survey.isOpen(leak) ? 1 : leak.values.state === "repaired" ? 2 : 3;
  const found = survey.leaks
    .filter((leak) => leak.values.tag)
    .filter((leak) => !rank(leak) || nameKey(`${leak.values.tag} ${placeOf(leak)} ${leak.assigned}`).includes(nameKey(wanted)))
    .sort((one, other) => rank(one) - rank(other) || survey.BY_TAG(other.values.tag ?? "", one.values.tag ?? ""));
  const rows = found.slice(0, MOST_LISTED).map((leak) => {
    const state = make("span", { className: survey.isOpen(leak) ? "open" : "done" }, stateOf(leak));
    const parts = [make("b", {}, leak.values.tag ?? ""), " ", state, " ", make("small", {}, placeOf(leak))];
    return make("li", {}, make("button", { onclick: () => open(leak) }, ...parts));
  });
  byId("leaks").replaceChildren(...rows);
  const more = found.length > MOST_LISTED ? `${counted(found.length - MOST_LISTED, "more leak")}. Type to narrow them.` : "";
  tell("listed", found.length ? more : wanted ? "No tag fits." : "No tagged leaks yet.");
}

/** @param {Leak | null} leak */
function open(leak) {
  chosen = leak;
  stopCamera();
  byId("card").hidden = !leak;
  byId("finder").hidden = Boolean(leak);
  byId("pages").scrollTop = 0;
  const own = leak && isDrafted(leak) ? draft : null;
  setPhotos(own?.photos ?? []);
  if (!leak) return list();
  const { values, flow_m3_s: flow } = leak;
  const size = flow === null ? "No size" : survey.inWords(flow, survey.yearOf(flow, survey.ratesOf(leak)));
  const needs = [values.parts && `Parts: ${values.parts}.`, values.shutdown && `Shutdown: ${values.shutdown}.`];
  tell("card-tag", `Tag ${values.tag}: ${stateOf(leak)}`);
  tell("card-place", placeOf(leak));
  tell("card-size", `${leak.bound} ${size}`.trim());
  tell("card-more", [leak.assigned && `For ${leak.assigned}.`, ...needs, values.note].filter(Boolean).join(" "));
  byId("mark-repaired").hidden = !survey.isOpen(leak);
  for (const id of FIELDS) input(id).value = own?.fields[id] ?? "";
  return tell("found-said", "");
}

/** @param {ArrayBuffer[]} some */
function setPhotos(some) {
  photos = some;
  showPhotos("repair-photos", photos, (index) => guarded(() => keepPhotos(photos.filter((_, n) => n !== index)))());
}

function draftedLeak() {
  return draft?.audit === survey.kit.audit ? survey.leakOf(draft.id, draft.tag, draft.zone) : undefined;
}

/** The survey may have been renewed since the leak was opened. @param {Leak} leak */
function isDrafted({ id, values }) {
  const drafted = draftedLeak();
  return Boolean(drafted) && drafted === survey.leakOf(id, values.tag, values.zone);
}

/** @param {ArrayBuffer[]} some */
function keepDraft(some, durable = false) {
  const fields = Object.fromEntries(FIELDS.map((id) => [id, input(id).value]));
  const about = chosen && { audit: survey.kit.audit, id: chosen.id, tag: chosen.values.tag, zone: chosen.values.zone };
  draft = about && (some.length || Object.values(fields).some(Boolean)) ? { ...about, fields, photos: some } : null;
  return store.writeNote(DRAFT, draft, durable);
}

/** They show only once they are stored. @param {ArrayBuffer[]} some */
async function keepPhotos(some) {
  await keepDraft(some, true);
  setPhotos(some);
}

async function back() {
  const isOwn = chosen && isDrafted(chosen);
  open(null);
  if (isOwn) await keepDraft([]);
}

/** Back to a card that was being filled in when the tab was closed or reloaded. */
export async function resume() {
  draft = (await store.readNote(DRAFT)) ?? null;
  const leak = draftedLeak();
  if (!leak) return;
  showPage("find");
  open(leak);
}

/** @param {"repaired" | "retested" | "leaking" | "removed"} kind @param {string} said */
async function mark(kind, said) {
  const leak = chosen;
  const cost = parseNumber(input("cost").value);
  if (cost !== null && !(cost < LARGEST_COST)) throw new Error("Write the cost as a plain number, such as 1500 or 12.50.");
  if (!leak || (kind === "removed" && !confirm(`Remove tag ${leak.values.tag} from the survey?`))) return;
  const values = { parts: input("used").value.trim(), repair_cost: cost, note: input("remark").value.trim() };
  const { state, zone, location, db, dial, diameter_m, fill_s, flow_m3_s } = leak.values;
  const seen = kind === "removed" ? { state, zone, location, db, dial, diameter_m, fill_s, flow_m3_s } : { state };
  const left = isDrafted(leak) ? null : draft;
  await survey.enter(kind, leak, { values, was: seen, photos, notes: { [DRAFT]: left } });
  draft = left;
  input("search").value = "";
  open(null);
  tell("found-said", `✓ Saved: tag ${leak.values.tag} ${said}`);
}

/** Opens the leak whose code it shows. @param {CanvasRenderingContext2D} picture */
function recognise(picture) {
  const image = picture.getImageData(0, 0, picture.canvas.width, picture.canvas.height);
  const leak = survey.leaks[findCode(image, survey.leaks.map((each) => each.code))];
  if (!leak) return false;
  input("search").value = leak.values.tag ?? "";
  const twins = survey.leaks.filter((other) => other.values.tag === leak.values.tag);
  open(twins.length === 1 ? leak : null);
  return true;
}

/** @param {File} file */
async function scanPhoto(file) {
  tell("found-said", "Looking…");
  for (const side of SCAN_SIDES) if (recognise(await canvasOf(file, side))) return;
  tell("found-said", "No known tag's code was seen. Go closer, or type its number.");
}

async function scanLive() {
  if (video.srcObject) return stopCamera();
  try {
    video.srcObject = await navigator.mediaDevices.getUserMedia({ video: { facingMode: "environment" } });
  } catch {
    return tell("found-said", "The camera was refused. Use Photo of code, or type the number.");
  }
  video.hidden = false;
  await video.play();
  const look = () => {
    if (video.srcObject && !recognise(drawn(video, video.videoWidth, video.videoHeight, SCAN_SIDES[0]))) {
      setTimeout(look, FRAME_MS);
    }
  };
  return look();
}

function stopCamera() {
  if (video.srcObject instanceof MediaStream) video.srcObject.getTracks().forEach((track) => track.stop());
  video.srcObject = null;
  video.hidden = true;
}

export function start() {
  input("search").addEventListener("input", list);
  document.addEventListener("survey", list);
  document.addEventListener("page", () => open(null));
  byId("back").addEventListener("click", guarded(back));
  for (const id of FIELDS) {
    input(id).addEventListener("input", () => keepDraft(photos).catch((error) => alarm(reason(error))));
  }
  byId("change").addEventListener("click", () => chosen && edit(chosen));
  byId("mark-repaired").addEventListener("click", guarded(() => mark("repaired", "is repaired")));
  byId("mark-retested").addEventListener("click", guarded(() => mark("retested", "is tight")));
  byId("mark-leaking").addEventListener("click", guarded(() => mark("leaking", "still leaks")));
  byId("remove").addEventListener("click", guarded(() => mark("removed", "is removed")));
  byId("scan-live").hidden = !navigator.mediaDevices?.getUserMedia;
  byId("scan-live").addEventListener("click", guarded(scanLive));
  onFiles("scan", scanPhoto);
  onFiles("repair-photo", async (file) => {
    const { most } = survey.kit;
    if (photos.length >= most.photos) throw new Error(`An entry may have ${most.photos} photos.`);
    const photo = await smallJpeg(file, most.photo_bytes);
    await keepPhotos([...photos, photo]);
  });
}
