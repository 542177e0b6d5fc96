// What walk/kit.py writes and survey/phone_entries.py reads. Numbers are SI, and pressures are gauge.

type State = "found" | "repaired" | "retested";
type Method = "db" | "dial" | "hole" | "bag" | "flow" | "size";
type Measure = "gauge_pa" | "db" | "dial" | "diameter_m" | "cd" | "bag_m3" | "fill_s" | "flow_m3_s";
type Words = "tag" | "zone" | "location" | "description" | "note" | "parts" | "shutdown" | "size";
type Values = { [name in Measure | "repair_cost"]?: number | null } & { [name in Words]?: string } & {
  misuse?: boolean;
  state?: State;
};
type Unit = { symbol: string; si: number };
/** A year of 1 m³/s. */
type Rates = { kwh: number; cost: number | null };

interface Chart {
  name: string;
  scale: "db" | "dial";
  gauge_pa: number[];
  levels: number[];
  flow_m3_s: number[][];
  slack: number;
  farthest_scaled: number;
  choked_gauge_pa: number;
}

interface Formulas {
  atmosphere_pa: number;
  sea_level_pa: number;
  kappa: number;
  critical_ratio: number;
  gas_j_kg: number;
  standard_kg_m3: number;
  cd: number;
  charts: { db: Chart; dial: Chart };
  sizes: Record<string, number>;
  limits: Record<Measure, [number, number]>;
}

interface Size {
  flow_m3_s: number | null;
  bound: string;
}

interface Leak extends Size {
  /** Of the entry that found it, if a phone did. */
  id: string;
  values: Values;
  count: number;
  /** The share of its flow that a repair left. */
  left: number;
  rates: Rates | null;
  assigned: string;
  code: number[];
}

interface Kit {
  format: string;
  version: number;
  audit: string;
  name: string;
  us: boolean | null;
  money: { before: string; after: string };
  units: Record<"metric" | "us", { [name in Measure]?: Unit }>;
  gauge_pa: number | null;
  rates: Rates;
  zones: { name: string; gauge_pa: number | null; rates: Rates }[];
  formulas: Formulas;
  usual_method: Method;
  most: { photos: number; photo_bytes: number };
  components: string[];
  leaks: Leak[];
  /** Ids of entries: those that `leaks` shows, and those that wait for an answer on the laptop. */
  taken: string[];
  waiting: string[];
  questions: string[];
}

interface Entry {
  id: string;
  phone: string;
  at: string;
  kind: "found" | "edited" | "removed" | "repaired" | "retested" | "leaking";
  who: string;
  leak?: string;
  tag?: string;
  zone?: string;
  values: Values;
  was?: Values;
}

/** An entry on this phone. The store gives it its number. */
interface Kept {
  number?: number;
  entry: Entry;
  audit: string;
  name: string;
  photos: number;
  sent: boolean;
  filed: boolean;
}

interface Settings {
  phone: string;
  who: string;
  us: boolean | null;
  price: number | null;
  key: string;
}

/** The form as it stands, so that a tab that is closed for the camera loses nothing. */
interface Draft {
  fields: Record<string, string>;
  editing: { id: string; tag: string; zone: string; fields: Record<string, string> } | null;
  /** The new leak's fields, while another is being edited. */
  aside: Record<string, string> | null;
}

/** The same for a repair's card. */
interface RepairDraft {
  audit: string;
  id: string;
  tag?: string;
  zone?: string;
  fields: Record<string, string>;
  photos: ArrayBuffer[];
}
