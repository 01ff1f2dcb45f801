import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ACTION_ENV, PYODIDE } from "../../common/action-environment.ts";
import { errorCode, UserError } from "../../common/errors.ts";
import { packageRoot } from "../../common/package-root.ts";
import { hintAtMissingPackage, type Import, readImports, reportHostPackages } from "./definition-imports.ts";

/**
 * Runs `actions/ACTION/python/record.py REQUEST.json RESULT.json` once for each request, each in a fresh
 * interpreter, and returns the results. They come from the user's program, so validate them.
 *
 * Call it once per process, before writing anything: on a backend the action runs twice, first without the
 * database, up to here, and then with it, from the saved results.
 *
 * `sideBySide` is for a few definitions of which none may write a file that another reads.
 */
export async function recordDefinitions(
  action: string,
  requests: readonly unknown[],
  { sideBySide = false } = {},
): Promise<unknown[]> {
  const saved = process.env[ACTION_ENV.useRecording];
  if (saved) return JSON.parse(readFileSync(saved, "utf8"));

  const started = sideBySide ? requests.map((request) => recordOnBestPython(action, request)) : [];
  // No Python may outlive an error in another.
  if (sideBySide) await Promise.allSettled(started);
  const results: unknown[] = [];
  for (const [index, request] of requests.entries()) {
    const { result, imports } = await (started[index] ?? recordOnBestPython(action, request));
    reportHostPackages(action, imports);
    if (result?.failure) hintAtMissingPackage(action, imports);
    results.push(result);
  }

  const destination = process.env[ACTION_ENV.saveRecording];
  if (destination) {
    writeFileSync(destination, JSON.stringify(results));
    process.exit(0);
  }
  return results;
}

interface Recording {
  readonly result: { readonly failure?: unknown; readonly tryNewerPython?: unknown } | null;
  readonly imports: readonly Import[];
}

async function recordOnBestPython(action: string, request: unknown): Promise<Recording> {
  const first = await record(action, request, process.env[ACTION_ENV.python]);
  // The recorder asks for this when a definition seems to need a newer Python than the machine's.
  if (first.result?.tryNewerPython === true) return record(action, request, PYODIDE);
  const host = process.env[ACTION_ENV.hostPython];
  if (!host || !first.result?.failure || !first.imports.some(({ isMissing }) => isMissing)) return first;
  // The environment lacks a package, which this machine's own Python may have.
  const second = await record(action, request, host);
  return second.result?.failure && second.imports.some(({ isMissing }) => isMissing) ? first : second;
}

/** Nothing is awaited before Python starts, so it runs while the caller loads the rest of the action. */
async function record(action: string, request: unknown, python: string | undefined): Promise<Recording> {
  const watcher = join(packageRoot(), "actions/runtime/python/watch_imports.py");
  const recorder = join(packageRoot(), "actions", action, "python", "record.py");
  const folder = mkdtempSync(join(tmpdir(), "opensafely-ts-recording-"));
  const [requestFile, resultFile] = [join(folder, "request.json"), join(folder, "result.json")];
  const importsFile = join(folder, "imports.json");
  try {
    writeFileSync(requestFile, JSON.stringify(request));
    const status = await runPython(python, [watcher, importsFile, recorder, requestFile, resultFile]);
    if (!existsSync(resultFile)) {
      throw new UserError(
        `Python stopped (${status}) before the end of the definition. Look above for its reason, and for a call to exit().`,
      );
    }
    return { result: JSON.parse(readFileSync(resultFile, "utf8")), imports: readImports(importsFile) };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** On the Python that was chosen, or else that on the PATH, or else Pyodide. */
async function runPython(chosen: string | undefined, args: string[]): Promise<string> {
  if (chosen !== PYODIDE) {
    try {
      return await run(chosen || (process.platform === "win32" ? "python" : "python3"), args);
    } catch (error) {
      if (errorCode(error) !== "ENOENT") throw error;
      if (chosen)
        throw new UserError(`cannot find ${chosen}, which ${ACTION_ENV.python} names. Correct or unset it.`);
    }
  }
  return run(process.execPath, [join(packageRoot(), "dist/actions/workers/pyodide.js"), ...args]);
}

async function run(program: string, args: string[]): Promise<string> {
  const child = spawn(program, args, {
    // A definition's prints go to stderr, since stdout may carry a dataset.
    stdio: ["ignore", 2, 2],
    // A fixed hash seed keeps the order of sets, and so the dummy data, the same in every run.
    env: { ...process.env, PYTHONHASHSEED: "0", PYTHONUTF8: "1", PYTHONDONTWRITEBYTECODE: "1" },
  });
  const [status, signal] = await once(child, "exit");
  return signal ?? `status ${status}`;
}
