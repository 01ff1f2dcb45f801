// What all of a study's definitions share: the seed, the codelists and dummy-data.yaml.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Finding } from "../../../common/findings.ts";
import { Kernel } from "../../tables/csv/kernel.ts";
import { activeCodes, definitionTexts, writtenCodeLists, writtenSpelling } from "./inline-codes.ts";
import { Catalogue, type Source } from "./model/catalogue.ts";
import { findCodelists, readCodelist } from "./model/codelists.ts";
import { VACCINES } from "./model/vaccines.ts";
import { NO_SETTINGS, SETTINGS_FILE } from "./settings.ts";

const DEFAULT_SEED = 1;

export interface Study {
  readonly seed: number;
  readonly catalogue: Catalogue;
  /** Whether dummy-data.yaml describes any condition. Then the study may be testing an estimate. */
  readonly hasConditions: boolean;
  readonly findings: readonly Finding[];
  /** The sources of the codes that are written in any of the study's definitions. It reads them when first asked. */
  writtenSources(): readonly Source[];
  /** How those definitions spell a vaccine's target disease. */
  diseaseName(name: string): string;
}

export async function openStudy(folder: string, seed = DEFAULT_SEED): Promise<Study> {
  const usual = [];
  const kernel = new Kernel();
  for (const path of findCodelists(folder)) usual.push(await readCodelist(folder, path, kernel));
  const { settings, codelists, findings } = existsSync(join(folder, SETTINGS_FILE))
    ? await (await import("./read-settings.ts")).readSettings(folder, usual)
    : { settings: NO_SETTINGS, codelists: usual, findings: [] };
  const catalogue = new Catalogue(codelists, settings);
  const texts = once(() => definitionTexts(folder));
  const writtenSources = once(() =>
    writtenCodeLists(texts()).flatMap(({ system, codes }) =>
      activeCodes(catalogue, system, codes).active.map((code) => catalogue.inlineSource(system, code)),
    ),
  );
  const names = once(
    () => new Map(VACCINES.map(({ disease }) => [disease, writtenSpelling(texts(), disease)])),
  );
  const diseaseName = (name: string): string => names().get(name) ?? name;
  return {
    seed,
    catalogue,
    hasConditions: settings.conditions.size > 0,
    findings,
    writtenSources,
    diseaseName,
  };
}

function once<Result>(make: () => Result): () => Result {
  let result: Result | undefined;
  return () => {
    result ??= make();
    return result;
  };
}
