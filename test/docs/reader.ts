import { chmodSync, cpSync, existsSync } from "node:fs";
import { basename, join } from "node:path";
import { expect } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { CLI, Rig } from "../support/rig.ts";
import { blocksOf, commandsIn } from "./pages.ts";

/** Follows a page from top to bottom, as its reader would, in a stand-in for a clone. */
export class Reader {
  readonly commands: string[] = [];
  readonly rig = new Rig({ "bin/opensafely-ts": `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n` });
  #folder = "opensafely-ts";
  #printed = "";

  constructor() {
    chmodSync(this.rig.path("bin/opensafely-ts"), 0o755);
    cpSync(join(packageRoot(), "examples"), this.rig.path("opensafely-ts/examples"), {
      recursive: true,
      filter: (path) => !["output", "metadata"].includes(basename(path)),
    });
  }

  async follow(page: string) {
    for (const { isShell, language, path, text } of blocksOf(page)) {
      if (isShell) await this.#type(commandsIn(text));
      else if (path) this.#edit(join(this.#folder, path), language, text);
      else if (language === "text" && this.#printed) this.#compare(text);
    }
  }

  async #type(commands: string[]) {
    this.#printed = "";
    for (const command of commands) {
      if (command.startsWith("cd ") && command !== "cd opensafely-ts")
        this.#folder = join(this.#folder, command.slice("cd ".length));
      if (!command.startsWith("opensafely-ts ")) continue;
      const cwd = this.rig.path(this.#folder);
      expect(existsSync(cwd), `${this.#folder} exists`).toBe(true);
      const env = { PATH: `${this.rig.path("bin")}:${process.env.PATH}`, GITHUB_ACTIONS: "" };
      const { exitCode, all } = await this.rig.spawn("sh", ["-c", command], { cwd, env });
      expect(exitCode, `${command}\n${all}`).toBe(0);
      this.commands.push(command);
      this.#printed += `${all}\n`;
    }
  }

  #edit(path: string, language: string, text: string) {
    const before = this.rig.exists(path) ? this.rig.read(path) : "";
    if (language !== "diff") return this.rig.write({ [path]: before + text });
    const side = (sign: string) => text.match(new RegExp(`(?<=^[${sign}]).*\n`, "gm"))!.join("");
    expect(before).toContain(side("-"));
    this.rig.write({ [path]: before.replace(side("-"), side("+")) });
  }

  /** A page may leave lines out, and jobs end in any order. */
  #compare(shown: string) {
    const lines = (text: string) =>
      text
        .trimEnd()
        .replace(/[\d.]+ s\b|\d+ min \d+ s/g, "TIME")
        .split("\n");
    expect(lines(this.#printed)).toEqual(expect.arrayContaining(lines(shown)));
  }
}
