// Every use of git goes through here, so that all get the same program and the same safe settings.
import { execa, execaSync } from "execa";
import { which } from "./which.ts";

const LARGEST_OUTPUT_BYTES = 2 ** 31;

export interface GitOptions {
  readonly cwd?: string;
  readonly input?: string;
  readonly env?: Readonly<Record<string, string>>;
  readonly timeoutMs?: number;
}

export interface GitResult {
  /** Empty if git failed. */
  readonly output: Buffer;
  /** The first line of git's complaint. Absent if it succeeded. */
  readonly fault?: string;
}

const NOT_INSTALLED: GitResult = { output: Buffer.alloc(0), fault: "git is not installed" };

/** A repository's own settings could otherwise start a program, or swap one object for another. */
const SAFE_SETTINGS = ["--no-replace-objects", "-c", "core.fsmonitor=false", "-c", "core.autocrlf=false"];

export function hasGit(): boolean {
  return which("git") !== undefined;
}

export async function git(
  args: readonly string[],
  options: GitOptions & { readonly signal?: AbortSignal } = {},
): Promise<GitResult> {
  const program = which("git");
  if (!program) return NOT_INSTALLED;
  const settings = { ...execaOptions(options), cancelSignal: options.signal };
  return resultOf(await execa(program, [...SAFE_SETTINGS, ...args], settings));
}

export function gitSync(args: readonly string[], options: GitOptions = {}): GitResult {
  const program = which("git");
  if (!program) return NOT_INSTALLED;
  return resultOf(execaSync(program, [...SAFE_SETTINGS, ...args], execaOptions(options)));
}

function execaOptions({ cwd, input = "", env, timeoutMs }: GitOptions) {
  // GIT_DIR and the like would name another repository. The rest say how to reach and trust a remote one.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^GIT_(?!CONFIG|CEILING|SSL|SSH|ASKPASS|PROXY|EXEC_PATH|ALLOW_PROTOCOL)/.test(name),
  );
  return {
    cwd,
    input,
    timeout: timeoutMs,
    env: { ...Object.fromEntries(inherited), GIT_TERMINAL_PROMPT: "0", GIT_NO_LAZY_FETCH: "1", ...env },
    extendEnv: false,
    encoding: "buffer",
    stripFinalNewline: false,
    maxBuffer: LARGEST_OUTPUT_BYTES,
    reject: false,
  } as const;
}

function resultOf(ended: { failed: boolean; stdout?: Uint8Array; stderr?: Uint8Array }): GitResult {
  const { failed, stdout = new Uint8Array(), stderr = new Uint8Array() } = ended;
  return failed
    ? { output: Buffer.alloc(0), fault: Buffer.from(stderr).toString().split("\n")[0] || "no answer" }
    : { output: Buffer.from(stdout.buffer, stdout.byteOffset, stdout.length) };
}
