// What the jobs of one run share.
import type { ResultCache } from "../cache/result-cache.ts";
import { EXECUTORS } from "../executors/executors.ts";
import type { Executor } from "../executors/types.ts";
import type { Emit } from "../run/events.ts";
import type { RunOptions } from "../run/options.ts";
import type { Site } from "../site/types.ts";
import { listed } from "../workspace/collect.ts";
import { enclosing, ignoredByGit } from "../workspace/ignored.ts";
import type { Workspace } from "../workspace/workspace.ts";
import { Bulk } from "./bulk.ts";

export interface RunContext {
  readonly site: Site;
  readonly executor: Executor;
  readonly workspace: Workspace;
  readonly options: RunOptions;
  readonly emit: Emit;
  readonly cache?: ResultCache;
  readonly ignoredByGit: ReadonlySet<string>;
  /** Absent where every job gets every file. */
  readonly bulk?: Bulk;
  /** Clearing up goes on beside the next job. */
  readonly inBackground: (work: Promise<void>) => void;
  readonly noticeOnce: (message: string) => void;
  /** Waits for the clearing up, once no job is running. */
  readonly close: () => Promise<void>;
}

export async function openRunContext(
  shared: Pick<RunContext, "site" | "executor" | "workspace" | "options" | "emit">,
): Promise<RunContext> {
  const { site, workspace, options, emit } = shared;
  const warn = (message: string): void => emit({ type: "warning", message });
  // A backend runs a commit, which has nothing that git ignores.
  const isLocalCode = site.data === "dummy";
  const ignored = isLocalCode ? await ignoredByGit(workspace.codeDir) : new Set<string>();
  const { code } = workspace;

  // An ignored folder, such as an R library, can hold hundreds of links that no job wants.
  const dropped = code.outwardLinks.filter((path) => (enclosing(ignored, path) ?? path) === path);
  if (dropped.length > 0)
    warn(
      `jobs do not get a link that is absolute or leads out of the study, here or on the server: ${listed(dropped)}. ` +
        "Copy into the study whatever an action needs from there.",
    );

  const { cache: folder, cacheBytes } = options;
  const cache =
    folder !== undefined && isLocalCode
      ? await (await import("../cache/result-cache.ts")).ResultCache.open(
          { cache: folder, cacheBytes },
          workspace,
          warn,
        )
      : undefined;
  // A job that runs twice would query a real database twice, or wait twice in a cluster's queue.
  const mayRunTwice = isLocalCode && !EXECUTORS[options.executor ?? "local"].isRemote;
  const background: Promise<void>[] = [];
  const notices = new Set<string>();
  return {
    ...shared,
    // On real data a log is shown only once it has been checked for patients' ids, when its job has ended.
    emit: (event) => (event.type === "job-output" && site.data === "real" ? undefined : emit(event)),
    cache,
    ignoredByGit: ignored,
    bulk: mayRunTwice ? new Bulk(code, ignored) : undefined,
    inBackground: (work) => background.push(work),
    noticeOnce(message) {
      if (!notices.has(message)) emit({ type: "notice", message });
      notices.add(message);
    },
    async close() {
      await Promise.all(background);
      await cache?.close();
    },
  };
}
