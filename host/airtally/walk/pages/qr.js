// Finds which tag's QR code a picture shows.
//
// Few browsers can decode one, and none on plain HTTP. But the kit has every tag's modules, so it is enough to
// find the three corner marks and see which of the known codes lies between them.

// Codes of two tags differ in at least 18 modules, and mostly in over 60.
const MOST_WRONG_SHARE = 0.05;
const MOST_MARKS = 6;
const MARK = [1, 1, 3, 1, 1];
// How far, in modules, a slanted picture may move the corner that has no mark.
const SLANTS = [0, -0.5, 0.5, -1, 1, -1.5, 1.5, -2, 2, -2.5, 2.5, -3, 3];

/** @typedef {{x: number, y: number}} Point */
/** @typedef {(x: number, y: number) => number} Dark 1 for a dark pixel, and 0 for a light one or none. */

/**
 * @param {ImageData} image
 * @param {number[][]} codes Each row of modules as a number.
 * @returns {number} The index of the code, or −1.
 */
export function findCode(image, codes) {
  const dark = thresholded(image);
  const marks = findMarks(dark, image.width, image.height);
  const known = codes.map((rows) => Uint8Array.from(rows.map((r) => r.toString(2).padStart(rows.length, "0")).join(""), Number));
  let best = { index: -1, share: MOST_WRONG_SHARE };
  for (const [corner, right, down] of triples(marks)) {
    for (const size of new Set(codes.map((rows) => rows.length).filter(Boolean))) {
      for (const far of farCorners(corner, right, down, size)) {
        const seen = sampled(dark, projection(corner, right, far, down), size);
        known.forEach((modules, index) => {
          if (modules.length !== seen.length) return;
          const most = best.share * seen.length;
          let wrong = 0;
          for (let n = 0; n < seen.length && wrong < most; n += 1) wrong += seen[n] ^ modules[n];
          if (wrong < most) best = { index, share: wrong / seen.length };
        });
        if (best.share === 0) return best.index;
      }
    }
  }
  return best.index;
}

/** Against the mean of each pixel's surroundings, as a plant's light is uneven. @param {ImageData} image @returns {Dark} */
function thresholded({ data, width, height }) {
  const sums = new Uint32Array((width + 1) * (height + 1));
  const at = (/** @type {number} */ x, /** @type {number} */ y) => y * (width + 1) + x;
  for (let y = 0; y < height; y += 1) {
    for (let x = 0, row = 0; x < width; x += 1) {
      row += data[4 * (y * width + x) + 1];
      sums[at(x + 1, y + 1)] = sums[at(x + 1, y)] + row;
    }
  }
  const reach = Math.ceil(Math.min(width, height) / 8);
  const bits = new Uint8Array(width * height);
  for (let y = 0; y < height; y += 1) {
    const [top, bottom] = [Math.max(y - reach, 0), Math.min(y + reach, height)];
    for (let x = 0; x < width; x += 1) {
      const left = Math.max(x - reach, 0);
      const right = Math.min(x + reach, width);
      const sum = sums[at(right, bottom)] - sums[at(left, bottom)] - sums[at(right, top)] + sums[at(left, top)];
      bits[y * width + x] = Number(data[4 * (y * width + x) + 1] * (right - left) * (bottom - top) < 0.85 * sum);
    }
  }
  return (x, y) => (x >= 0 && x < width && y >= 0 && y < height ? bits[Math.floor(y) * width + Math.floor(x)] : 0);
}

/** @param {number[]} runs Dark, light, dark, light and dark. */
function isMark(runs) {
  const module = runs.reduce((sum, run) => sum + run) / 7;
  return module >= 1.5 && runs.every((run, n) => Math.abs(run - MARK[n] * module) < 0.6 * module * Math.sqrt(MARK[n]));
}

