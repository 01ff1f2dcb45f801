import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { UsageError, UserError } from "../../common/errors.ts";
import { reportFinding } from "../runtime/findings.ts";
import { requireInsideStudy } from "../runtime/inside-study.ts";
import { formatIsoDate } from "../tables/values/dates.ts";
import type { Definition } from "./check-definition.ts";
import { loadDefinitions, type Params, selectDefinitions } from "./definitions.ts";
import type { Extract } from "./dummy/write.ts";
import { parseIndexDates } from "./index-dates.ts";
import type { Source, WriteExtracts } from "./sources.ts";
import type { Study } from "./study/model.ts";

export const EXTRACT_FORMATS = ["csv", "csv.gz", "feather", "dta", "dta.gz"];

export interface CohortRequest {
  readonly definition: string;
  readonly params: Params;
  readonly source: Source;
  readonly indexDateRange: string | undefined;
  readonly outputDir: string | undefined;
  readonly outputFormat: string | undefined;
  readonly outputFile: string | undefined;
  readonly skipExisting: boolean;
}

interface Destination {
  readonly folder: string;
  /** The file's name without its extension. Undefined for the default: `input` and the definition's suffix. */
  readonly stem: string | undefined;
  readonly format: string;
}

export async function generateCohort(request: CohortRequest): Promise<void> {
  const { folder, stem, format } = destinationOf(request);
  requireInsideStudy(folder);
  const names = selectDefinitions(request.definition);
  if (names.length > 1 && (stem !== undefined || request.source.kind === "file")) {
    const flag = stem === undefined ? "--dummy-data-file" : "--output-file";
    throw new UserError(
      `${flag} suits one definition, but there are ${names.length}. Add --study-definition NAME.`,
    );
  }
  const range = request.indexDateRange ? parseIndexDates(request.indexDateRange) : undefined;

  const [definitions, { prepareSource, checkIndexDate, checkStudy }] = await Promise.all([
    loadDefinitions(names, request.params),
    import("./engine.ts"),
    import("./engine.ts").then(({ requireFormat }) => requireFormat(`input.${format}`).load()),
  ]);

  // Every definition is checked before anything is written.
  const jobs: { write: WriteExtracts; extracts: Extract[] }[] = [];
  for (const definition of definitions) {
    const study = requireStudy(definition);
    for (const date of range ?? []) checkIndexDate(study, date);
    const start = join(folder, stem ?? `input${definition.suffix}`);
    const extracts = range?.map((indexDate) => ({
      path: `${start}_${formatIsoDate(indexDate)}.${format}`,
      indexDate,
    }));
    jobs.push({
      write: await prepareSource(definition.name, study, request.source, request.params, format),
      extracts: extracts ?? [{ path: `${start}.${format}`, indexDate: study.indexDate }],
    });
    checkStudy(study, range ?? [study.indexDate]).forEach(reportFinding);
  }

  for (const { write, extracts } of jobs) {
    const due = new Set(extracts.filter(({ path }) => !(request.skipExisting && existsSync(path))));
    await write([...due]);
    for (const extract of extracts) {
      process.stdout.write(
        due.has(extract) ? `Wrote ${extract.path}\n` : `Kept ${extract.path}, which exists\n`,
      );
    }
  }
}

function requireStudy({ study, file }: Definition): Study {
  if (!study) throw new UserError(`${file} defines no study. It needs \`study = StudyDefinition(...)\`.`);
  return study;
}

function destinationOf({ outputDir, outputFormat, outputFile }: CohortRequest): Destination {
  if (outputFile === undefined)
    return { folder: outputDir || "output", stem: undefined, format: outputFormat ?? "csv" };
  const name = basename(outputFile);
  const format = EXTRACT_FORMATS.find((each) => name.slice(1).endsWith(`.${each}`));
  if (!format) throw new UsageError(`--output-file must end in one of .${EXTRACT_FORMATS.join(", .")}.`);
  const folder = dirname(outputFile);
  if (outputDir && resolve(outputDir) !== resolve(folder)) {
    throw new UsageError(
      `--output-file is in ${folder}, but --output-dir (or the action's outputs) is ${outputDir}. Make them agree.`,
    );
  }
  if (outputFormat && outputFormat !== format) {
    throw new UsageError(`--output-file is ${format}, but --output-format is ${outputFormat}. Remove one.`);
  }
  return { folder, stem: name.slice(0, -format.length - 1), format };
}
