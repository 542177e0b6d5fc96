// A chart's zoom, selection and keys. web/kit/chart.py sends the points of whatever stretch is shown.
import { LEFT_PX, PanelView, RIGHT_PX, elapsed, entry, tag } from "./chart_panel.js";

/** @typedef {import("./chart_panel.js").Chart} Chart @typedef {import("./chart_panel.js").Span} Span */

const SHORTEST_S = 10;
const ZOOM = 3;
const WHEEL_PX = 300; // for a factor of e
const LEAST_DRAG_PX = 5;
const SETTLE_MS = 60;

class TimeChart {
  /** @param {HTMLElement} box */
  constructor(box) {
    this.box = box;
    /** @type {Chart | null} */
    this.chart = null;
    /** @type {PanelView[]} */
    this.views = [];
    /** @type {Span} */
    this.shown = [0, 1];
    /** @type {Span | null} */
    this.selection = null;
    /** @type {number | null} */
    this.dragFromPx = null;
    this.asked = 0;
    this.timer = 0;
    this.layout = "";
    this.top = tag("div", "legend");
    this.caption = tag("b", "caption");
    this.panels = tag("div", "panels");
    this.cursor = tag("div", "cursor");
    this.shade = tag("div", "shade");
    this.cursor.hidden = true;
    this.caption.setAttribute("aria-live", "polite");
    box.append(this.top, this.panels);
    const observer = new ResizeObserver(() => {
      for (const { plot } of this.views) box.isConnected ? plot.resize() : plot.dispose();
      if (box.isConnected) this.highlight(this.selection);
      else observer.disconnect();
    });
    observer.observe(box);
    this.listen();
  }

