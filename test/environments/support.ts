import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { onTestFinished } from "vitest";
import { unlockTree } from "../../src/workspace/files.ts";
import { Rig } from "../support/rig.ts";

/** Stand-ins for OpenSAFELY's repositories of images, and an empty cache. */
export class Images extends Rig {
  readonly env = {
    OPENSAFELY_TS_IMAGES_URL: this.path("images"),
    OPENSAFELY_TS_CRAN: this.path("cran"),
    OPENSAFELY_TS_CACHE: this.path("cache"),
  };

  constructor() {
    super();
    // Only root could otherwise delete an environment's read-only folder.
    onTestFinished(() => unlockTree(this.dir));
  }

  /** Commits files to `python-docker` or `r-docker`. */
  publish(repository: string, files: Record<string, string>) {
    const folder = `images/${repository}`;
    this.write(Object.fromEntries(Object.entries(files).map(([path, text]) => [`${folder}/${path}`, text])));
    commitAll(this.path(folder));
    return this;
  }

  /** Adds a source package to the stand-in for CRAN. */
  addSource(name: string, version: string, files: Record<string, string>, imports = "") {
    const description = `Package: ${name}\nVersion: ${version}\nTitle: T\nDescription: D.\nLicense: MIT\nAuthor: A\nMaintainer: A <a@example.org>\n`;
    const all = {
      DESCRIPTION: description + (imports && `Imports: ${imports}\n`),
      NAMESPACE: 'exportPattern("^[a-z]")\n',
      ...files,
    };
    const source = new Rig(
      Object.fromEntries(Object.entries(all).map(([path, text]) => [`${name}/${path}`, text])),
    );
    const archive = `cran/src/contrib/Archive/${name}/${name}_${version}.tar.gz`;
    this.write({ [archive]: "" });
    execFileSync("tar", ["czf", this.path(archive), name], { cwd: source.dir });
  }

  /** Adds a wheel to the folder `wheels`, from which pip can install with no network. */
  addWheel(name: string, version: string, code = "") {
    const info = `${name}-${version}.dist-info`;
    const source = new Rig({
      [`${name}.py`]: `VERSION = "${version}"\n${code}`,
      [`${info}/METADATA`]: `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n`,
      [`${info}/WHEEL`]: "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
      [`${info}/RECORD`]: "",
    });
    const wheel = `wheels/${name}-${version}-py3-none-any.whl`;
    this.write({ [wheel]: "" });
    execFileSync("python3", ["-m", "zipfile", "-c", this.path(wheel), `${name}.py`, info], {
      cwd: source.dir,
    });
  }
}

export function commitAll(cwd: string, tag?: string) {
  const git = (...args: string[]) =>
    execFileSync("git", ["-c", "user.name=Test", "-c", "user.email=test@example.org", ...args], { cwd });
  if (!existsSync(`${cwd}/.git`)) git("init", "-q", "-b", "main");
  git("add", ".");
  git("commit", "-qm", "Publish");
  if (tag) git("tag", tag);
}

export function renvLock(version: string, packages: Record<string, [version: string, ...needs: string[]]>) {
  const entries = Object.entries(packages).map(([Package, [Version, ...Requirements]]) => [
    Package,
    { Package, Version, Requirements },
  ]);
  return JSON.stringify({ R: { Version: version }, Packages: Object.fromEntries(entries) });
}
