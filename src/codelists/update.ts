// Downloads codelists. Every one is fetched before any file is touched, so a failure changes nothing.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { UsageError, UserError } from "../../common/errors.ts";
import { removeWhenFree, renameWhenFree } from "../../common/held-files.ts";
import { METADATA, PROJECT_FILE } from "../project/types.ts";
import { copyWhole, statEntry } from "../workspace/files.ts";
import type { Download } from "./codelists.schema.ts";
import { type CodelistList, ID_FORMS, parseId, parseList, readList } from "./list.ts";
import { formatManifest, hashCodelist, hashSavedCodelists, type Manifest, readManifest } from "./manifest.ts";
import { downloadAll, publicPageOf } from "./opencodelists.ts";
import {
  CODELISTS_FOLDER,
  type Codelist,
  describeProblem,
  isError,
  LIST_FILE,
  MANIFEST_FILE,
} from "./types.ts";

const KEPT_FOLDER = `${METADATA}/replaced-codelists`;

export interface CodelistChange {
  /** Relative to the study, as is `keptAs`. */
  readonly file: string;
  readonly change: "added" | "updated" | "removed" | "unchanged";
  /** A copy of what was there, if it was the user's own work and could not be downloaded again. */
  readonly keptAs?: string;
}

/** Makes codelists/ hold just what codelists.txt lists. */
export async function updateCodelists(projectDir: string, signal: AbortSignal): Promise<CodelistChange[]> {
  const list = readList(projectDir);
  if (!list)
    throw new UserError(`there is no ${LIST_FILE}. Start one with \`opensafely-ts codelists add URL\`.`);
  refuseErrors(list);
  return install(projectDir, { wanted: list.entries, removeOthers: true }, signal);
}

/** Lists and downloads one codelist, given its id or the address of its page. */
export async function addCodelist(
  projectDir: string,
  address: string,
  signal: AbortSignal,
): Promise<CodelistChange[]> {
  const codelist = parseId(
    address.trim().replace(/^https?:\/\/.*?\/codelist\/|[#?].*|\/[^/]*\.csv(?=$|[#?])/g, ""),
  );
  if (!codelist || /^user\/[^/]+\/[^/]+$/.test(codelist.id)) {
    throw new UsageError(
      `"${address}" is not one version of a codelist. Give its address on OpenCodelists, which ends in ${ID_FORMS}.`,
    );
  }
  if (![PROJECT_FILE, CODELISTS_FOLDER].some((name) => existsSync(join(projectDir, name))))
    throw new UserError("there is no study here. Go to your study's folder, or give it with --project-dir.");
  if (readManifest(projectDir) === "damaged")
    throw new UserError(`${MANIFEST_FILE} is damaged. Run \`opensafely-ts codelists update\` first.`);

  const { text, entries } = readList(projectDir) ?? parseList("");
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  const listText = entries.some(({ id }) => id === codelist.id)
    ? text
    : `${text}${/[^\n]$/.test(text) ? newline : ""}${codelist.id}${newline}`;
  refuseErrors(parseList(listText));
  return install(projectDir, { wanted: [codelist], listText }, signal);
}

function refuseErrors({ problems }: CodelistList): void {
  if (problems.some(isError))
    throw new UserError(["nothing was changed.", ...problems.map(describeProblem)].join("\n"));
}

interface Request {
  readonly wanted: readonly Codelist[];
  readonly removeOthers?: boolean;
  readonly listText?: string;
}

async function install(
  projectDir: string,
  { wanted, removeOthers, listText }: Request,
  signal: AbortSignal,
): Promise<CodelistChange[]> {
  const contents = await downloadAll(wanted, signal).catch((error) => {
    throw error instanceof UserError ? new UserError(`${error.message}\nNothing was changed.`) : error;
  });
  const found = readManifest(projectDir);
  const before: Manifest = typeof found === "string" ? new Map() : found;
  const saved = hashSavedCodelists(projectDir);
  const manifest = new Map(removeOthers ? [] : before);
  const writes = new Map<string, Buffer | string>();
  const changes: CodelistChange[] = [];
  const note = (name: string, change: CodelistChange["change"]): void => {
    const file = `${CODELISTS_FOLDER}/${name}`;
    const losesWork =
      (change === "updated" || change === "removed") && saved.get(name) !== before.get(name)?.sha;
    changes.push({ file, change, ...(losesWork && { keptAs: keepCopy(projectDir, file) }) });
  };

  for (const [codelist, content] of contents) {
    const name = codelist.fileName;
    const download = describeDownload(codelist, content, before.get(name));
    manifest.set(name, download);
    if (saved.get(name) !== download.sha) writes.set(name, content);
    note(name, !saved.has(name) ? "added" : writes.has(name) ? "updated" : "unchanged");
  }
  const unlisted = removeOthers ? [...saved.keys()].filter((name) => !manifest.has(name)) : [];
  for (const name of unlisted) note(name, "removed");
  if (listText !== undefined) writes.set(basename(LIST_FILE), listText);
  writes.set(basename(MANIFEST_FILE), formatManifest(manifest));
  replaceFiles(join(projectDir, CODELISTS_FOLDER), writes, unlisted);
  return changes;
}

function describeDownload(codelist: Codelist, content: Buffer, earlier: Download | undefined): Download {
  const sha = hashCodelist(content);
  const now = new Date().toISOString().replace("T", " ").replace("Z", "000Z");
  const downloadedAt = (earlier?.sha === sha && earlier.downloaded_at) || now;
  return { id: codelist.id, url: publicPageOf(codelist), downloaded_at: downloadedAt, sha };
}

function keepCopy(projectDir: string, file: string): string {
  const folder = `${KEPT_FOLDER}/${hashCodelist(readFileSync(join(projectDir, file))).slice(0, 8)}`;
  mkdirSync(join(projectDir, folder), { recursive: true });
  copyWhole(join(projectDir, file), join(projectDir, folder, basename(file)));
  return `${folder}/${basename(file)}`;
}

/** All is written aside first, so that a full disk changes nothing either. */
function replaceFiles(
  folder: string,
  writes: ReadonlyMap<string, Buffer | string>,
  removals: string[],
): void {
  const obstacle = [...writes.keys()].find((name) => statEntry(join(folder, name))?.isDirectory());
  if (obstacle) throw new UserError(`${CODELISTS_FOLDER}/${obstacle} is a folder. Move it, and try again.`);
  mkdirSync(folder, { recursive: true });
  const aside = mkdtempSync(join(folder, ".update-"));
  try {
    for (const [name, content] of writes) writeFileSync(join(aside, name), content);
    // First, since where letter case is ignored, an old name may also be a new one.
    for (const name of removals) removeWhenFree(join(folder, name));
    for (const name of writes.keys()) renameWhenFree(join(aside, name), join(folder, name));
  } finally {
    rmSync(aside, { recursive: true, force: true });
  }
}
