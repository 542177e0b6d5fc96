// The little that the pages do in the browser itself: focus, keys, and keeping what is being typed.
import { boxConsole } from "./console.js";
import "./upload.js";

/** What a control is known by, so that it is found again after its part of the page is redrawn. */
let focusedKey = "";
let wanted = location.hash ? `[id="${CSS.escape(decodeURIComponent(location.hash.slice(1)))}"]` : "";

function focusWanted() {
  const target = wanted && document.querySelector(wanted);
  if (target instanceof HTMLElement) {
    wanted = "";
    for (let shut = target.closest("details"); shut; shut = shut.parentElement?.closest("details") ?? null) {
      shut.open = true;
    }
    target.scrollIntoView({ block: target.matches("section") ? "start" : "center" });
    target.focus({ preventScroll: true });
  } else if (focusedKey && document.activeElement === document.body) {
    const again = document.querySelector(`[data-key="${CSS.escape(focusedKey)}"]`);
    if (again instanceof HTMLElement) again.focus({ preventScroll: true });
  }
}

const airtally = {
  console: boxConsole,
  /** Put a stored value in a field, unless the user has begun to type there.
   * @param {string} id @param {string} text */
  show(id, text) {
    const field = /** @type {HTMLInputElement | null} */ (document.getElementById(id));
    if (!field || field.dataset.typing) return;
    if (field.type === "checkbox") field.checked = Boolean(text);
    else field.value = text;
  },
  /** Focus an element, as soon as it is there. @param {string} selector */
  focus(selector) {
    wanted = selector;
    focusWanted();
  },
};
Object.assign(window, { airtally });

new MutationObserver(focusWanted).observe(document.body, { childList: true, subtree: true });
document.addEventListener("focusin", ({ target }) => {
  focusedKey = (target instanceof HTMLElement && target.dataset.key) || "";
});
document.addEventListener("pointerdown", () => (focusedKey = ""));
document.addEventListener(
  "change",
  ({ target }) => target instanceof HTMLElement && delete target.dataset.typing,
  true,
);

document.addEventListener("keydown", (event) => {
  const { target } = event;
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || event.altKey || (key !== "z" && key !== "y")) return;
  // Text that is being typed has the browser's own undo.
  const isText = target instanceof HTMLElement && target.matches("textarea, input:not([type=checkbox], [type=file])");
  if (isText && (target.dataset.typing || !target.dataset.key)) return;
  event.preventDefault();
  document.getElementById(key === "y" || event.shiftKey ? "redo" : "undo")?.click();
});

// A field is saved as it is left, so closing the page must leave it too.
addEventListener("beforeunload", () => document.activeElement instanceof HTMLElement && document.activeElement.blur());

// The cookie has the key by now, so it need not stay in the history or in a screenshot.
const address = new URL(location.href);
if (address.searchParams.has("key")) {
  address.searchParams.delete("key");
  history.replaceState(null, "", address);
}
