import { mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { UsageError, UserError } from "../../common/errors.ts";
import type { Resolved } from "../images/resolver.ts";
import { failureOf } from "../job/failure.ts";
import { newJobId } from "../job/folder.ts";
import { execute, launchOf } from "../job/launch.ts";
import { isSafeName, toCommand } from "../project/command.ts";
import { loadSandbox } from "../sandbox/sandboxes.ts";
import type { Launch } from "../sandbox/types.ts";
import { removeTree } from "../workspace/files.ts";
import type { JobOptions } from "./options.ts";
import { resolverFor } from "./run-steps.ts";

const INTERRUPTED = 130;

export interface ExecOptions extends JobOptions {
  /** `name` or `name:tag`. */
  readonly image: string;
  readonly args: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
  /** A program to run in place of the image's own. */
  readonly entrypoint?: string;
}

/** Runs one image or built-in action on a folder itself, with this process's terminal. Returns its exit status. */
export function execImage(options: ExecOptions): Promise<number> {
  return execAndNotify(options, () => {});
}

/** `onStart` is called once the image is ready, just before its program starts. */
export async function execAndNotify(
  options: ExecOptions,
  onStart: (resolved: Resolved) => void,
): Promise<number> {
  const { signal = new AbortController().signal, entrypoint } = options;
  const written = toCommand([options.image, ...options.args]);
  const command = { ...written, tag: written.tag || "latest" };
  if (!isSafeName(command.image) || !isSafeName(command.tag)) {
    throw new UsageError(`"${options.image}" is not an image. Give one such as python:v2, r:v2 or ehrql:v1.`);
  }
  const workspace = realpathSync(options.projectDir ?? ".");
  const resolved = await resolverFor(workspace, options, signal)
    .resolve(command)
    .catch((error) => {
      if (!(error instanceof UserError)) throw error;
      throw new UserError(`${options.image} cannot run here:\n${error.message.replace(/^/gm, "  ")}`);
    });
  if (resolved.reusable) {
    throw new UserError(
      `${options.image} is a reusable action, which runs on its own files. Put it in project.yaml, and use \`run\`.`,
    );
  }

  const place = { id: newJobId(), workspace, temp: mkdtempSync(join(tmpdir(), "opensafely-ts-exec-")) };
  const usual = launchOf(resolved, place, [], options);
  const replaced: Partial<Launch> =
    entrypoint === undefined
      ? {}
      : usual.image
        ? { entrypoint, argv: command.args }
        : { argv: [entrypoint, ...command.args] };
  try {
    const launch = { ...usual, ...replaced, env: { ...usual.env, ...options.env } };
    onStart(resolved);
    const outcome = await execute(launch, "inherit", signal, options.timeoutMs);
    if (outcome.kind === "exited") return outcome.status;
    if (outcome.kind === "stopped") return INTERRUPTED;
    throw new UserError(failureOf(outcome)!.message);
  } finally {
    await (await loadSandbox(usual.sandbox)).sweep(place.id);
    removeTree(place.temp);
  }
}
