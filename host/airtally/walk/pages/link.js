// The two ways home: the laptop's sharing, and one file. Both carry the same lines.

import * as store from "./store.js";
import * as survey from "./survey.js";

// Small enough that a cut link wastes little.
const BATCH_BYTES = 3_000_000;
const BATCH_ENTRIES = 50;
const PATIENCE_MS = 120_000;

/** @param {ArrayBuffer} bytes @returns {Promise<string>} */
function base64(bytes) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split(",")[1]);
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(new Blob([bytes]));
  });
}

/** Half of an emoji, as a cut text may end in, is no character. @param {string} _ @param {unknown} value */
function whole(_, value) {
  return typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "") : value;
}

/** @param {Kept} kept */
async function lineOf(kept) {
  const photos = await Promise.all((await store.readPhotos(kept)).map(base64));
  const entry = JSON.parse(JSON.stringify(kept.entry, whole));
  return new Blob([JSON.stringify({ ...entry, number: kept.number, photos }), "\n"]);
}

/** @param {Kept} first @param {Blob[]} lines */
function fileOf({ audit, name }, lines) {
  const heading = { format: "airtally-walk", version: 1, audit, name, entries: lines.length };
  return new Blob([JSON.stringify(heading), "\n", ...lines], { type: "application/octet-stream" });
}

/** @param {Kept[]} some Of one audit. */
export async function asFile(some) {
  const lines = [];
  for (const kept of some) lines.push(await lineOf(kept));
  return fileOf(some[0], lines);
}

/** @param {string} path @param {Blob} [body] */
async function ask(path, body) {
  const giveUp = new AbortController();
  const timer = setTimeout(() => giveUp.abort(), PATIENCE_MS);
  const headers = { Authorization: `Bearer ${survey.settings.key}` };
  let answer, text;
  try {
    answer = await fetch(`shared/${path}`, { method: body ? "POST" : "GET", body, headers, signal: giveUp.signal });
    text = await answer.text();
  } catch {
    throw new Error("The laptop cannot be reached. The entries are safe here, and go when it can.");
  } finally {
    clearTimeout(timer);
  }
  if (answer.ok) return text;
  throw new Error(text.startsWith('{"error"') ? JSON.parse(text).error : "This address is not the laptop's sharing.");
}

async function takeKit() {
  await survey.adopt(survey.parseKit(await ask("kit")), true);
  document.dispatchEvent(new Event("kit"));
  survey.changed();
}

/**
 * An entry counts as sent only once the laptop has named it as stored.
 * @param {boolean} isNewLink Then the laptop may be sharing another audit, whose kit comes first.
 */
export async function exchange(isNewLink) {
  if (isNewLink) await takeKit();
  let hasSent = false;
  for (let waiting; (waiting = survey.ownEntries().filter((kept) => !kept.sent)).length; hasSent = true) {
    const lines = [];
    for (let bytes = 0; lines.length < Math.min(waiting.length, BATCH_ENTRIES) && bytes < BATCH_BYTES; ) {
      lines.push(await lineOf(waiting[lines.length]));
      bytes += lines[lines.length - 1].size;
    }
    const stored = new Set(JSON.parse(await ask("entries", fileOf(waiting[0], lines))).stored);
    const arrived = survey.kept.filter((kept) => stored.has(kept.entry.id));
    if (!arrived.length) throw new Error("The laptop stored nothing. Save a file instead.");
    await store.mark(arrived, { sent: true });
    survey.changed();
  }
  if (hasSent || !isNewLink) await takeKit();
}
