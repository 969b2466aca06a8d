// What the program writes into the page, and what the modules hand to each other. Depths are in metres.

export type Pair = [number, number];
export type Action = "replace" | "keep";
export type Role = "measured" | "replaced" | "other_run" | "predicted" | "compared" | "mended" | "band";

export interface Packed {
  low: number;
  high: number;
  data: string;
}

export interface Scaled {
  /** The values at the left and the right edge. */
  scale: Pair;
  is_logarithmic: boolean;
}

export interface Curve extends Scaled {
  name: string;
  /** The standard name of its log. */
  of: string;
  role: Role;
  unit: string;
  values: Float64Array;
}

export interface Well {
  name: string;
  note: string;
  index: string;
  depths: Float64Array;
  predicted: Pair;
  tracks: Curve[][];
  flags: Float64Array;
  tops: [string, number][];
}

export interface PackedWell extends Omit<Well, "depths" | "tracks" | "flags"> {
  depths: string;
  tracks: (Omit<Curve, "values"> & Packed)[][];
  flags: Packed;
}

/** Where a track is drawn, and which of its well's samples it shows. */
export interface Frame {
  left: number;
  width: number;
  top: number;
  bottom: number;
  depths: Float64Array;
  range: Pair;
}

export interface Stretch {
  curve: string;
  top: number;
  base: number;
}

/** The user's word on a stretch. */
export interface Ruling extends Stretch {
  action: Action;
  cause: string;
  /** The key of the finding that it judges or moves. */
  on?: string;
}

/** A row of the table of intervals. */
export interface Row extends Ruling {
  well: string;
  /** It tells wells of one name apart. */
  file: string;
}

/** By the name that the table gives each well. */
export type Rulings = ReadonlyMap<string, readonly Ruling[]>;

/** What screening makes of a stretch, whatever the user has said of it. */
export interface Finding extends Ruling {
  confidence: number;
  time_ms: number | null;
  change_percent: number | null;
  weight: number;
}

export interface FieldWell {
  names: string[];
  has_depths: boolean;
  step_m: number;
  curves: Record<string, string[]>;
  /** The 1st, 10th, 50th, 90th and 99th. */
  percentiles: Record<string, number[]>;
  tops: string[];
  findings: Finding[];
}

export interface Log {
  name: string;
  unit: string;
  is_logarithmic: boolean;
  training_range: Pair | null;
}

export interface Field {
  digest: string;
  wells: FieldWell[];
  logs: Log[];
  applied: Row[];
  command: string | null;
}

/** One entry of the queue: findings that are judged together, or a ruling of the user's own. */
export interface Item {
  well: number;
  members: (Finding | Ruling)[];
  weight: number;
}

/** The stretch that is being looked at. */
export interface Place {
  well: number;
  stretch: Finding | Ruling;
}

/** A drag from `anchor` to `offset` below the pointer. */
export interface Drag {
  anchor: number;
  offset?: number;
  finish(top: number, base: number): void;
}
