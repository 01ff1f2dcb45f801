import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { UsageError } from "../../common/errors.ts";
import { type MatchingArguments, parseArguments, USAGE } from "../../common/matching/arguments.ts";
import { OUTPUT_FORMATS } from "../../common/matching/config-schema.ts";
import { type ConfigText, parseConfigText } from "../../common/matching/config-text.ts";
import { isMapping } from "../../common/matching/mapping.ts";
import { officialRefusals, refusalFinding } from "../../common/matching/official.ts";
import { packageRoot } from "../../common/package-root.ts";
import { decodeText } from "../../common/text.ts";
import { reportFinding } from "../runtime/findings.ts";
import { requireInsideStudy } from "../runtime/inside-study.ts";
import { runAction } from "../runtime/run-action.ts";
import { actionSettings } from "../runtime/settings.ts";
import { FindingLog } from "./findings/log.ts";
import { matchFiles } from "./match.ts";

type MatchCommand = Extract<MatchingArguments, { command: "match" }>;

const HELP = `Usage: ${USAGE}

Matches controls to cases, and writes the matched datasets, a report and a Love plot.

  --cases FILE          the cases: .csv, .csv.gz or .arrow, with a patient_id column
  --controls FILE       the potential controls
  --config JSON         the config; its keys are listed in docs/matching.md
  --config-file FILE    the config, from a file
  --output-format NAME  overrides the config's output_format
  --version             shows the version`;

async function readConfig({ config }: MatchCommand): Promise<ConfigText> {
  if ("json" in config) return parseConfigText(config.json, "--config");
  const { text, encoding } = decodeText(await readFile(config.file));
  const parsed = parseConfigText(text, config.file);
  if (encoding === "utf-8") return parsed;
  return { ...parsed, irregularities: [...parsed.irregularities, `the encoding ${encoding}`] };
}

async function runMatch(request: MatchCommand): Promise<void> {
  const { cases, controls, outputFormat } = request;
  if (outputFormat !== undefined && !OUTPUT_FORMATS.some((format) => format === outputFormat)) {
    throw new UsageError(
      `--output-format is "${outputFormat}", but must be one of ${OUTPUT_FORMATS.join(", ")}.`,
    );
  }
  const text = await readConfig(request);
  const place = "file" in request.config ? { file: request.config.file } : undefined;
  for (const refusal of officialRefusals(request.config, text))
    reportFinding({ ...refusalFinding(refusal), place });

  const { value } = text;
  const config = outputFormat && isMapping(value) ? { ...value, output_format: outputFormat } : value;
  // A script may match into a temporary folder, and read the files back itself.
  if (isMapping(value) && typeof value.output_path === "string" && !process.env.OPENSAFELY_TS_FROM_SCRIPT) {
    requireInsideStudy(value.output_path);
  }
  const log = new FindingLog();
  try {
    const { files, report } = await matchFiles({ cases, controls, config }, log);
    // The report names categories and extremes, which on real data must not reach the log.
    process.stdout.write(actionSettings().realData ? `The report is in ${files.report}.\n` : report);
  } finally {
    for (const finding of log.findings) reportFinding(finding);
  }
}

await runAction(async (words) => {
  const request = parseArguments(words);
  if (request.command === "match") return runMatch(request);
  if (request.command === "help") return console.log(HELP);
  const { version } = JSON.parse(await readFile(join(packageRoot(), "package.json"), "utf8"));
  console.log(`matching (opensafely-ts ${version})`);
});
