// What the page asks, and what it is told. protocol.rs and src/render/live have the same shapes for the server.

export interface Request {
  settings: Record<string, string>;
  folding: Folding;
  along?: string;
  figure?: string;
}

export interface Folding {
  closed: string[];
  everyNode: boolean;
}

export type Control = { name: string; doc: string | null; saved: string; written: string } & (
  | { kind: "number"; value: number; unit: string; least: number; most: number; step: number }
  | { kind: "switch" }
  | { kind: "expression" }
);

export interface Figure {
  path: string;
  label: string;
  text: string;
  value: number;
  halfWidth: number | null;
  isLeading: boolean;
}

export interface View {
  method: string;
  isSimulated: boolean;
  trust: string;
  warnings: string[];
  figures: Figure[];
  diagram: string;
  hasStacks: boolean;
  layouts: string[];
  sections: string;
}

export type Stage = "estimate" | "rough" | "final";
export type Tone = "good" | "bad" | "plain";

export interface Answer {
  tone: Tone;
  sentence: string;
  findings: { tone: Tone; lead: string; text: string }[];
  notes: string[];
}

export interface Curve {
  along: string;
  note: string;
  view: { choices: { id: string; label: string }[]; figure: string; svg: string } | null;
}

export interface Run {
  length: number;
  classes: { name: string; color: string }[];
  stays: { item: number; class: number; enter: number; start: number; end: number; leave: number }[];
  moves: { time: number; from: number; to: number; class: number }[];
}

export interface Model {
  title: string;
  file: string;
  controls: Control[];
  command: string;
  warnings: string;
}

export type Message =
  | ({ kind: "model" } & Model)
  | { kind: "problem"; text: string }
  | { kind: "result"; stage: Stage; view: View }
  | { kind: "answer"; answer: Answer; isSearching: boolean }
  | ({ kind: "curve" } & Curve)
  | { kind: "working"; activity: string; done: number }
  | { kind: "animation"; animation: Run }
  | { kind: "file"; name: string; text: string }
  | { kind: "done" };
