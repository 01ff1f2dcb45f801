// What the server, or an output checker, would object to, found while the data is still dummy data.
import { explainError } from "../../common/errors.ts";
import type { DisclosureFinding, JobResult } from "../run/events.ts";
import { inspectLevel4 } from "./level4.ts";
import { findSmallCounts } from "./small-counts.ts";

const MOST_COLUMNS_NAMED = 5;

/** Checks the moderately sensitive outputs that a run wrote. */
export function checkDisclosure(dir: string, results: readonly JobResult[]): DisclosureFinding[] {
  // Where patterns overlap, the file is that of the action that wrote it last.
  const writers = new Map<string, string>();
  for (const result of results) {
    for (const { path, level } of result.status === "succeeded" ? result.outputs : []) {
      if (level === "moderately_sensitive") writers.set(path, result.action);
      else writers.delete(path);
    }
  }
  return [...writers].flatMap(([path, action]) => checkOutput(dir, path, action));
}

export function checkOutput(dir: string, path: string, action: string): DisclosureFinding[] {
  let inspected: ReturnType<typeof inspectLevel4>;
  try {
    inspected = inspectLevel4(dir, path);
  } catch (error) {
    const cause = explainError(error);
    if (cause === undefined) throw error;
    return [{ action, path, severity: "warning", rule: "unreadable", message: cause }];
  }
  const { verdict, csv } = inspected;
  if (!csv || verdict.reasons.length > 0)
    return verdict.reasons.map((reason) => ({ action, path, severity: "warning", ...reason }));

  const { columns, cells } = findSmallCounts(path, csv);
  if (cells === 0) return [];
  const named = columns.slice(0, MOST_COLUMNS_NAMED).map((name) => `"${name.slice(0, 60)}"`);
  const where = `${named.join(", ")}${columns.length > named.length ? " and others" : ""}`;
  const message = `it has ${cells.toLocaleString("en-GB")} small count${cells === 1 ? "" : "s"} (1 to 7) in ${where}. Redact such counts before you ask for its release.`;
  return [{ action, path, severity: "note", rule: "small-counts", message }];
}
