// The phone's own storage. A write resolves only once the browser has it on the disk.

const VERSION = 1;
const STORES = ["entries", "photos", "notes"];
/** @type {Promise<IDBDatabase> | null} */
let opened = null;

function database() {
  opened ??= new Promise((resolve, reject) => {
    // Two folders of one web server are two phones.
    const request = indexedDB.open(`airtally ${new URL(".", location.href).pathname}`, VERSION);
    request.onupgradeneeded = () => {
      request.result.createObjectStore("entries", { keyPath: "number", autoIncrement: true });
      request.result.createObjectStore("photos");
      request.result.createObjectStore("notes");
    };
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
  return opened;
}

/**
 * All or nothing.
 * @param {IDBTransactionMode} mode
 * @param {(store: (name: string) => IDBObjectStore) => IDBRequest | void} work
 * @returns {Promise<any>} The result of the request that `work` gives.
 */
async function transact(mode, work, durable = true) {
  try {
    const transaction = (await database()).transaction(STORES, mode, {
      durability: durable ? "strict" : "relaxed",
    });
    return await new Promise((resolve, reject) => {
      transaction.onabort = () => reject(transaction.error);
      try {
        const request = work((name) => transaction.objectStore(name));
        transaction.oncomplete = () => resolve(request?.result);
      } catch (error) {
        reject(error);
        transaction.abort();
      }
    });
  } catch (error) {
    opened = null; // a phone may have closed it while the tab slept
    const cure =
      error instanceof DOMException && error.name === "QuotaExceededError"
        ? "The phone's storage is full. Send the entries, then free space on the Send page."
        : "This browser's storage is blocked. Try again; if this stays, allow site data and leave private browsing.";
    throw new Error(`NOT SAVED. ${cure} Until then, use paper.`, { cause: error });
  }
}

/** @param {string} name */
export function readNote(name) {
  return transact("readonly", (store) => store("notes").get(name));
}

/** @param {string} name @param {unknown} value */
export function writeNote(name, value, durable = true) {
  return transact("readwrite", (store) => store("notes").put(value, name), durable);
}

/** @returns {Promise<Kept[]>} In the order in which they were made. */
export function readEntries() {
  return transact("readonly", (store) => store("entries").getAll());
}

/** @param {Kept} kept @returns {Promise<ArrayBuffer[]>} */
export function readPhotos(kept) {
  return kept.photos ? transact("readonly", (store) => store("photos").get(kept.entry.id)) : Promise.resolve([]);
}

/**
 * The notes change in the same write, so a form that was saved cannot come back and be saved again.
 * @param {Kept} kept @param {ArrayBuffer[]} photos @param {Record<string, unknown>} notes
 * @returns {Promise<number>}
 */
export function addEntry(kept, photos, notes) {
  return transact("readwrite", (store) => {
    if (photos.length) store("photos").add(photos, kept.entry.id);
    for (const [name, value] of Object.entries(notes)) store("notes").put(value, name);
    return store("entries").add(kept);
  });
}

/** @param {Kept[]} some @param {Partial<Omit<Kept, "entry">>} marks */
export async function mark(some, marks) {
  if (!some.length) return;
  await transact("readwrite", (store) => some.forEach((kept) => store("entries").put({ ...kept, ...marks })));
  for (const kept of some) Object.assign(kept, marks);
}

/** @param {Kept[]} some */
export function forget(some) {
  return transact("readwrite", (store) => {
    for (const kept of some) {
      store("entries").delete(kept.number ?? 0);
      store("photos").delete(kept.entry.id);
    }
  });
}
