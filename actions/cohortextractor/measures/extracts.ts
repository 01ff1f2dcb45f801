import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { errorCode, UserError } from "../../../common/errors.ts";
import { compareText } from "../../../common/text.ts";
import { reportFinding } from "../../runtime/findings.ts";
import { formatOf } from "../../tables/formats.ts";
import { parseIsoDate } from "../../tables/values/dates.ts";

export interface Extract {
  readonly path: string;
  /** What stands between "input" and the date. */
  readonly suffix: string;
  readonly date: string;
}

async function datedExtracts(folder: string): Promise<Extract[]> {
  const names = await readdir(folder).catch((error) =>
    errorCode(error) === "ENOENT" ? [] : Promise.reject(error),
  );
  return names.sort().flatMap((name) => {
    const [, suffix = "", date = "", extension] = /^input(.*)_(\d{4}-\d\d-\d\d)\.([a-z.]+)$/.exec(name) ?? [];
    const isTable = extension !== undefined && formatOf(name)?.name === extension;
    return isTable ? [{ path: join(folder, name), suffix, date }] : [];
  });
}

/** Loads the code that reads the folder's extracts, which can be done while Python runs. */
export async function loadFormats(folder: string): Promise<void> {
  const formats = new Set((await datedExtracts(folder)).map(({ path }) => formatOf(path)!));
  await Promise.all([...formats].map((format) => format.load()));
}

/**
 * A definition's own extracts, oldest first. If none has exactly its suffix, those whose names only start
 * with it will do (`--output-file` and scripts make them), unless another definition owns them.
 */
export async function findExtracts(
  folder: string,
  { file, suffix }: { readonly file: string; readonly suffix: string },
): Promise<Extract[]> {
  const similar = (await datedExtracts(folder)).filter((extract) => extract.suffix.startsWith(suffix));
  const exact = similar.filter((extract) => extract.suffix === suffix);
  const isOwned = (extract: Extract): boolean =>
    existsSync(join(dirname(file), `study_definition${extract.suffix}.py`));
  const extracts = exact.length > 0 ? exact : similar.filter((extract) => !isOwned(extract));

  const ignored = similar.find((extract) => !extracts.includes(extract));
  if (extracts.length === 0) {
    const pattern = join(folder, `input${suffix}_YYYY-MM-DD.csv`);
    const other = ignored ? ` ${ignored.path} belongs to another definition.` : "";
    reportFinding({
      kind: "doubt",
      code: "no-extracts",
      place: { file },
      message: `The definition has no extracts named like ${pattern}, so no measures are written.${other}`,
      remedy: "Run generate_cohort with --index-date-range first, and with the same --output-dir.",
    });
  } else if (ignored) {
    reportFinding({
      kind: "server",
      code: "other-extract",
      place: { file },
      message: `${ignored.path} is not an extract of this definition. It is left out here, but OpenSAFELY's own tool would count it.`,
      remedy:
        "Give the definitions suffixes of which neither starts the other, or give each its own --output-dir.",
    });
  }

  extracts.sort((a, b) => compareText(a.date, b.date));
  for (const [index, { path, date }] of extracts.entries()) {
    if (Number.isNaN(parseIsoDate(date)))
      throw new UserError(`${path} is named for a day that does not exist. Rename it.`);
    const earlier = extracts[index - 1];
    if (earlier?.date !== date) continue;
    throw new UserError(
      `${earlier.path} and ${path} are both extracts for ${date}. Keep only one of them in ${folder}.`,
    );
  }
  return extracts;
}
