// Reads dummy-data.yaml, and gives each of its mistakes a line.
import { readFileSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import type * as z from "zod/mini";
import { UserError } from "../../../common/errors.ts";
import type { Finding } from "../../../common/findings.ts";
import { didYouMean } from "../../../common/nearest.ts";
import { parseSettingsFile, type SettingsFile } from "../../../common/yaml/settings-file.ts";
import { parseIsoDate } from "../../tables/values/dates.ts";
import schema, { KEYS } from "./dummy-data.schema.ts";
import { type Codelist, readCodelist } from "./model/codelists.ts";
import type { Distribution } from "./model/topics.ts";
import { type Described, SETTINGS_FILE, type Settings } from "./settings.ts";

type Path = readonly PropertyKey[];
type Written = z.infer<typeof schema>;

const AGE_RATIO = "age_per_decade";
const SEXES = ["female", "male"];

/** Gathers the mistakes, so that one run shows them all. */
class Mistakes {
  private readonly found: { line: number; message: string }[] = [];
  private readonly file: SettingsFile;

  constructor(file: SettingsFile) {
    this.file = file;
  }

  add(path: Path, message: string): void {
    this.found.push({ line: this.file.lineOf(path), message });
  }

  throwIfAny(): void {
    const lines = this.found
      .sort((a, b) => a.line - b.line)
      .map(({ line, message }) => `${SETTINGS_FILE}:${line}: ${message}`);
    if (lines.length > 0) throw new UserError([...new Set(lines)].join("\n"));
  }
}

function checkShape(data: unknown, mistakes: Mistakes): Written {
  const parsed = schema.safeParse(data ?? {}, { reportInput: true });
  for (const issue of parsed.error?.issues ?? []) {
    const name = String(issue.path.findLast((step) => typeof step === "string") ?? "the file");
    if (issue.code === "unrecognized_keys") {
      const known = KEYS[(issue.path[0] ?? "top") as keyof typeof KEYS];
      for (const key of issue.keys) {
        const remedy = didYouMean(key, known) || ` The keys here are ${known.join(", ")}.`;
        mistakes.add([...issue.path, key], `"${key}" is not a setting.${remedy}`);
      }
    } else if (
      issue.code === "invalid_type" &&
      (issue.expected === "object" || issue.expected === "record")
    ) {
      mistakes.add(
        issue.path,
        `${name} must hold keys and values. Write each as "key: value", indented below it.`,
      );
    } else if (issue.input === undefined) mistakes.add(issue.path, `${name} is missing. Add it.`);
    else mistakes.add(issue.path, `${name} ${issue.message}.`);
  }
  mistakes.throwIfAny();
  return parsed.data!;
}

const normalised = (path: string): string => posix.normalize(path.replaceAll("\\", "/"));

export interface StudySettings {
  readonly settings: Settings;
  /** Those that were passed in, and any others that the file names. */
  readonly codelists: readonly Codelist[];
  readonly findings: readonly Finding[];
}

export async function readSettings(study: string, usual: readonly Codelist[]): Promise<StudySettings> {
  const file = parseSettingsFile(SETTINGS_FILE, readFileSync(join(study, SETTINGS_FILE)));
  const mistakes = new Mistakes(file);
  const written = checkShape(file.data, mistakes);
  const codelists = new Map(usual.map((list) => [list.path, list]));

  const findCodelist = async (at: Path, otherNames: readonly string[] = []): Promise<string> => {
    const path = normalised(String(at.at(-1)));
    const isInside = !/^(\.\.\/|\/|\w:)/.test(path);
    // On a disk that ignores letter case, a misspelt path would open the file and then describe nothing.
    const isMisspelt = [...codelists.keys()].some(
      (other) => other !== path && other.toLowerCase() === path.toLowerCase(),
    );
    if (
      !codelists.has(path) &&
      isInside &&
      !isMisspelt &&
      statSync(join(study, path), { throwIfNoEntry: false })?.isFile()
    )
      codelists.set(path, await readCodelist(study, path));
    const list = codelists.get(path);
    if (!list) {
      const remedy =
        didYouMean(path, [...codelists.keys(), ...otherNames]) ||
        ` Give a path from the folder of project.yaml${otherNames.length > 0 ? `, or one of ${otherNames.join(", ")}` : ""}.`;
      mistakes.add(at, `the study has no codelist "${path}".${remedy}`);
    } else if (list.codes.size === 0) {
      mistakes.add(
        at,
        `${path} has no column of SNOMED CT, CTV3, dm+d, ICD-10 or OPCS-4 codes. Name the column "code".`,
      );
    }
    return path;
  };

  const conditions = new Map<string, Described>();
  const places = new Map<string, Path>();
  for (const [name, { hazard_ratios: ratios = {}, from, ...rest }] of Object.entries(
    written.conditions ?? {},
  )) {
    const at = ["conditions", name];
    const path = await findCodelist(at);
    if (conditions.has(path)) mistakes.add(at, `${path} is described twice. Merge the two.`);
    if (rest.ages && rest.ages[0] > rest.ages[1])
      mistakes.add([...at, "ages"], "ages must have the youngest first.");
    const exposures = new Map<string, number>();
    for (const [other, ratio] of Object.entries(ratios)) {
      if (other === AGE_RATIO || SEXES.includes(other)) continue;
      const place = [...at, "hazard_ratios", other];
      exposures.set(await findCodelist(place, [...SEXES, AGE_RATIO]), ratio);
      if (!places.has(normalised(other))) places.set(normalised(other), place);
    }
    places.set(path, at);
    conditions.set(path, {
      ...rest,
      from: from === undefined ? undefined : parseIsoDate(from),
      perDecade: ratios[AGE_RATIO],
      sexRatios: Object.fromEntries(SEXES.map((sex) => [sex, ratios[sex] ?? 1])),
      exposures,
      hasRatios: Object.keys(ratios).length > 0,
    });
  }
  for (const path of [...conditions.values()].flatMap(({ exposures }) => [...exposures.keys()]))
    conditions.set(path, { exposures: new Map(), ...conditions.get(path), hasRatios: true });
  const cycle = findCycle(conditions);
  if (cycle) {
    mistakes.add(
      [...places.get(cycle[0]!)!, "hazard_ratios"],
      `these hazard ratios go round in a circle: ${cycle.join(" depends on ")}. Remove one of them.`,
    );
  }

  const values = new Map<string, Distribution>();
  for (const [name, distribution] of Object.entries(written.values ?? {})) {
    const { mean, min = -Infinity, max = Infinity } = distribution;
    if (mean < min || mean > max)
      mistakes.add(["values", name, "mean"], "mean must lie between min and max.");
    values.set(await findCodelist(["values", name]), distribution);
  }
  mistakes.throwIfAny();

  const described = [...conditions.keys()].map((path) => codelists.get(path)!);
  const findings = described.flatMap((list, index) =>
    described.slice(0, index).flatMap((other) => overlap(list, other, file.lineOf(places.get(list.path)!))),
  );
  return { settings: { conditions, values }, codelists: [...codelists.values()], findings };
}

function findCycle(conditions: Settings["conditions"]): string[] | undefined {
  const cleared = new Set<string>();
  const visit = (path: string, trail: readonly string[]): string[] | undefined => {
    if (trail.includes(path)) return [...trail.slice(trail.indexOf(path)), path];
    if (cleared.has(path)) return undefined;
    for (const other of conditions.get(path)!.exposures.keys()) {
      const cycle = visit(other, [...trail, path]);
      if (cycle) return cycle;
    }
    cleared.add(path);
    return undefined;
  };
  return [...conditions.keys()].map((path) => visit(path, [])).find(Boolean);
}

function overlap(list: Codelist, other: Codelist, line: number): Finding[] {
  const shared = [...list.codes].flatMap(([system, codes]) =>
    [...codes.keys()].filter((code) => other.codes.get(system)?.has(code)),
  );
  if (shared.length === 0) return [];
  return [
    {
      kind: "doubt",
      code: "dummy-codelists-overlap",
      place: { file: SETTINGS_FILE, line },
      message: `${list.path} and ${other.path} share codes, such as ${shared[0]}. The shorter list decides who has those, so the other's incidence and hazard ratios will not be as stated.`,
      remedy: "Describe only one of the two.",
    },
  ];
}
