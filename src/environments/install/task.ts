// The installing of one environment: what it is for, and how it runs programs and shows progress.
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import type { PackageList } from "../lists.ts";
import { type Environment, folderOf } from "../store.ts";

/** The user's own settings for R and Python would put other packages in view, or install to another place. */
const OWN_SETTINGS =
  /^(R_(HOME|LIBS.*|PROFILE.*|ENVIRON.*|MAKEVARS.*)|PYTHON.*|VIRTUAL_ENV|PIP_(TARGET|PREFIX|USER|CONSTRAINT))$/i;

export interface Ended {
  readonly ok: boolean;
  readonly stdout: string;
  /** Both streams, as they came. */
  readonly said: string;
}

export interface RunOptions {
  readonly env?: Readonly<Record<string, string>>;
  /** Its output is long and meant for us, so only a failure is logged. */
  readonly isQuery?: boolean;
  readonly timeoutMs?: number;
}

/** What an installer hands back. The rest of the description is the same for every language. */
export type Installation = Omit<
  Environment,
  "formatVersion" | "name" | "id" | "platform" | "serverVersion" | "requested"
>;

export class Task {
  readonly folder: string;
  readonly logFile: string;

  constructor(
    readonly name: string,
    readonly list: PackageList,
    /** The packages that must load, by their names in the list. */
    readonly requested: readonly string[],
    /** What is there already, if it can be added to. */
    readonly previous: Environment | undefined,
    readonly signal: AbortSignal,
    readonly progress: (message: string) => void,
  ) {
    this.folder = folderOf(name);
    this.logFile = join(this.folder, "install.log");
    mkdirSync(this.folder, { recursive: true });
    writeFileSync(this.logFile, "");
  }

  /** It runs outside the study, so that none of the study's files is taken for settings or code. */
  async run(
    program: string,
    args: readonly string[],
    { env, isQuery, timeoutMs }: RunOptions = {},
  ): Promise<Ended> {
    this.signal.throwIfAborted();
    const overridden = new Set(Object.keys(env ?? {}).map((name) => name.toUpperCase()));
    const inherited = Object.entries(process.env).filter(
      ([name]) => !OWN_SETTINGS.test(name) && !overridden.has(name.toUpperCase()),
    );
    const ended = await execa(program, args, {
      cwd: this.folder,
      env: { ...Object.fromEntries(inherited), ...env },
      extendEnv: false,
      stdin: "ignore",
      all: true,
      maxBuffer: 400_000_000,
      timeout: timeoutMs,
      cancelSignal: this.signal,
      reject: false,
    });
    this.signal.throwIfAborted();
    const said = ended.all || (ended.failed ? (ended.shortMessage ?? "") : "");
    const logged = isQuery && !ended.failed ? "" : `${said}\n`;
    appendFileSync(this.logFile, `$ ${[program, ...args].join(" ")}\n${logged}\n`);
    return { ok: !ended.failed, stdout: ended.stdout ?? "", said };
  }

  /** Ends a message about a failure. */
  get seeLog(): string {
    return `The whole output is in ${this.logFile}.`;
  }
}

/** The line of a program's output that is likeliest to say why it failed. */
export function complaintIn(said: string): string {
  const lines = said
    .split(/\r?\n/)
    .map((line) => line.trim())
    .filter(Boolean);
  const index = lines.findIndex((line) => /\b(error|critical)\b.*:|^(error|critical|×)/i.test(line));
  const line = lines.at(index) ?? "it said nothing";
  // R puts the cause on the line after the one that says "Error".
  return (index >= 0 && line.endsWith(":") ? `${line} ${lines[index + 1] ?? ""}` : line).slice(0, 300);
}
