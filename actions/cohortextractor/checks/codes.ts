// Codes that no record can have, because of how they are written.
import type { Unplaced } from "../study/findings.ts";
import { listOf } from "../study/mistake.ts";
import type { Codelist, Variable } from "../study/model.ts";

const CTV3_LENGTH = 5;
const SNOMED_CODE = /^\d{6,18}$/;
const EXAMPLES = 5;

/** Returns a check that speaks of each codelist once, at the first variable that uses it. */
export function codelistCheck(): (variable: Variable) => Unplaced[] {
  const checked = new Set<Codelist>();
  const reported = new Set<string>();
  return ({ query }) => {
    if (query.kind !== "records") return [];
    return [query.codelist, query.ignoredDays].flatMap((codelist) => {
      if (!codelist || checked.has(codelist)) return [];
      checked.add(codelist);
      const slip = findSlip(codelist);
      // A list that is filtered or combined from others repeats their codes.
      if (!slip || slip.codes.every((code) => reported.has(code))) return [];
      for (const code of slip.codes) reported.add(code);
      const shown = listOf(slip.codes.slice(0, EXAMPLES)) + (slip.codes.length > EXAMPLES ? " and more" : "");
      const message = `its codelist, from ${listOf(codelist.sources)}, has ${slip.what}: ${shown}.`;
      return { kind: "doubt" as const, code: slip.code, message, remedy: slip.remedy };
    });
  };
}

interface Slip {
  readonly code: string;
  readonly codes: readonly string[];
  readonly what: string;
  readonly remedy: string;
}

function findSlip({ system, codes }: Codelist): Slip | undefined {
  const slip = (isWrong: (code: string) => boolean, details: Omit<Slip, "codes">): Slip | undefined => {
    const wrong = codes.filter(isWrong);
    return wrong.length > 0 ? { ...details, codes: [...new Set(wrong)] } : undefined;
  };
  const wrongSystem = (other: string, label: string): Omit<Slip, "codes"> => ({
    code: "codelist-wrong-system",
    what: `system="${system}", but codes that look like ${label}, and so match no record`,
    remedy: `Load them with system="${other}", or check that column= names the right codes.`,
  });
  switch (system) {
    case "ctv3":
      return (
        slip(
          (code) => code.length > CTV3_LENGTH && SNOMED_CODE.test(code),
          wrongSystem("snomed", "SNOMED CT"),
        ) ??
        slip((code) => code.length < CTV3_LENGTH, {
          code: "ctv3-lost-dot",
          what: "CTV3 codes of under five characters, which match no record",
          remedy:
            "Put back the dots at their ends, which a spreadsheet drops from a code such as 5135., or download the codelist again.",
        })
      );
    case "snomed":
      return slip((code) => code.length === CTV3_LENGTH && /\D/.test(code), wrongSystem("ctv3", "CTV3"));
    case "icd10":
      return paddedCausesOfDeath(codes);
    default:
      return undefined;
  }
}

/** Only death certificates take an ICD-10 list as their `codelist`, and they match its codes exactly. */
function paddedCausesOfDeath(codes: readonly string[]): Slip | undefined {
  const padded = codes.filter((code) => /^[A-Z]\d\dX$/.test(code) && !codes.includes(code.slice(0, 3)));
  if (padded.length === 0) return undefined;
  return {
    code: "icd10-three-characters",
    codes: padded,
    what: "codes that are padded with X, as in hospital data, which match no death certificate",
    remedy: "Add each without its X.",
  };
}
