import { UserError } from "../../common/errors.ts";
import { tablesRead } from "../query/graph.ts";
import { reportFinding } from "../runtime/findings.ts";
import type { Definition } from "./definition.ts";
import { STATUS } from "./statuses.ts";

/** OpenSAFELY's own variable: a JSON list of what a project has been granted. */
const GRANTED = "EHRQL_PERMISSIONS";

/** What each permission that a definition needs is for. */
function needed(definition: Definition): Map<string, string[]> {
  const needs = new Map<string, string[]>();
  for (const { name, permission } of tablesRead(definition.series)) {
    if (permission) needs.set(permission, [...(needs.get(permission) ?? []), `the table ${name}`]);
  }
  if (definition.kind === "dataset" && definition.dataset.eventTables?.size) {
    needs.set("event_level_data", ["add_event_table()"]);
  }
  return needs;
}

function granted(): readonly unknown[] | undefined {
  const text = process.env[GRANTED];
  if (!text) return undefined;
  try {
    const list: unknown = JSON.parse(text);
    if (Array.isArray(list)) return list;
  } catch {
    // Reported below.
  }
  throw new UserError(`${GRANTED} must be a JSON list, such as ["appointments"].`, STATUS.permission);
}

function reportClaims(permissions: readonly string[]): void {
  if (permissions.length === 0) return;
  reportFinding({
    kind: "note",
    code: "permission-only-claimed",
    message: `The definition's claim to ${permissions.join(" and ")} is taken at its word. On OpenSAFELY's servers, only what the project has been granted counts.`,
    remedy: `To check the claims here, list what has been granted in ${GRANTED}.`,
  });
}

/** On a real database, a list of granted permissions overrides what the definition claims. */
export function checkPermissions(definition: Definition, realDatabase: boolean): void {
  const grants = realDatabase ? granted() : undefined;
  const held = grants ?? definition.claimedPermissions;
  const missing = [...needed(definition)].filter(([permission]) => !held.includes(permission));
  if (missing.length === 0) {
    if (realDatabase && !grants) reportClaims([...needed(definition).keys()]);
    return;
  }
  const reasons = missing.map(([permission, uses]) => `"${permission}", for ${uses.join(" and ")}`);
  const claim = `claim_permissions(${missing.map(([permission]) => `"${permission}"`).join(", ")})`;
  const remedy = grants
    ? "Ask the operator of this backend to grant what is missing."
    : `If the project has been granted what is missing, add:\n  from ehrql import claim_permissions\n  ${claim}`;
  throw new UserError(
    `${definition.file} needs permission: ${reasons.join("; ")}. ${remedy}`,
    STATUS.permission,
  );
}
