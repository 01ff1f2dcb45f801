// A secure server: code from a commit, a real database, and a store for each level of privacy.
import { randomBytes } from "node:crypto";
import { existsSync, mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { UserError } from "../../common/errors.ts";
import { listFirst } from "../../common/text.ts";
import { checkCodelists } from "../codelists/check.ts";
import { describeProblem, isError } from "../codelists/types.ts";
import { isWithin } from "../host/paths.ts";
import { isDatabaseCommand } from "../images/built-ins.ts";
import type { Resolved } from "../images/resolver.ts";
import type { Work } from "../job/work.ts";
import { AuditLog, currentUser } from "../privacy/audit-log.ts";
import { createPrivateFolder, makePrivate, makeTreePrivate } from "../privacy/high-store.ts";
import { Publisher } from "../privacy/publisher.ts";
import type { Diagnostic } from "../project/diagnostics.ts";
import type { Action, Command } from "../project/types.ts";
import type { JobResult } from "../run/events.ts";
import type { JobToPrepare, Site, SiteChoice } from "../site/types.ts";
import { removeTree, statEntry } from "../workspace/files.ts";
import type { DatabaseIdentity, Failure, Origin } from "../workspace/run-record.schema.ts";
import type { Workspace } from "../workspace/workspace.ts";
import { type Backend, checkCheckout, readBackend, workspaceFolder } from "./backend-file.ts";
import { prepareJob, requireSandbox, vetCommand } from "./confine.ts";
import { chooseDatabase, type Database, databaseChanges } from "./databases.ts";
import { type Snapshot, takeSnapshot } from "./snapshot.ts";

const MOST_LISTED = 5;

export function openBackend(choice: SiteChoice): Site {
  return new BackendSite(readBackend(choice.backend!), choice);
}

class BackendSite implements Site {
  readonly data = "real";
  readonly dir: string;
  readonly codeDir: string;
  readonly hostDir: string;
  readonly origin: Origin;
  readonly databaseChange: Site["databaseChange"];
  readonly #level4Dir: string;
  readonly #checkout: string;
  readonly #snapshot: Snapshot;
  /** Set once a run is admitted. */
  #database: Database | undefined;
  /** Set once a run begins. */
  #audit: AuditLog | undefined;

  constructor(
    private readonly backend: Backend,
    private readonly choice: SiteChoice,
  ) {
    this.dir = workspaceFolder(backend.high, choice.workspace);
    this.#level4Dir = workspaceFolder(backend.medium, choice.workspace);
    this.#checkout = realpathSync(choice.projectDir ?? ".");
    checkCheckout(backend, this.#checkout);
    // No file of the study's may choose a program that runs outside the sandbox.
    this.hostDir = backend.high;
    this.databaseChange = databaseChanges(backend, choice.database);

    this.codeDir = realpathSync(mkdtempSync(join(tmpdir(), "opensafely-ts-commit-")));
    process.once("exit", this.#removeCode);
    try {
      this.#snapshot = takeSnapshot(this.#checkout, choice.commit ?? "HEAD", this.codeDir);
    } catch (error) {
      this.#removeCode();
      throw error;
    }
    const { commit, repo } = this.#snapshot;
    const requestId = randomBytes(8).toString("hex");
    this.origin = { commit, repo, user: currentUser(), requestId, database: choice.database };
  }

  async admit(diagnostics: readonly Diagnostic[]): Promise<void> {
    await requireSandbox(this.choice);
    this.#database = chooseDatabase(this.backend, this.choice.database);
    for (const [name, path] of this.backend.databases) {
      if (isWithin(path, this.#checkout) && statEntry(join(this.codeDir, relative(this.#checkout, path))))
        throw new UserError(
          `the database ${name} is part of the study's commit, so every job would get a copy. Move it.`,
        );
    }
    const { commit, edited, leftOut } = this.#snapshot;
    const short = commit.slice(0, 10);
    if (diagnostics.some(({ severity }) => severity === "warning"))
      throw new UserError(
        `nothing was run: on a backend, \`check --strict\` must pass, and the commit ${short} has warnings. Correct them and commit.`,
      );
    const problems = checkCodelists(this.codeDir)
      .filter(isError)
      .map((problem) => `  ${describeProblem(problem)}`);
    if (problems.length > 0)
      throw new UserError(
        [
          `nothing was run: on a backend, \`codelists check\` must pass for the commit ${short}.`,
          ...problems,
        ].join("\n"),
      );
    if (edited.length > 0 && this.choice.commit === undefined)
      this.#warn(`the commit ${short} is what runs, not the changes to ${listFirst(edited, MOST_LISTED)}.`);
    if (leftOut.length > 0)
      this.#warn(
        `jobs get no submodule, and no link that leads out of the study: ${listFirst(leftOut, MOST_LISTED)}.`,
      );
    if (!this.choice.dryRun) createPrivateFolder(this.dir);
  }

  vet(action: Action, command: Command): void {
    vetCommand(action, command, this.choice);
  }

  databaseFor({ command }: Resolved): DatabaseIdentity | undefined {
    const { name, fingerprint } = this.#database!;
    return isDatabaseCommand(command) ? { name, fingerprint } : undefined;
  }

  prepare(job: JobToPrepare): Promise<Work> {
    const { action, resolved, folder } = job;
    const readsDatabase = isDatabaseCommand(resolved.command);
    const { image, tag, args } = resolved.command;
    const command = [`${image}:${tag}`, ...args];
    this.#audit!.record({
      event: "job-started",
      action: action.name,
      jobId: folder.id,
      command,
      readsDatabase,
    });
    return prepareJob(this.backend, readsDatabase ? this.#database : undefined, this.#checkout, job);
  }

  /** Logs reach Level 4, and a script may have named its files after anything. */
  forLog(failure: Failure, { outputs }: Action): Failure {
    const details = "Someone with Level 3 access can see more, with `opensafely-ts status`.";
    if (failure.cause === "file-system")
      return { ...failure, message: `its files could not be copied or saved. ${details}` };
    if (failure.cause !== "missing-output") return failure;
    const unmatched = outputs
      .map(({ pattern }) => `"${pattern}"`)
      .filter((pattern) => failure.message.includes(pattern));
    return { ...failure, message: `no file matches the output pattern ${unmatched.join(", ")}. ${details}` };
  }

  async supervise(workspace: Workspace, run: Parameters<Site["supervise"]>[1]): Promise<JobResult[]> {
    const { backend, origin, choice } = this;
    const name = choice.workspace!;
    const audit = new AuditLog(backend.high, { backend: backend.name, workspace: name, ...origin });
    this.#audit = audit;
    audit.record({ event: "run-started", actions: choice.actions ?? [] });
    const publisher = new Publisher({
      workspace,
      name,
      level4Dir: this.#level4Dir,
      audit,
      onWithheld: (action, path, why) => this.#warn(`${path} is withheld from Level 4: ${why}`, action),
    });
    try {
      // A label may have changed, or a killed run may have left Level 4 half updated.
      await publisher.catchUp();
      return await run(async (result) => {
        if (result.status === "unchanged" || result.status === "not-started") return result;
        const { action, status } = result;
        const cause = status === "failed" ? result.failure.cause : undefined;
        audit.record({ event: "job-finished", action, status, cause });
        if (status === "succeeded") makePrivate(workspace, result.outputs);
        await publisher.publish([result.log]);
        // What the terminal shows is often passed on, so it quotes only a log that reached Level 4.
        return status === "failed" && publisher.hasWithheld(result.log)
          ? { ...result, lastLines: [] }
          : result;
      });
    } finally {
      audit.record({ event: "run-finished" });
    }
  }

  close(): void {
    this.#removeCode();
    this.#audit?.close();
    if (this.#audit && existsSync(this.dir)) makeTreePrivate(this.dir);
  }

  readonly #removeCode = (): void => {
    process.off("exit", this.#removeCode);
    removeTree(this.codeDir);
  };

  #warn(message: string, action?: string): void {
    this.choice.onEvent?.({ type: "warning", message, action });
  }
}
