// Numbers as people type and read them.

/**
 * Null for a blank, and NaN for what is no plain number. 1,500 and 1.500 could each mean two things.
 * @param {string} typed
 */
export function parseNumber(typed) {
  const text = typed.normalize("NFKC").trim();
  if (!text) return null;
  const fraction = /^(\d+)\/([1-9]\d*)$/.exec(text);
  if (fraction) return Number(fraction[1]) / Number(fraction[2]);
  if (!/^(\d+[.,]?\d*|[.,]\d+)$/.test(text) || /^[1-9]\d{0,2}(,\d{3}|\.\d\d0)$/.test(text)) return NaN;
  return Number(text.replace(",", "."));
}

/** @param {number} value As it would be typed. */
export function asTyped(value) {
  return String(Number(value.toPrecision(6)));
}

const ROUGH = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });
const TOTAL = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** One leak is known to a factor of about two, so it gets two digits. @param {number} value */
export function rounded(value, isTotal = false) {
  return (isTotal ? TOTAL : ROUGH).format(value);
}

/** @param {number} count @param {string} one @param {string} many */
export function counted(count, one, many = `${one}s`) {
  return `${count} ${count === 1 ? one : many}`;
}

/** One more than its last number, with its letters and zeros: A09 gives A10. @param {string} tag */
export function tagAfter(tag) {
  const parts = /^(.*?)(\d{1,15})(\D*)$/.exec(tag);
  return parts ? parts[1] + String(Number(parts[2]) + 1).padStart(parts[2].length, "0") + parts[3] : `${tag}1`;
}

/** The same for names that differ only in case, spaces or hyphens. @param {string | undefined} name */
export function nameKey(name) {
  return (name ?? "").normalize("NFKC").toLowerCase().replace(/[\s_\-.,()/\\]+/g, " ").trim();
}

/** @param {string | undefined} tag */
export function tagKey(tag) {
  return (tag ?? "").normalize("NFKC").toLowerCase().trim().replace(/^0+(?=\d+$)/, "");
}
