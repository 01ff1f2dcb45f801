// Decides which outputs may be at Level 4. A verdict can only grow stricter until the file is made afresh.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { errorCode, UserError } from "../../common/errors.ts";
import { METADATA } from "../project/types.ts";
import { writeDurably } from "../workspace/durable.ts";
import { statEntry } from "../workspace/files.ts";
import type { OutputFile, RunRecord, Success } from "../workspace/run-record.schema.ts";
import type { Workspace } from "../workspace/workspace.ts";
import type { KnownIds } from "./ids/id-set.ts";
import ledgerFile, { LEDGER_FORMAT_VERSION, type LedgerFile } from "./ledger.schema.ts";
import { checkLevel4 } from "./level4.ts";
import type { ManifestEntry } from "./manifest.schema.ts";

const LEDGER_FILE = `${METADATA}/level4.json`;
/** Raised when the rules grow stricter, so that what the older ones let through is judged again. */
const RULES = 2;

const LABELLED = "it is labelled highly_sensitive in project.yaml, so it stays at Level 3.";
const COPIED =
  "it is a copy of a highly sensitive file. Aggregate the data, or mark this file highly_sensitive too.";
export const ALTERED = "it was changed or deleted after its action wrote it. Run the action again.";

export function isAccepted({ level, excluded }: ManifestEntry): boolean {
  return level === "moderately_sensitive" && !excluded;
}

/** The outputs that the ledger of the workspace in `dir` lets go to Level 4. */
export function acceptedOutputs(dir: string): Set<string> {
  const outputs = readLedger(join(dir, LEDGER_FILE))?.outputs ?? [];
  return new Set(outputs.flatMap(([path, entry]) => (isAccepted(entry) ? path : [])));
}

export class Ledger {
  readonly outputs: Map<string, ManifestEntry>;
  readonly placed: Map<string, string | null>;
  /** True until the publisher has judged again the logs that an earlier release placed. */
  hasOlderRules: boolean;
  readonly #judged: Map<string, string>;
  readonly #sensitive: Map<string, Set<string>>;

  constructor(
    private readonly workspace: Workspace,
    private readonly knownIds: KnownIds,
    private readonly onWithheld: (action: string, path: string, why: string) => void,
  ) {
    const stored = readLedger(join(workspace.dir, LEDGER_FILE));
    this.hasOlderRules = stored !== undefined && (stored.rules ?? 1) < RULES;
    this.outputs = new Map(stored?.outputs);
    this.placed = new Map(stored?.placed);
    this.#judged = new Map(stored?.judged);
    this.#sensitive = new Map(stored?.sensitive.map(([hash, paths]) => [hash, new Set(paths)]));
  }

