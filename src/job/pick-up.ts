// A job on a cluster outlives a killed runner. Its ticket holds all that a later run needs to finish it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "../project/types.ts";
import { Code } from "../workspace/code.ts";
import { signatureOf, statEntry, writeWhole } from "../workspace/files.ts";
import type { Hashes } from "../workspace/hashes.ts";
import { codeRead, NOT_THE_ORIGINAL, type Staged } from "../workspace/stage.ts";
import type { Work } from "./work.ts";

const TICKET = "ticket.json";
const TICKET_FORMAT_VERSION = 1;

/** A folder that was filled for a job. */
export interface Staging {
  readonly dir: string;
  readonly staged: Staged;
}

export interface Prepared {
  /** The code as it was when the job was staged. */
  readonly code: Code;
  /** The first is where the outputs are written. */
  readonly stagings: readonly Staging[];
  readonly work: Work;
}

export interface Ticket {
  readonly formatVersion: typeof TICKET_FORMAT_VERSION;
  readonly action: string;
  readonly startedAt: string;
  /** A hash of all but the code that decides what the job gives. */
  readonly purpose: string;
  /** The hash of each file of the code, as it was staged. */
  readonly code: readonly (readonly [path: string, sha256: string | undefined])[];
  readonly stagings: readonly { dir: string; links: readonly string[]; inputs: string[]; stamp: number }[];
  readonly work: Work;
}

export function ticketFile(jobFolder: string): string {
  return join(jobFolder, TICKET);
}

/** Undefined if there is none that this release can use. */
export function readTicket(jobFolder: string): Ticket | undefined {
  try {
    const ticket: Ticket = JSON.parse(readFileSync(ticketFile(jobFolder), "utf8"));
    return ticket.formatVersion === TICKET_FORMAT_VERSION ? ticket : undefined;
  } catch {
    return undefined;
  }
}

export async function writeTicket(
  jobFolder: string,
  about: Pick<Ticket, "action" | "startedAt" | "purpose">,
  { stagings, work }: Prepared,
  hashes: Hashes,
): Promise<void> {
  const code: Ticket["code"][number][] = [];
  for (const path of stagings[0]!.staged.code.keys()) code.push([path, await hashes.of(path)]);
  const ticket: Ticket = {
    formatVersion: TICKET_FORMAT_VERSION,
    ...about,
    code,
    stagings: stagings.map(({ dir, staged: { links, inputs, stamp } }) => ({
      dir,
      links,
      inputs: [...inputs],
      stamp,
    })),
    work,
  };
  writeWhole(ticketFile(jobFolder), JSON.stringify(ticket));
}

/**
 * The job as it was prepared, or undefined if a file that it names or has read is no longer the same.
 * Any other change is no reason to lose hours of work: should the job go on to read it, it will be stale.
 */
export async function resume(
  ticket: Ticket,
  { args }: Command,
  { dir }: Code,
  hashes: Hashes,
): Promise<Prepared | undefined> {
  const code = new Map<string, string>();
  for (const [path, sha256] of ticket.code) {
    const stats = statEntry(join(dir, path));
    code.set(path, stats && (await hashes.of(path)) === sha256 ? signatureOf(stats) : NOT_THE_ORIGINAL);
  }
  const stagings = ticket.stagings.map(({ dir, links, inputs, stamp }) => ({
    dir,
    staged: { code, links, inputs: new Set(inputs), heldBack: [], stamp },
  }));
  const used = [...args, ...stagings.flatMap(({ dir, staged }) => codeRead(staged, dir))];
  if (used.some((path) => code.get(path) === NOT_THE_ORIGINAL)) return undefined;
  const listing = { files: [...code.keys()], links: [...ticket.stagings[0]!.links] };
  return { code: new Code(dir, listing), stagings, work: ticket.work };
}
