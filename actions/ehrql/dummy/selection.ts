// What choosing the patients of a dataset has in common with choosing those of measures.
import type { Finding } from "../../../common/findings.ts";
import type { Series } from "../../query/model.ts";
import type { FilePatients } from "./file-patients.ts";
import type { Member } from "./fill.ts";
import type { Context } from "./shortfall.ts";

export interface SelectionContext extends Context {
  readonly files: FilePatients;
  /** They must hold of every patient that is chosen. */
  readonly constraints: readonly Series[];
}

export interface Selection {
  /** Everyone who has rows in the definition's tables. */
  readonly members: readonly Member[];
  readonly findings: readonly Finding[];
}

export function builtNote(built: number, all: number, reason: string): Finding {
  return {
    kind: "note",
    code: "dummy-patients-built",
    message: `${built} of the ${all} dummy patients were built towards the definition, since ${reason}. An estimate from them can be biased.`,
    remedy:
      "To test an estimate, raise the incidences in dummy-data.yaml until none is built, or drop the ids above 1,000,000,000.",
  };
}
