import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { need, succeeds } from "../support/needs.ts";
import { CLI, Rig } from "../support/rig.ts";
import { projectYaml } from "../support/study.ts";

const AWKWARD = "odd $(touch ran) `touch ran` 'name'";

function study() {
  const action = (name: string) => ({ run: `python:v2 ${name}.py`, moderate: [`${name}.txt`] });
  return new Rig({ "study/project.yaml": projectYaml({ model: action("a"), [AWKWARD]: action("b") }) });
}

test.for([
  [["cod"], ["codelists"]],
  [["codelists", "u"], ["update"]],
  [["run", "--dr"], ["--dry-run"]],
  [["run", "--sandbox", "b"], ["bubblewrap"]],
  [
    ["run", "--project-dir=study", ""],
    ["model", AWKWARD, "run_all"],
  ],
  [
    ["logs", "--project-dir", "study", ""],
    ["model", AWKWARD],
  ],
  [["run", "--project-dir", ""], []],
])("%j is completed", async ([words, expected]) => {
  expect((await study().cli(["__complete", "zsh", ...words!])).stdout).toBe(expected!.join("\n"));
});

test.for([
  ["bash", "--norc", "source <(opensafely-ts completion bash)"],
  ["zsh", "--no-rcs", "autoload compinit; compinit -uD; source <(opensafely-ts completion zsh)"],
  ["fish", "--no-config", "opensafely-ts completion fish | source"],
])("in %s, Tab gives an awkward name as text", async ([shell, flag, setup], context) => {
  need(context, succeeds("tmux", "-V") && succeeds(shell!, "--version"), `tmux and ${shell}`);
  const rig = study();
  rig.write({ "bin/opensafely-ts": `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@" \n` });
  chmodSync(rig.path("bin/opensafely-ts"), 0o755);
  const env = { PATH: `${rig.path("bin")}:${process.env.PATH}`, HOME: rig.dir, HISTFILE: "" };
  const tmux = (...args: string[]) =>
    rig.spawn("tmux", ["-S", rig.path("tmux"), "-f", "/dev/null", ...args], { env });
  const shows = (text: string) =>
    expect
      .poll(async () => (await tmux("capture-pane", "-p")).stdout, { timeout: 60_000, interval: 200 })
      .toContain(text);
  await tmux("new-session", "-d", "-x", "200", "-c", rig.path("study"), shell!, flag!);
  try {
    await tmux("send-keys", `${setup}; printf 'rea%s\\n' dy`, "Enter");
    await shows("ready");
    await tmux("send-keys", "opensafely-ts logs od", "Tab", "Enter");
    await shows(`${AWKWARD} has no log`);
    expect(rig.exists("study/ran")).toBe(false);
  } finally {
    await tmux("kill-server");
  }
});
