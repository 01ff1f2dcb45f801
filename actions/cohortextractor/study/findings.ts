import type { Finding } from "../../../common/findings.ts";
import { placeAt } from "../../runtime/codelist-findings.ts";
import type { Place } from "./mistake.ts";

/** A finding from code that does not know where in the definition it is. */
export type Unplaced = Omit<Finding, "place">;

export function findingAt({ location, name }: Place, finding: Unplaced): Finding {
  const message = name === undefined ? finding.message : `variable "${name}": ${finding.message}`;
  return { ...finding, place: placeAt(location), message };
}
