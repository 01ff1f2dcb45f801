import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import type { MatchingConfig } from "../../common/matching/config-schema.ts";
import { writeAtomically } from "../tables/files/bytes.ts";
import { type Config, resolveConfig } from "./config.ts";
import { matchedDatasets } from "./files/datasets.ts";
import { openInputs, type Warn } from "./files/inputs.ts";
import { readStudy } from "./files/read-study.ts";
import { writeDatasets } from "./files/write-datasets.ts";
import { findMatches } from "./outcome.ts";
import { prepare } from "./prepare.ts";
import { measureBalance } from "./report/balance.ts";
import { Disclosure } from "./report/disclosure.ts";
import { lovePlot } from "./report/love-plot.ts";
import { reportText } from "./report/text.ts";
import { outcomeWarnings } from "./report/warnings.ts";

export interface MatchRequest {
  /** The path of the cases: .csv, .csv.gz or .arrow. */
  readonly cases: string;
  /** The path of the potential controls. */
  readonly controls: string;
  readonly config: MatchingConfig;
}

export interface MatchResult {
  /** The paths of what was written. */
  readonly files: {
    readonly cases: string;
    readonly controls: string;
    readonly combined: string;
    readonly report: string;
    readonly lovePlot: string;
  };
  /** The rows in `files.cases` and in `files.controls`. They are exact, whatever `disclosure_control` says. */
  readonly counts: { readonly cases: number; readonly controls: number };
  /** The text of `files.report`. */
  readonly report: string;
  readonly warnings: readonly string[];
}

/**
 * Matches controls to cases and writes the results, as the `matching` action does, but prints nothing.
 * A bad config or input rejects with an error whose message says what to put right.
 */
export async function match(request: MatchRequest): Promise<MatchResult> {
  const started = new Date();
  const config = resolveConfig(request.config);
  const warnings: string[] = [];
  const warn: Warn = (warning) => warnings.push(warning);
  const inputs = await openInputs(request, config, warn);
  // A folder that cannot be made should stop the run before the work, not after it.
  await mkdir(config.outputPath, { recursive: true });

  const study = await readStudy(inputs, config, warn);
  const read = new Date();
  const prepared = prepare(study, config);
  const times = { started, read, prepared: new Date() };
  const outcome = findMatches(study, config, prepared);

  const disclosure = new Disclosure(config.disclosureControl);
  const balance = measureBalance(outcome, disclosure);
  const report = reportText(outcome, balance, { ...times, matched: new Date() }, disclosure);

  const files = outputFiles(config);
  const datasets = await matchedDatasets(inputs, outcome);
  await writeDatasets(datasets, files, config.outputFormat === "arrow");
  await writeAtomically(files.lovePlot, [Buffer.from(lovePlot(balance))]);
  await writeAtomically(files.report, [Buffer.from(report)]);
  return {
    files,
    counts: { cases: datasets.cases.length, controls: datasets.controls.length },
    report,
    warnings: [...new Set(warnings), ...outcomeWarnings(outcome, disclosure)],
  };
}

function outputFiles({ outputPath, outputSuffix, outputFormat }: Config): MatchResult["files"] {
  const path = (name: string, extension: string): string =>
    join(outputPath, `${name}${outputSuffix}.${extension}`);
  return {
    cases: path("matched_cases", outputFormat),
    controls: path("matched_matches", outputFormat),
    combined: path("matched_combined", outputFormat),
    report: path("matching_report", "txt"),
    lovePlot: path("matching_love_plot", "svg"),
  };
}