  listen() {
    const { box, panels } = this;
    box.addEventListener("keydown", (event) => {
      if (!(event.ctrlKey || event.metaKey || event.altKey) && this.press(event.key)) event.preventDefault();
    });
    const wheel = (/** @type {WheelEvent} */ event) => {
      // Otherwise the page could not be scrolled past the chart.
      if (!event.ctrlKey && document.activeElement !== box) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.pan(event.deltaX / panels.clientWidth);
      else this.zoom(Math.exp(pixels / WHEEL_PX), this.placeAt(event.clientX));
    };
    panels.addEventListener("wheel", wheel, { passive: false, capture: true });
    panels.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      this.dragFromPx = event.clientX;
      panels.setPointerCapture(event.pointerId);
    });
    panels.addEventListener("pointermove", (event) => {
      this.point(this.placeAt(event.clientX));
      const dragged = this.dragged(event);
      if (dragged) this.shadeOver(dragged);
    });
    panels.addEventListener("pointerup", (event) => {
      const dragged = this.dragged(event);
      this.dragFromPx = null;
      if (dragged && box.dataset.selects) this.select(dragged);
      else if (dragged) this.go(dragged);
      this.highlight(this.selection);
    });
    for (const name of ["pointerleave", "pointercancel"]) {
      panels.addEventListener(name, () => {
        this.dragFromPx = null;
        this.point(null);
        this.highlight(this.selection);
      });
    }
  }

  /** @param {PointerEvent} event @returns {Span | null} */
  dragged({ clientX }) {
    if (this.dragFromPx === null || Math.abs(clientX - this.dragFromPx) < LEAST_DRAG_PX) return null;
    const [first, last] = [this.dragFromPx, clientX].map((x) => this.placeAt(x)).sort((a, b) => a - b);
    return last > first ? [first, last] : null;
  }

  /** @param {number} clientX */
  placeAt(clientX) {
    const { left, width } = this.panels.getBoundingClientRect();
    const share = Math.min(Math.max((clientX - left - LEFT_PX) / (width - LEFT_PX - RIGHT_PX), 0), 1);
    return this.shown[0] + share * (this.shown[1] - this.shown[0]);
  }

  /** @param {number} place */
  pixelOf(place) {
    const share = Math.min(Math.max((place - this.shown[0]) / (this.shown[1] - this.shown[0]), 0), 1);
    return LEFT_PX + share * (this.panels.clientWidth - LEFT_PX - RIGHT_PX);
  }

  /** @param {number} place */
  label(place) {
    if (!this.chart?.is_dated) return elapsed(place);
    const moment = new Date(1000 * Math.round(place));
    const text = moment.toISOString().slice(0, this.shown[1] - this.shown[0] < 6 * 3600 ? 19 : 16);
    return `${moment.toUTCString().slice(0, 3)} ${text.replace("T", " ")}`;
  }

  /** @param {number | null} place */
  point(place) {
    this.cursor.hidden = place === null;
    if (place !== null) {
      const pixel = this.pixelOf(place);
      this.cursor.style.left = `${pixel}px`;
      this.cursor.dataset.time = this.label(place);
      this.cursor.classList.toggle("late", pixel > this.panels.clientWidth / 2);
    }
    for (const view of this.views) view.read(place, (this.shown[1] - this.shown[0]) / 100);
  }

  /** @param {Span | null} span */
  shadeOver(span) {
    const [left, right] = span ? span.map((place) => this.pixelOf(place)) : [0, 0];
    this.shade.hidden = right <= left;
    Object.assign(this.shade.style, { left: `${left}px`, width: `${right - left}px` });
  }

  /** @param {Span | null} span */
  highlight(span) {
    this.selection = span;
    if (this.dragFromPx === null) this.shadeOver(span);
  }

  /** @param {Span} span */
  select(span) {
    this.highlight(span);
    this.box.dispatchEvent(new CustomEvent("selected", { detail: { span } }));
  }

  /** Whether the key means something here. @param {string} key */
  press(key) {
    const [start, end] = this.shown;
    const middle = this.selection && (this.selection[0] + this.selection[1]) / 2;
    const around = middle !== null && middle > start && middle < end ? middle : (start + end) / 2;
    if (key === "+" || key === "=") this.zoom(1 / ZOOM, around);
    else if (key === "-") this.zoom(ZOOM, around);
    else if (key === "ArrowLeft" || key === "ArrowRight") this.pan(key === "ArrowLeft" ? -0.5 : 0.5);
    else if (key === "Home" && this.chart) this.go(this.chart.whole);
    else if (key === "Enter" && this.box.dataset.selects) this.select(this.shown);
    else return false;
    return true;
  }

  /** @param {number} factor @param {number} around */
  zoom(factor, around) {
    const [start, end] = this.shown;
    const scale = Math.max(factor, SHORTEST_S / (end - start));
    this.go([around + (start - around) * scale, around + (end - around) * scale]);
  }

  /** @param {number} share */
  pan(share) {
    const [start, end] = this.shown;
    this.go([start + share * (end - start), end + share * (end - start)]);
  }

  /** @param {Span} span */
  go([start, end]) {
    if (!this.chart) return;
    const [first, last] = this.chart.whole;
    const length = Math.min(Math.max(end - start, SHORTEST_S), last - first);
    const from = Math.min(Math.max(start, first), last - length);
    this.stand([from, from + length]);
    for (const view of this.views) view.move(this.shown);
    this.box.dataset.busy = "drawing";
    const detail = { span: this.shown, all: length >= last - first, number: ++this.asked };
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.box.dispatchEvent(new CustomEvent("moved", { detail })), SETTLE_MS);
  }

  /** @param {Span} shown */
  stand(shown) {
    this.shown = shown;
    this.caption.textContent = shown.map((place) => this.label(place)).join(" to ");
    this.highlight(this.selection);
  }

  /** @param {Chart} chart @param {number} answered */
  draw(chart, answered) {
    if (answered !== this.asked) return; // it has moved on, and a later answer is coming
    this.chart = chart;
    const layout = JSON.stringify(chart.panels.map((panel) => [panel.title, panel.is_lane]));
    if (layout !== this.layout) {
      this.layout = layout;
      for (const { plot } of this.views) plot.dispose();
      this.panels.replaceChildren(this.shade, this.cursor);
      this.views = chart.panels.map((panel, n) => new PanelView(this.panels, panel, n === chart.panels.length - 1));
    }
    this.stand(chart.shown);
    const keys = chart.marks.map(({ name, colour, spans: [[first, last]] }) =>
      entry(name, colour, first === last ? "moment" : "share"),
    );
    if (!this.caption.isConnected) this.top.append(this.caption);
    while (this.caption.nextSibling) this.caption.nextSibling.remove();
    this.top.append(...keys);
    this.views.forEach((view, n) => view.draw(chart.panels[n], chart, this.shown));
    delete this.box.dataset.busy;
  }
}

/** @type {WeakMap<HTMLElement, TimeChart>} */
const charts = new WeakMap();
let queue = Promise.resolve();

/** In the order of the calls, once the page has the chart's box.
 * @param {string} id @param {"draw" | "go" | "press" | "highlight"} method @param {unknown[]} values */
export function call(id, method, values) {
  const run = async () => {
    if (!document.getElementById(id)) await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
    const box = document.getElementById(id);
    if (!box) return;
    const chart = charts.get(box) ?? new TimeChart(box);
    charts.set(box, chart);
    Reflect.apply(chart[method], chart, values);
  };
  queue = queue.then(run).catch(reportError);
}
