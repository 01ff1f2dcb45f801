import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { UsageError } from "../../common/errors.ts";
import { type MatchingArguments, parseArguments, USAGE } from "../../common/matching/arguments.ts";
import { isMapping } from "../../common/matching/config-problems.ts";
import { type MatchingConfig, OUTPUT_FORMATS } from "../../common/matching/config-schema.ts";
import { type ConfigText, parseConfigText } from "../../common/matching/config-text.ts";
import { officialRefusals, refusalSentence } from "../../common/matching/official.ts";
import { packageRoot } from "../../common/package-root.ts";
import { decodeText } from "../../common/text.ts";
import { runAction, warn } from "../runtime/run-action.ts";
import { actionSettings } from "../runtime/settings.ts";
import { match } from "./match.ts";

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
  const { value, liberties } = parseConfigText(text, config.file);
  return { value, liberties: encoding === "utf-8" ? liberties : [...liberties, `the encoding ${encoding}`] };
}

async function runMatch(request: MatchCommand): Promise<void> {
  const { cases, controls, outputFormat } = request;
  if (outputFormat !== undefined && !OUTPUT_FORMATS.some((format) => format === outputFormat)) {
    throw new UsageError(
      `--output-format is "${outputFormat}", but must be one of ${OUTPUT_FORMATS.join(", ")}.`,
    );
  }
  const { value, liberties } = await readConfig(request);
  for (const refusal of officialRefusals(request.config, { value, liberties }))
    warn(refusalSentence(refusal));

  const config = outputFormat && isMapping(value) ? { ...value, output_format: outputFormat } : value;
  // match() checks the config, whatever its type claims.
  const result = await match({ cases, controls, config: config as MatchingConfig });
  // The report names categories and extremes, which on real data must not reach the log.
  process.stdout.write(
    actionSettings().realData ? `The report is in ${result.files.report}.\n` : result.report,
  );
  for (const warning of result.warnings) warn(warning);
}

await runAction(async (words) => {
  const request = parseArguments(words);
  if (request.command === "match") return runMatch(request);
  if (request.command === "help") return console.log(HELP);
  const { version } = JSON.parse(await readFile(join(packageRoot(), "package.json"), "utf8"));
  console.log(`matching (opensafely-ts ${version})`);
});
