// The Box page's dialog. pages/box/console.py is the other side.

const dialog = () => /** @type {HTMLDialogElement | null} */ (document.querySelector("dialog.console"));
/** @type {(value?: unknown) => void} */
let release = () => {};

export const boxConsole = {
  open() {
    // A browser does not freeze a hidden tab that holds a lock, and a frozen one could not answer.
    release();
    const held = new Promise((done) => (release = done));
    navigator.locks?.request("airtally-box", { mode: "shared" }, () => held);
    dialog()?.showModal();
  },
  shut() {
    release();
    dialog()?.close();
  },
  /** Proves that the page is alive and that its Stop button can be reached. */
  answer() {
    if (dialog()?.open) dialog()?.dispatchEvent(new Event("alive"));
  },
};
