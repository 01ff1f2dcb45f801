// One run at a time in a project. Each contender leaves a ticket and then looks for others', so a killed
// holder needs no taking over. (Libraries that time a lock out would make the next run wait.)
import { readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { errorCode, UserError } from "../../common/errors.ts";
import { makeFolderDurably } from "./durable.ts";
import { readFolder, statEntry } from "./files.ts";
import { LOCKS_FOLDER } from "./layout.ts";

const HEARTBEAT_MS = 20_000;
/** A process on another machine cannot be asked, so it counts as dead after this long without a heartbeat. */
const SILENCE_MS = 120_000;
const ATTEMPTS = 4;

interface Holder {
  readonly host: string;
  readonly pid: number;
  readonly since: Date;
}

export class LockedError extends UserError {}

let ticketsMade = 0;

/** Returns the function that releases it. */
export async function lockProject(dir: string): Promise<() => void> {
  const folder = join(dir, LOCKS_FOLDER);
  const name = [encodeURIComponent(hostname()), process.pid, startOf(process.pid) ?? "", ticketsMade++].join(
    "@",
  );
  const ticket = join(folder, name);
  // In a new study this makes metadata/, on which every journal rests.
  makeFolderDurably(folder);
  for (let attempt = 1; ; attempt++) {
    writeFileSync(ticket, "");
    const [holder] = holders(dir, { except: name, removeDead: true });
    if (!holder) break;
    rmSync(ticket);
    if (attempt === ATTEMPTS) {
      throw new LockedError(
        `another run is already using this project: process ${holder.pid} on ${holder.host}, ` +
          `since ${holder.since.toLocaleString("en-GB")}. Wait for it to finish, or stop it with Ctrl-C.`,
      );
    }
    // Two that start together see each other and both step back.
    await setTimeout(Math.random() * 100);
  }

  const heartbeat = setInterval(() => {
    if (statEntry(ticket)) utimesSync(ticket, new Date(), new Date());
  }, HEARTBEAT_MS).unref();
  return () => {
    clearInterval(heartbeat);
    rmSync(ticket, { force: true });
  };
}

export function isLocked(dir: string): boolean {
  return holders(dir, {}).length > 0;
}

function holders(dir: string, { except, removeDead }: { except?: string; removeDead?: boolean }): Holder[] {
  return readFolder(join(dir, LOCKS_FOLDER)).flatMap(({ name }) => {
    const ticket = join(dir, LOCKS_FOLDER, name);
    const stats = statEntry(ticket);
    const [host = "", pid, start] = name.split("@");
    if (name === except || !stats || pid === undefined) return [];
    const isBeating = Date.now() - stats.mtimeMs < SILENCE_MS;
    // Windows soon gives a dead process's id to another, so there the id alone proves nothing.
    const alive =
      host === encodeURIComponent(hostname())
        ? isRunning(Number(pid), start) && (isBeating || process.platform !== "win32")
        : isBeating;
    if (!alive && removeDead) rmSync(ticket, { force: true });
    return alive
      ? [{ host, pid: Number(pid), since: stats.birthtimeMs > 0 ? stats.birthtime : stats.mtime }]
      : [];
  });
}

function isRunning(pid: number, start: string | undefined): boolean {
  if (start) return startOf(pid) === start;
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

/** On Linux, when a live process started, which tells it from a later one with the same id. */
function startOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? undefined : fields[19];
  } catch {
    return undefined;
  }
}
