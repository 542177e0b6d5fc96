// Sends dropped or chosen files one by one, and then tells their drop zone. kit/drop.py is the other side.

/** @typedef {{name: string, file: File}} Named */

/** @param {FileSystemEntry} entry @returns {Promise<Named[]>} */
async function filesIn(entry) {
  if (entry.isFile) {
    const one = /** @type {FileSystemFileEntry} */ (entry);
    return [{ name: entry.fullPath.slice(1), file: await new Promise((ok, fail) => one.file(ok, fail)) }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const found = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((ok, fail) => reader.readEntries(ok, fail));
    if (!batch.length) return found;
    for (const each of batch) found.push(...(await filesIn(each)));
  }
}

/** @param {Named} named @param {AbortSignal} stop @param {(bytes: number) => void} tell
 * @returns {Promise<XMLHttpRequest>} */
function sendOne({ name, file }, stop, tell) {
  return new Promise((done) => {
    const request = new XMLHttpRequest();
    request.open("POST", `/upload?${new URLSearchParams({ name })}`);
    request.upload.onprogress = (event) => tell(event.loaded);
    request.onloadend = () => done(request);
    stop.onabort = () => request.abort();
    request.send(file);
  });
}

/** @param {HTMLElement} zone @param {Named[]} files @param {string[]} problems */
async function send(zone, files, problems = []) {
  if (zone.dataset.busy || !(files.length || problems.length)) return;
  const [bar, cancel] = [zone.querySelector("progress"), zone.querySelector("button")];
  const [largest, most] = [Number(zone.dataset.largest), Number(zone.dataset.most)];
  /** @type {{tokens: string[], names: string[], problems: string[]}} */
  const detail = { tokens: [], names: [], problems };
  if (files.length > most) {
    problems.push(`An audit may have ${most.toLocaleString("en")} files. Add only those that are inputs.`);
    files = [];
  }
  const stopper = new AbortController();
  const total = files.reduce((sum, { file }) => sum + file.size, 1);
  let sent = 0;
  zone.dataset.busy = "sending";
  if (cancel) cancel.onclick = () => stopper.abort();
  for (const named of files) {
    if (named.file.size > largest) {
      problems.push(`${named.name} is over ${largest / 1e9} GB, the most for one file. Export it in parts.`);
      continue;
    }
    const request = await sendOne(named, stopper.signal, (bytes) => bar && (bar.value = (sent + bytes) / total));
    if (stopper.signal.aborted) break;
    sent += named.file.size;
    if (request.status === 200) {
      detail.tokens.push(request.responseText);
      detail.names.push(named.name);
    } else {
      problems.push(request.status === 413 ? request.responseText : `${named.name} did not arrive. Add it again.`);
    }
  }
  if (stopper.signal.aborted) Object.assign(detail, { names: [], problems: ["Cancelled: nothing was added."] });
  zone.dataset.busy = "taking";
  zone.dispatchEvent(new CustomEvent("arrived", { detail }));
}

/** @param {EventTarget | null} target */
function zoneOf(target) {
  const zone = (target instanceof Element && target.closest(".drop")) || document.querySelector(".drop");
  return zone instanceof HTMLElement ? zone : null;
}

document.addEventListener("change", ({ target }) => {
  const zone = zoneOf(target);
  if (!(zone && target instanceof HTMLInputElement && zone.contains(target) && target.files)) return;
  send(zone, [...target.files].map((file) => ({ name: file.name, file })));
  target.value = "";
});

addEventListener("beforeunload", (event) => {
  if (document.querySelector(".drop[data-busy=sending]")) event.preventDefault();
});

// Anywhere on the page, since the browser would otherwise leave the app to show the file.
document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  zoneOf(event.target)?.setAttribute("data-over", "");
});
document.addEventListener("dragleave", (event) => zoneOf(event.target)?.removeAttribute("data-over"));
document.addEventListener("drop", async (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  const zone = zoneOf(event.target);
  if (!zone) return;
  zone.removeAttribute("data-over");
  const items = [...event.dataTransfer.items].map((item) => ({
    entry: item.webkitGetAsEntry(),
    file: item.getAsFile(),
  }));
  /** @type {Named[]} */
  const files = [];
  const problems = [];
  for (const { entry, file } of items) {
    try {
      if (entry?.isDirectory) files.push(...(await filesIn(entry)));
      else if (file) files.push({ name: file.name, file });
    } catch {
      problems.push(`${entry?.name} cannot be read. Choose its files instead.`);
    }
  }
  send(zone, files, problems);
});
