// Reusable actions: git repositories whose action.yaml says how to run them.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { errorMessage, UserError } from "../../common/errors.ts";
import { renameWhenFree } from "../../common/held-files.ts";
import { didYouMean } from "../../common/nearest.ts";
import { parseSettingsFile } from "../../common/yaml/settings-file.ts";
import { git, hasGit } from "../host/git.ts";
import { isSafeName, splitWords, toCommand } from "../project/command.ts";
import type { Command } from "../project/types.ts";
import { hashText } from "../workspace/hashes.ts";
import { BUILT_INS, isDatabaseCommand } from "./built-ins.ts";
import { cacheFolder } from "./cache-folder.ts";
import { isOfficialImage, officialImageNames } from "./official.ts";

const FETCH_TIMEOUT_MS = 300_000;
/** Written only once a tag has passed the checks, so that an offline run can trust it. */
const approvedRef = (tag: string): string => `refs/approved/${tag}`;

export interface ReusableAction {
  readonly commit: string;
  /** Its files, which the job gets in place of the study's. */
  readonly dir: string;
  /** Takes the place of the first word of `run`. */
  readonly command: Command;
}

export async function fetchReusableAction(
  { image: name, tag }: Command,
  signal: AbortSignal,
  notify: (message: string) => void,
): Promise<ReusableAction> {
  if (!hasGit())
    throw new UserError("reusable actions are fetched with git, which is not installed. Install it.");
  const base = (process.env.OPENSAFELY_TS_ACTIONS_URL || "https://github.com/opensafely-actions").replace(
    /\/+$/,
    "",
  );
  const url = `${base}/${name}`;
  const home = join(cacheFolder(), "actions", `${name}-${hashText(url).slice(0, 12)}`);
  const inCache = (args: string[], env: Record<string, string> = {}) =>
    git(["--git-dir", join(home, "git"), ...args], { env, signal, timeoutMs: FETCH_TIMEOUT_MS });
  const commitOf = async (ref: string): Promise<string> =>
    (await inCache(["rev-parse", "--verify", "-q", `${ref}^{commit}`])).output.toString().trim();

  mkdirSync(home, { recursive: true });
  if (!existsSync(join(home, "git/HEAD"))) await inCache(["init", "-q", "--bare"]);
  const fetched = await inCache([
    "fetch",
    "-q",
    "--prune",
    "--",
    url,
    "+refs/heads/*:refs/heads/*",
    "+refs/tags/*:refs/tags/*",
  ]);
  signal.throwIfAborted();

  let commit: string;
  if (fetched.fault) {
    commit = await commitOf(approvedRef(tag));
    if (!commit) {
      throw new UserError(
        `it is not one of OpenSAFELY's images, and no reusable action could be fetched from ${url} ` +
          `(${fetched.fault}).` +
          (didYouMean(
            name,
            [...officialImageNames(), ...BUILT_INS.keys()].filter((other) => other !== name),
          ) || " Check the name, and that you are online."),
      );
    }
    notify(`${url} cannot be reached, so ${name}:${tag} runs as last fetched (${commit.slice(0, 10)}).`);
  } else {
    commit = await commitOf(`refs/tags/${tag}`);
    if (!commit) {
      const newest = (await inCache(["tag", "--sort=-version:refname"])).output
        .toString()
        .trim()
        .split("\n")
        .slice(0, 5)
        .join(", ");
      throw new UserError(
        `${url} has no tag ${tag}. ${newest ? `Its newest are ${newest}.` : "It has no tags at all."}`,
      );
    }
    if ((await inCache(["merge-base", "--is-ancestor", commit, "refs/heads/main"])).fault) {
      throw new UserError(
        `the tag ${tag} of ${url} is not on its main branch, so it has not been approved. Use a tag that is.`,
      );
    }
    await inCache(["update-ref", approvedRef(tag), commit]);
  }

  const dir = join(home, commit);
  if (!existsSync(dir)) {
    await extractWhole(dir, async (folder, index) => {
      const result = await inCache(["--work-tree", folder, "read-tree", "--reset", "-u", commit], {
        GIT_INDEX_FILE: index,
      });
      if (result.fault) throw new UserError(`${name}:${tag} could not be checked out: ${result.fault}`);
    });
  }
  return { commit, dir, command: readActionFile(dir) };
}

async function extractWhole(
  dir: string,
  extract: (folder: string, index: string) => Promise<void>,
): Promise<void> {
  const scratch = mkdtempSync(join(dirname(dir), "partial-"));
  try {
    mkdirSync(join(scratch, "files"));
    await extract(join(scratch, "files"), join(scratch, "index"));
    // Another run may have got there first.
    if (!existsSync(dir)) renameWhenFree(join(scratch, "files"), dir);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function readActionFile(dir: string): Command {
  const faulty = (fault: string): UserError =>
    new UserError(`its action.yaml ${fault}. Try another version, or tell its authors.`);
  const path = join(dir, "action.yaml");
  if (!existsSync(path)) throw faulty("is missing");
  let run: unknown;
  try {
    run = (parseSettingsFile("action.yaml", readFileSync(path)).data as { run?: unknown } | null)?.run;
  } catch (error) {
    throw faulty(`is not valid YAML (${errorMessage(error).split("\n")[0]!.split(". ")[0]})`);
  }
  const words = typeof run === "string" ? splitWords(run) : undefined;
  if (!words?.length) throw faulty('has no "run" command');
  const command = toCommand(words);
  if (!isOfficialImage(command.image) || !isSafeName(command.tag)) {
    throw faulty(`runs "${words[0]}", which is not a version of one of OpenSAFELY's images`);
  }
  if (isDatabaseCommand(command)) throw faulty("runs a database command, which a reusable action may not");
  return command;
}
