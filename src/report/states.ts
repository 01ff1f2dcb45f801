import type { ActionState } from "../plan/staleness.ts";

interface StateStyle {
  readonly label: string;
  /** For those who cannot tell the colours apart. */
  readonly symbol: string;
  readonly fill: string;
  readonly stroke: string;
}

/** Most in need of attention first. */
export const STATE_STYLES: Readonly<Record<ActionState, StateStyle>> = {
  failed: { label: "failed", symbol: "✕", fill: "#fde4e1", stroke: "#c5281c" },
  stale: { label: "stale", symbol: "↻", fill: "#fff1c9", stroke: "#c98a00" },
  "not-run": { label: "not run", symbol: "○", fill: "#f1f3f5", stroke: "#a3abb5" },
  fresh: { label: "fresh", symbol: "✓", fill: "#e0f4e6", stroke: "#2f9158" },
};

export const STATES = Object.keys(STATE_STYLES) as readonly ActionState[];
