// Takes a built-in action's findings from its job. No script is asked for any, so none can forge one.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { array, validate } from "zod/mini";
import { describeFinding, FINDING_KINDS, type Finding } from "../../common/findings.ts";
import type { Resolved } from "../images/resolver.ts";
import { hasConfigFileFlag } from "../project/matching-config.ts";
import { statEntry } from "../workspace/files.ts";
import { type Failure, finding } from "../workspace/run-record.schema.ts";
import { findingsFileOf, type JobPlace, type Outcome } from "./launch.ts";

const LARGEST_FILE_BYTES = 16 * 2 ** 20;
/** A record is read by every command, so it must stay small. */
const MOST_FINDINGS = 200;
/** With a higher status the action was killed, and the file may be the work of a study's definition. */
const HIGHEST_OWN_STATUS = 2;

/** The most serious come first. Undefined if there are none. */
export function readFindings(
  { runtime, command }: Resolved,
  place: JobPlace,
  outcome: Outcome,
): Finding[] | undefined {
  if (runtime.identity.kind !== "built-in") return undefined;
  if (outcome.kind !== "exited" || outcome.status > HIGHEST_OWN_STATUS) return undefined;
  const path = join(place.temp, findingsFileOf(place));
  const stats = statEntry(path);
  if (!stats?.isFile() || stats.size > LARGEST_FILE_BYTES) return undefined;
  const found = parseJson(readFileSync(path, "utf8"));
  if (!validate(array(finding), found)) return undefined;
  const rank = ({ kind }: Finding): number => FINDING_KINDS.indexOf(kind);
  // A built-in action is not told its tag, and the earliest matching took a path after --config.
  const applies = ({ code }: Finding): boolean =>
    code !== "matching-config-path" || hasConfigFileFlag(command.tag);
  return found
    .filter(applies)
    .toSorted((a, b) => rank(a) - rank(b))
    .slice(0, MOST_FINDINGS);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** What `--strict` makes of an action's findings. Undefined if OpenSAFELY's own tools would agree with ours. */
export function strictFailure(findings: readonly Finding[] = []): Failure | undefined {
  const first = findings.find(({ kind }) => kind === "server");
  if (!first) return undefined;
  return {
    cause: "server-finding",
    message: `OpenSAFELY's own tools would refuse it or give another answer, and --strict was given.\n${describeFinding(first)}`,
  };
}
