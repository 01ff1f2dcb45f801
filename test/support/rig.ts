import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { execa, type Options } from "execa";
import { onTestFinished } from "vitest";
import { packageRoot } from "../../common/package-root.ts";

export const CLI = join(packageRoot(), "dist/cli.js");

type Files = Record<string, string | Uint8Array>;

/** A throwaway folder in which a test drives the real programs. */
export class Rig {
  readonly dir = realpathSync(mkdtempSync(join(tmpdir(), "opensafely-ts-test-")));

  constructor(files: Files = {}) {
    onTestFinished(() => rmSync(this.dir, { recursive: true, force: true }));
    this.write(files);
  }

  path(name: string) {
    return join(this.dir, name);
  }

  write(files: Files) {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(this.path(name)), { recursive: true });
      writeFileSync(this.path(name), content);
    }
  }

  read(name: string) {
    return readFileSync(this.path(name), "utf8");
  }

  exists(name: string) {
    return existsSync(this.path(name));
  }

  /** Runs `opensafely-ts ARGS`. The result has `exitCode`, `stdout`, `stderr` and `all`. */
  cli(args: string[], options: Options = {}) {
    return this.spawn(process.execPath, [CLI, ...args], options);
  }

  /** Runs a built-in action as the program that it is, outside any sandbox. */
  action(name: string, args: string[], options: Options = {}) {
    return this.spawn(
      process.execPath,
      [join(packageRoot(), "dist/actions", `${name}.js`), ...args],
      options,
    );
  }

  spawn(program: string, args: string[], options: Options = {}) {
    return execa(program, args, { cwd: this.dir, reject: false, all: true, ...options });
  }
}
