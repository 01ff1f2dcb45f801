// The package as a user gets it, outside the checkout.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { need, succeeds } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";

const PROGRAM = `
import { loadProject, projectStatus, type RunSummary, runProject } from "opensafely-ts";
import * as matching from "opensafely-ts/matching";

const summary: RunSummary = await runProject({ projectDir: "study", actions: ["run_all"], dryRun: true });
const loaded = loadProject("study");
const states = loaded.ok ? Object.values((await projectStatus(loaded.project, "study")).actions) : [];
// @ts-expect-error: the types are real, and not \`any\`
const wrong: number = summary.status;
console.log(wrong, [...new Set(states.map(({ state }) => state))].join(), Object.keys(matching).length > 0);
`;

/** A copy, since building in the checkout would pull dist/ from under the other tests. */
function copyOfSource() {
  const source = new Rig();
  const listed = execFileSync("git", ["ls-files", "-co", "--exclude-standard", "-z"], {
    cwd: packageRoot(),
    encoding: "utf8",
  });
  for (const path of listed.split("\0").filter((path) => path && existsSync(join(packageRoot(), path)))) {
    cpSync(join(packageRoot(), path), source.path(path));
  }
  return source;
}

const CERTIFICATES = { NODE_EXTRA_CA_CERTS: process.env.TEST_NPM_CERTIFICATES || undefined };

async function succeed(rig: Rig, program: string, ...args: string[]) {
  const { exitCode, all, stdout } = await rig.spawn(program, args, { env: CERTIFICATES });
  expect(exitCode, String(all)).toBe(0);
  return String(stdout);
}

const SOURCES = {
  "the tarball of npm pack": async (source: Rig) => {
    symlinkSync(join(packageRoot(), "node_modules"), source.path("node_modules"));
    return source.path((await succeed(source, "npm", "pack", "--silent")).split("\n").at(-1)!);
  },
  "a git URL": async (source: Rig) => {
    const git = ["-c", "user.name=Test", "-c", "user.email=test@example.org"];
    for (const args of [
      ["init", "-q"],
      ["add", "."],
      ["commit", "-qm", "Release"],
    ])
      await succeed(source, "git", ...git, ...args);
    return `git+file://${source.dir}`;
  },
};

test.for(Object.entries(SOURCES))(
  "installed from %s, it runs a new study and imports with its types",
  { timeout: 600_000 },
  async ([, make], context) => {
    need(context, succeeds("git", "-C", packageRoot(), "rev-parse"), "a git checkout");
    const user = new Rig({ "package.json": '{"type": "module"}', "program.ts": PROGRAM, "study/.keep": "" });
    await succeed(user, "npm", "install", "--prefer-offline", "--no-audit", await make(copyOfSource()));

    const command = user.path("node_modules/.bin/opensafely-ts");
    await succeed(user, command, "init", "--project-dir", "study");
    expect(await succeed(user, command, "run", "run_all", "--project-dir", "study")).toContain("succeeded");

    const types = ["--typeRoots", join(packageRoot(), "node_modules/@types"), "--types", "node"];
    await succeed(
      user,
      join(packageRoot(), "node_modules/.bin/tsc"),
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "es2023",
      ...types,
      "program.ts",
    );
    expect(await succeed(user, process.execPath, "program.js")).toBe("succeeded fresh true");
  },
);
