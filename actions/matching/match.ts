import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import type { Finding } from "../../common/findings.ts";
import type { MatchingConfig, PropensityConfig } from "../../common/matching/config-schema.ts";
import { extrasIn, refusalFinding } from "../../common/matching/official.ts";
import { writeAtomically } from "../tables/files/bytes.ts";
import { writeTable } from "../tables/write.ts";
import { type Config, resolveConfig } from "./config.ts";
import { matchedDatasets } from "./files/datasets.ts";
import { openInputs } from "./files/inputs.ts";
import { patientTable } from "./files/patient-table.ts";
import { readStudy } from "./files/read-study.ts";
import { writeDatasets } from "./files/write-datasets.ts";
import { logDoubts, logMissingValues } from "./findings/doubts.ts";
import { FindingLog } from "./findings/log.ts";
import { logDateCalipers, logServerFindings } from "./findings/server.ts";
import { findMatches } from "./outcome.ts";
import { prepare } from "./prepare.ts";
import { measureBalance } from "./report/balance.ts";
import { Disclosure } from "./report/disclosure.ts";
import { lovePlot } from "./report/love-plot.ts";
import { reportText } from "./report/text.ts";

export interface MatchRequest<Keys = MatchingConfig> {
  /** The path of the cases: .csv, .csv.gz or .arrow. */
  readonly cases: string;
  /** The path of the potential controls. */
  readonly controls: string;
  readonly config: Keys;
}

export interface MatchResult {
  /** The paths of what was written. */
  readonly files: {
    readonly cases: string;
    readonly controls: string;
    readonly combined: string;
    readonly report: string;
    readonly lovePlot: string;
    /** Only with `one_row_per_patient`. */
    readonly patients?: string;
  };
  /** The rows in `files.cases` and in `files.controls`. They are exact, whatever `disclosure_control` says. */
  readonly counts: { readonly cases: number; readonly controls: number };
  /** The text of `files.report`. */
  readonly report: string;
  /** What is odd about the files or the result, as sentences. */
  readonly warnings: readonly string[];
  /** The warnings as data, and with them all that OpenSAFELY's own action would refuse or do differently. */
  readonly findings: readonly Finding[];
}

/**
 * Matches controls to cases and writes the results, as the `matching` action does, but prints nothing.
 * A bad config or input rejects with an error whose message says what to put right.
 */
export async function match(request: MatchRequest<MatchingConfig | PropensityConfig>): Promise<MatchResult> {
  const log = new FindingLog();
  for (const refusal of extrasIn(request.config)) log.add(refusalFinding(refusal));
  return matchFiles(request, log);
}

/** The log keeps what was found even if matching then fails. */
export async function matchFiles(request: MatchRequest<unknown>, log: FindingLog): Promise<MatchResult> {
  const started = new Date();
  const config = resolveConfig(request.config);
  const inputs = await openInputs(request, config, log);
  // A folder that cannot be made should stop the run before the work, not after it.
  await mkdir(config.outputPath, { recursive: true });

  const study = await readStudy(inputs, config, log);
  const read = new Date();
  const prepared = prepare(study, config);
  const times = { started, read, prepared: new Date() };
  const outcome = findMatches(study, config, prepared);

  const disclosure = new Disclosure(config.disclosureControl);
  const balance = measureBalance(outcome, disclosure);
  const report = reportText(outcome, balance, { ...times, matched: new Date() }, disclosure);
  logMissingValues(outcome, disclosure, log);
  logDateCalipers(outcome, log);
  logDoubts(outcome, disclosure, log);
  logServerFindings(inputs, outcome, log);

  const files = outputFiles(config);
  const datasets = await matchedDatasets(inputs, outcome);
  if (files.patients) await writeTable(files.patients, patientTable(datasets, outcome));
  await writeDatasets(datasets, files, config.outputFormat === "arrow");
  await writeAtomically(files.lovePlot, [Buffer.from(lovePlot(balance))]);
  await writeAtomically(files.report, [Buffer.from(report)]);
  return {
    files,
    counts: { cases: datasets.cases.length, controls: datasets.controls.length },
    report,
    warnings: log.warnings,
    findings: log.findings,
  };
}

function outputFiles({
  outputPath,
  outputSuffix,
  outputFormat,
  onePerPatient,
}: Config): MatchResult["files"] {
  const path = (name: string, extension: string): string =>
    join(outputPath, `${name}${outputSuffix}.${extension}`);
  return {
    cases: path("matched_cases", outputFormat),
    controls: path("matched_matches", outputFormat),
    combined: path("matched_combined", outputFormat),
    report: path("matching_report", "txt"),
    lovePlot: path("matching_love_plot", "svg"),
    // It is always CSV, so that a dataset definition can count the sets from its header.
    ...(onePerPatient && { patients: path("matched_patients", "csv") }),
  };
}
