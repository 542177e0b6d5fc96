// Small helpers for the page. Text only ever goes in as text.

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no ${id}.`);
  return found;
}

/** @param {string} id */
export function input(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/** @param {string} id @param {string} text An empty one hides the element. */
export function tell(id, text) {
  const element = byId(id);
  element.textContent = text;
  element.hidden = !text;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {unknown} error */
export function reason(error) {
  return error instanceof Error ? error.message : String(error);
}

/** A failure that must not be missed: it stays until it is tapped away. @param {string} text */
export function alarm(text) {
  tell("alarm-text", text);
  byId("alarm").hidden = !text;
  if (text) navigator.vibrate?.([300, 100, 300, 100, 300]);
}

/**
 * A handler that ignores a second tap while the first is at work, and shows what goes wrong.
 * @param {() => Promise<unknown>} work
 */
export function guarded(work) {
  let busy = false;
  return async () => {
    if (busy) return;
    busy = true;
    try {
      await work();
    } catch (error) {
      alarm(reason(error));
    } finally {
      busy = false;
    }
  };
}

/** @param {string} id Of a file input. @param {(file: File) => Promise<unknown>} take */
export function onFiles(id, take) {
  input(id).addEventListener("change", () => {
    const files = [...(input(id).files ?? [])];
    input(id).value = "";
    guarded(async () => {
      for (const file of files) await take(file);
    })();
  });
}

/** @param {"leak" | "find" | "send"} name */
export function showPage(name) {
  for (const page of ["leak", "find", "send"]) {
    byId(`page-${page}`).hidden = page !== name;
    byId(`to-${page}`).ariaCurrent = page === name ? "page" : null;
  }
  byId("save-bar").hidden = name !== "leak";
  byId("pages").scrollTop = 0;
  document.dispatchEvent(new Event("page"));
}
