// One panel of a chart: its heading, which is its legend and readout too, and its plot.
import { echarts } from "nicegui-echart";

/** As views/charts has them. Places are in seconds.
 * @typedef {[number, number]} Span
 * @typedef {(number | null)[]} Values
 * @typedef {{name: string, colour: string, style: string, at: number[], values: Values, low: Values, high: Values,
 *   extent: string}} Line
 * @typedef {{title: string, unit: string, lines: Line[], from_zero: boolean, is_lane: boolean}} Panel
 * @typedef {{name: string, colour: string, spans: Span[]}} Marks
 * @typedef {{whole: Span, shown: Span, is_dated: boolean, panels: Panel[], marks: Marks[]}} Chart
 */

export const LEFT_PX = 56;
export const RIGHT_PX = 24;
const AXIS_PX = 24;
const GREY = "#52606d";
const DATES = {
  year: "{d} {MMM} {yyyy}", month: "{d} {MMM}", day: "{ee} {d} {MMM}", hour: "{HH}:{mm}", minute: "{HH}:{mm}",
  second: "{HH}:{mm}:{ss}", millisecond: "{HH}:{mm}:{ss}",
};

/** @param {string} name @param {string} kind @param {string} [text] */
export function tag(name, kind, text = "") {
  return Object.assign(document.createElement(name), { className: kind, textContent: text });
}

/** An entry of a legend. @param {string} name @param {string} colour @param {string} style */
export function entry(name, colour, style) {
  const [whole, swatch] = [tag("span", "key"), tag("i", style)];
  swatch.style.background = colour;
  whole.append(swatch, name);
  return whole;
}

/** Hours, minutes and seconds of a log with no dates. @param {number} place */
export function elapsed(place) {
  const seconds = Math.round(place);
  return `${Math.floor(seconds / 3600)}:${new Date(1000 * seconds).toISOString().slice(14, 19)}`;
}

/** @param {Line} line @param {boolean} isLane @returns {object[]} */
function seriesOf(line, isLane) {
  const data = line.at.map((at, n) => [1000 * at, line.values[n]]);
  const plain = { type: "line", silent: true, color: line.colour, symbol: "none", data };
  if (isLane) {
    return [{ ...plain, stack: "all", step: "middle", lineStyle: { width: 0 }, areaStyle: { opacity: 1 } }];
  }
  if (line.style === "dots") return [{ ...plain, type: "scatter", symbol: "circle", symbolSize: 7, z: 5 }];
  const lineStyle = { width: line.style === "bold" ? 2.2 : 1.2, type: line.style === "dashed" ? "dashed" : "solid" };
  // Down and up through each slot, which fills the space between its lowest and highest reading.
  const range = line.low.flatMap((low, n) => [[1000 * line.at[n], low], [1000 * line.at[n], line.high[n]]]);
  return [
    { ...plain, data: range, z: 2, lineStyle: { width: 1.6, opacity: 0.22, join: "bevel" } },
    { ...plain, lineStyle, z: 3 },
  ];
}

/** @param {Marks} marks @param {Span} shown */
function marksOf({ colour, spans }, [start, end]) {
  const near = spans.filter(([first, last]) => last >= 2 * start - end && first <= 2 * end - start);
  const stretches = near.filter(([first, last]) => last > first);
  const moments = near.filter(([first, last]) => last === first);
  return {
    type: "line",
    data: [],
    markArea: {
      silent: true,
      itemStyle: { color: colour },
      data: stretches.map((span) => span.map((at) => ({ xAxis: 1000 * at }))),
    },
    markLine: {
      silent: true,
      symbol: "none",
      label: { show: false },
      lineStyle: { color: colour, width: 2, type: "solid" },
      data: moments.map(([at]) => ({ xAxis: 1000 * at })),
    },
  };
}

export class PanelView {
  /** @param {HTMLElement} parent @param {Panel} panel @param {boolean} hasAxis */
  constructor(parent, panel, hasAxis) {
    this.panel = panel;
    this.hasAxis = hasAxis;
    this.heading = tag("div", "legend");
    /** @type {HTMLElement[]} */
    this.readouts = [];
    const area = tag("div", "area");
    area.style.height = `${(panel.is_lane ? 22 : 112) + (hasAxis ? AXIS_PX : 0)}px`;
    parent.append(this.heading, area);
    this.plot = echarts.init(area);
  }

  /** @param {Panel} panel @param {Chart} chart @param {Span} shown */
  draw(panel, chart, shown) {
    this.panel = panel;
    this.readouts = panel.lines.map(() => tag("span", "number"));
    const keys = panel.lines.map((line, n) => {
      const key = entry(line.name, line.colour, line.style);
      key.append(this.readouts[n]);
      return key;
    });
    this.heading.replaceChildren(tag("b", "", `${panel.title}, ${panel.unit}`), ...keys);
    this.read(null, 0);
    const edge = panel.is_lane ? 1 : 7;
    const formatter = chart.is_dated ? DATES : (/** @type {number} */ ms) => elapsed(ms / 1000);
    const option = {
      animation: false,
      useUTC: true,
      grid: {
        left: LEFT_PX, right: RIGHT_PX, top: edge, bottom: edge + (this.hasAxis ? AXIS_PX : 0), outerBoundsMode: "none",
      },
      xAxis: {
        type: "time", min: 1000 * shown[0], max: 1000 * shown[1], minInterval: 1000, splitNumber: 7,
        axisLabel: { show: this.hasAxis, formatter, hideOverlap: true, color: GREY },
        axisTick: { show: this.hasAxis },
        axisLine: { onZero: false, lineStyle: { color: "#8592a0" } },
        splitLine: { show: !panel.is_lane, lineStyle: { color: "#edf0f4" } },
      },
      yAxis: panel.is_lane
        ? { show: false, min: 0, max: 100 }
        : {
            scale: !panel.from_zero, min: panel.from_zero ? 0 : undefined, splitNumber: 3, axisLabel: { color: GREY },
            splitLine: { lineStyle: { color: "#e3e8ee" } },
          },
      series: [
        ...panel.lines.flatMap((line) => seriesOf(line, panel.is_lane)),
        ...(panel.is_lane ? [] : chart.marks.map((marks) => marksOf(marks, shown))),
      ],
    };
    this.plot.setOption(option, { notMerge: true });
  }

  /** With the points that it has, until the server sends better ones. @param {Span} shown */
  move([start, end]) {
    this.plot.setOption({ xAxis: { min: 1000 * start, max: 1000 * end } });
  }

  /** Each line's value near a place; with none, its lowest and highest.
   * @param {number | null} place @param {number} near */
  read(place, near) {
    this.panel.lines.forEach((line, n) => {
      let text = line.extent;
      if (place !== null) {
        const later = line.at.findIndex((at) => at >= place);
        const after = later < 0 ? line.at.length - 1 : later;
        const index = after > 0 && place - line.at[after - 1] < line.at[after] - place ? after - 1 : after;
        const isNear = Math.abs(line.at[index] - place) <= near;
        const isOnLine = line.style !== "dots" && later > 0 && line.values[later - 1] !== null;
        const value = isNear || isOnLine ? line.values[index] : null;
        text = value?.toLocaleString("en", { maximumFractionDigits: this.panel.is_lane ? 0 : 8 }) ?? "";
      }
      this.readouts[n].textContent = text;
    });
  }
}