/** The middle of a mark along a line through a point in it, or null. @param {(step: number) => number} darkAt @param {number} most */
function middle(darkAt, most) {
  const runs = [0, 0, 0, 0, 0];
  let inner = 0;
  for (const way of [-1, 1]) {
    for (let ring = 0, step = way > 0 ? 0 : -1; ring < 3; ring += 1) {
      for (; darkAt(step) === (ring + 1) % 2 && Math.abs(step) < most; step += way) runs[2 + way * ring] += 1;
      if (ring === 0) inner += way > 0 ? step : step + 1;
    }
  }
  return isMark(runs) ? inner / 2 : null;
}

/** @param {Dark} dark @param {number} width @param {number} height */
function findMarks(dark, width, height) {
  /** @type {(Point & {hits: number})[]} */
  const marks = [];
  for (let y = 0; y < height; y += 1) {
    /** @type {number[]} */
    const edges = [];
    for (let x = 0; x <= width; x += 1) if (dark(x, y) !== dark(x - 1, y)) edges.push(x);
    for (let n = 0; n + 5 < edges.length; n += 2) {
      if (!isMark([0, 1, 2, 3, 4].map((k) => edges[n + k + 1] - edges[n + k]))) continue;
      const [span, x] = [edges[n + 5] - edges[n], (edges[n + 2] + edges[n + 3]) / 2];
      const down = middle((step) => dark(x, y + step), 2 * span);
      if (down === null || middle((step) => dark(x + step, y + down + step), 2 * span) === null) continue;
      const same = marks.find((mark) => Math.hypot(mark.x - x, mark.y - y - down) < span / 2);
      if (!same) marks.push({ x, y: y + down, hits: 1 });
      else {
        same.hits += 1;
        same.x += (x - same.x) / same.hits;
        same.y += (y + down - same.y) / same.hits;
      }
    }
  }
  return marks.sort((one, other) => other.hits - one.hits).slice(0, MOST_MARKS);
}

/** Each three marks that stand roughly as a code's do: the corner, then clockwise. @param {Point[]} marks */
function* triples(marks) {
  for (const corner of marks) {
    for (const right of marks) {
      for (const down of marks) {
        const [ax, ay, bx, by] = [right.x - corner.x, right.y - corner.y, down.x - corner.x, down.y - corner.y];
        const [a, b] = [Math.hypot(ax, ay), Math.hypot(bx, by)];
        if (ax * by - ay * bx > 0.85 * a * b && a < 1.5 * b && b < 1.5 * a) yield [corner, right, down];
      }
    }
  }
}

/** @param {Point} corner @param {Point} right @param {Point} down @param {number} size */
function* farCorners(corner, right, down, size) {
  const module = Math.hypot(right.x - corner.x, right.y - corner.y) / (size - 7);
  for (const dx of SLANTS) {
    for (const dy of SLANTS) {
      yield { x: right.x + down.x - corner.x + dx * module, y: right.y + down.y - corner.y + dy * module };
    }
  }
}

/** From the unit square to these four corners, in perspective. @param {Point} p @param {Point} q @param {Point} r @param {Point} s */
function projection(p, q, r, s) {
  const [sx, sy] = [p.x - q.x + r.x - s.x, p.y - q.y + r.y - s.y];
  const area = (q.x - r.x) * (s.y - r.y) - (s.x - r.x) * (q.y - r.y);
  const g = (sx * (s.y - r.y) - (s.x - r.x) * sy) / area;
  const h = ((q.x - r.x) * sy - sx * (q.y - r.y)) / area;
  return (/** @type {number} */ u, /** @type {number} */ v) => ({
    x: ((q.x - p.x + g * q.x) * u + (s.x - p.x + h * s.x) * v + p.x) / (g * u + h * v + 1),
    y: ((q.y - p.y + g * q.y) * u + (s.y - p.y + h * s.y) * v + p.y) / (g * u + h * v + 1),
  });
}

/** @param {Dark} dark @param {(u: number, v: number) => Point} place @param {number} size */
function sampled(dark, place, size) {
  // The marks' middles are three modules in from the edges.
  return Uint8Array.from({ length: size * size }, (_, n) => {
    const { x, y } = place(((n % size) - 3) / (size - 7), (Math.floor(n / size) - 3) / (size - 7));
    return dark(x, y);
  });
}