  /** Takes in the jobs that have succeeded since it was last asked, and the labels as they are now. */
  update(): void {
    if (this.hasOlderRules) {
      for (const [path, entry] of this.outputs)
        if (isAccepted(entry) && statEntry(join(this.workspace.dir, path))?.isFile()) this.#judge(path);
    }
    const unjudged = [...this.workspace.records.values()].filter(
      ({ action, lastSuccess }) => lastSuccess && lastSuccess.jobId !== this.#judged.get(action),
    );
    for (const { action, lastSuccess } of unjudged.sort((a, b) => endOf(a) - endOf(b))) {
      // An input may have been put there or edited by hand, and so be no job's output.
      for (const { path, sha256 } of lastSuccess!.inputs)
        if (this.#isLabelledHigh(path)) this.#markSensitive(path, sha256);
      for (const output of lastSuccess!.outputs) this.#enter(action, lastSuccess!, output);
      this.#judged.set(action, lastSuccess!.jobId);
    }
    for (const [path, entry] of this.outputs) this.#applyLabel(path, entry);
    for (const [path, entry] of this.outputs) {
      // Empty files are all alike, and tell nothing.
      if (isAccepted(entry) && entry.size > 0 && this.#sensitive.get(entry.content_hash)?.size)
        this.withhold(path, COPIED);
      this.#dateEntry(path, entry);
    }
  }

  withhold(path: string, why: string): void {
    const entry = this.outputs.get(path)!;
    Object.assign(entry, { excluded: true, message: why });
    // They would describe patient-level data.
    if (why === LABELLED || why === COPIED) Object.assign(entry, { row_count: null, col_count: null });
    this.onWithheld(entry.action, path, why);
  }

  save(): void {
    const stored: LedgerFile = {
      formatVersion: LEDGER_FORMAT_VERSION,
      rules: this.hasOlderRules ? undefined : RULES,
      judged: [...this.#judged],
      outputs: [...this.outputs],
      sensitive: Array.from(this.#sensitive, ([hash, paths]) => [hash, [...paths]]),
      placed: [...this.placed],
    };
    writeDurably(join(this.workspace.dir, LEDGER_FILE), JSON.stringify(stored));
  }

  #enter(
    action: string,
    { jobId, origin, inputs }: Success,
    { path, level, size, sha256 }: OutputFile,
  ): void {
    const { workspace } = this;
    const before = this.outputs.get(path);
    const stats = statEntry(join(workspace.dir, path));
    const entry: ManifestEntry = {
      level,
      job_id: jobId,
      job_request: origin?.requestId ?? null,
      action,
      user: origin?.user ?? null,
      repo: origin?.repo ?? null,
      commit: origin?.commit ?? null,
      size,
      timestamp: (stats?.mtimeMs ?? Date.now()) / 1000,
      content_hash: sha256,
      excluded: false,
      message: null,
      row_count: null,
      col_count: null,
      out_of_date_action: false,
      out_of_date_output: false,
    };
    this.outputs.set(path, entry);
    // It is put there again, in case its copy was deleted or edited.
    if (this.placed.has(path)) this.placed.set(path, null);

    if (level === "highly_sensitive") {
      this.#markSensitive(path, sha256);
      const isOwnLabelLower = workspace
        .declarationsOf(path)
        .some((output) => output.action === action && output.level === "moderately_sensitive");
      if (isOwnLabelLower || before?.level === "moderately_sensitive") this.withhold(path, LABELLED);
      else if (before?.excluded) Object.assign(entry, { excluded: true, message: LABELLED });
      return;
    }
    // A label may be lowered for a file that is made afresh, but not for one that is only passed along.
    if (!inputs.some((input) => input.sha256 === sha256)) this.#sensitive.get(sha256)?.delete(path);
    if (level !== "moderately_sensitive") return;
    if (stats?.isFile()) this.#judge(path);
    else this.withhold(path, ALTERED);
  }

  #judge(path: string): void {
    const {
      reasons,
      rowCount = null,
      columnCount = null,
    } = checkLevel4(this.workspace.dir, path, this.knownIds);
    Object.assign(this.outputs.get(path)!, { row_count: rowCount, col_count: columnCount });
    if (reasons.length > 0) this.withhold(path, reasons.map(({ message }) => message).join(" Also, "));
  }

  #applyLabel(path: string, entry: ManifestEntry): void {
    if (entry.level === "highly_sensitive" || !this.#isLabelledHigh(path)) return;
    if (entry.level === "moderately_sensitive") this.withhold(path, LABELLED);
    entry.level = "highly_sensitive";
    this.#markSensitive(path, entry.content_hash);
  }

  #isLabelledHigh(path: string): boolean {
    return this.workspace.declarationsOf(path).some(({ level }) => level === "highly_sensitive");
  }

  #markSensitive(path: string, sha256: string): void {
    this.#sensitive.set(sha256, (this.#sensitive.get(sha256) ?? new Set()).add(path));
  }

  #dateEntry(path: string, entry: ManifestEntry): void {
    const isDeclared = this.workspace.declarationsOf(path).some(({ action }) => action === entry.action);
    entry.out_of_date_action = !this.workspace.project.actions.has(entry.action);
    entry.out_of_date_output = !isDeclared || this.#judged.get(entry.action) !== entry.job_id;
  }
}

function endOf({ lastRun }: RunRecord): number {
  return Date.parse(lastRun.startedAt) + lastRun.durationMs;
}

function readLedger(file: string): LedgerFile | undefined {
  let data: { formatVersion?: unknown } | null = null;
  try {
    data = JSON.parse(readFileSync(file, "utf8"));
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    if (!(error instanceof SyntaxError)) throw error;
  }
  const parsed = ledgerFile.safeParse(data);
  if (parsed.success) return parsed.data;
  throw new UserError(
    Number(data?.formatVersion) > LEDGER_FORMAT_VERSION
      ? `${file} is from a newer opensafely-ts. It has been left alone. Upgrade opensafely-ts.`
      : `${file} is damaged, so it is not known what may be at Level 4. Restore it, or use a new workspace.`,
  );
}
