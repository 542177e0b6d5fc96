// A leak's flow, as airtally.survey works it out. Every number comes from the kit.

/** @type {Record<Method, (Measure | "size")[]>} */
export const READINGS = {
  bag: ["bag_m3", "fill_s"],
  hole: ["diameter_m", "cd"],
  db: ["db"],
  dial: ["dial"],
  flow: ["flow_m3_s"],
  size: ["size"],
};

/** The most direct one that is filled in. @param {Values} values */
export function methodOf(values) {
  const methods = /** @type {Method[]} */ (Object.keys(READINGS));
  return methods.find((method) => (values[READINGS[method][0]] ?? "") !== "");
}

/**
 * @param {Values} values
 * @param {number | null} usualPa The zone's or the site's pressure.
 * @param {Formulas} formulas
 * @returns {Size}
 */
export function sizeOf(values, usualPa, formulas) {
  const method = methodOf(values);
  const gaugePa = values.gauge_pa ?? usualPa;
  let flow = null;
  if (method === "bag" && values.bag_m3 && values.fill_s) {
    flow = ((values.bag_m3 / values.fill_s) * formulas.atmosphere_pa) / formulas.sea_level_pa;
  } else if (method === "hole" && values.diameter_m && gaugePa) {
    flow = holeFlow(values.diameter_m, values.cd ?? formulas.cd, gaugePa, formulas);
  } else if ((method === "db" || method === "dial") && gaugePa) {
    return lookUp(formulas.charts[method], gaugePa, values[method] ?? 0, formulas.sea_level_pa);
  } else if (method === "flow") {
    flow = values.flow_m3_s ?? null;
  } else if (method === "size") {
    flow = formulas.sizes[values.size ?? ""];
  }
  return { flow_m3_s: flow !== null && flow <= formulas.limits.flow_m3_s[1] ? flow : null, bound: "" };
}

/** Isentropic, choked or not. @param {number} diameterM @param {number} cd @param {number} gaugePa @param {Formulas} air */
function holeFlow(diameterM, cd, gaugePa, air) {
  const { kappa } = air;
  const sourcePa = gaugePa + air.atmosphere_pa;
  const ratio = Math.max(air.atmosphere_pa / sourcePa, air.critical_ratio);
  const expansion = ratio ** (2 / kappa) - ratio ** ((kappa + 1) / kappa);
  const flux = sourcePa * Math.sqrt(((2 * kappa) / ((kappa - 1) * air.gas_j_kg)) * expansion);
  return (((cd * Math.PI) / 4) * diameterM ** 2 * flux) / air.standard_kg_m3;
}

/**
 * Bilinear, and never carried past the chart's edge, but for a little scaling by absolute pressure.
 * @param {Chart} chart @param {number} gaugePa @param {number} level @param {number} seaLevelPa
 */
function lookUp(chart, gaugePa, level, seaLevelPa) {
  const [row, across] = cell(chart.gauge_pa, gaugePa);
  const [column, along] = cell(chart.levels, level);
  const grid = chart.flow_m3_s;
  const [first, second] = [column, column + 1].map((n) => between(grid[row][n], grid[row + 1][n], across));

  const edgePa = between(chart.gauge_pa[row], chart.gauge_pa[row + 1], across);
  const scaling = (gaugePa + seaLevelPa) / (edgePa + seaLevelPa);
  const isPast = Math.abs(gaugePa / edgePa - 1) > chart.slack;
  const isNear = Math.max(scaling, 1 / scaling) <= chart.farthest_scaled;
  const isScaled = isPast && isNear && Math.min(gaugePa, edgePa) >= chart.choked_gauge_pa;

  // A sensitivity dial is turned down for a louder leak.
  const levelOff = Math.sign(along - between(0, 1, along)) * (chart.scale === "db" ? 1 : -1);
  const pressureOff = isPast && !isScaled ? Math.sign(gaugePa - edgePa) : 0;
  const [over, under] = [levelOff > 0 || pressureOff > 0, levelOff < 0 || pressureOff < 0];
  return {
    flow_m3_s: between(first, second, along) * (isScaled ? scaling : 1),
    bound: over && under ? "roughly" : over ? "at least" : under ? "at most" : "",
  };
}

/** The nearest cell of an axis, and how far along it the value lies. @param {number[]} axis @param {number} value */
function cell(axis, value) {
  let index = 0;
  while (index < axis.length - 2 && axis[index + 1] < value) index += 1;
  return [index, (value - axis[index]) / (axis[index + 1] - axis[index])];
}

/** @param {number} from @param {number} to @param {number} share Held to the two ends. */
function between(from, to, share) {
  return share >= 1 ? to : from + (to - from) * Math.max(share, 0);
}
