import { posix } from "node:path";

/** A study's scripts and notebooks. Code often builds a path from pieces, so they are found by how a path ends. */
export class CodeFiles {
  readonly paths: readonly string[];
  readonly #byName = new Map<string, string[]>();
  readonly #folders: ReadonlySet<string>;

  constructor(paths: readonly string[]) {
    this.paths = paths.filter((path) => /\.(py|ipynb|r|rmd|qmd|rprofile)$/i.test(path));
    for (const path of this.paths) {
      const name = posix.basename(path).toLowerCase();
      this.#byName.set(name, [...(this.#byName.get(name) ?? []), path]);
    }
    this.#folders = new Set(paths.flatMap((path) => path.split("/").slice(0, -1)));
  }

  /** The files that `written` may mean in the file `from`. One beside `from`, or at that very path, beats the rest. */
  find(written: string, from = ""): string[] {
    const ending = posix.normalize(written).replace(/^(\/workspace\/|\.\.\/|\/)+/, "");
    const matches = (this.#byName.get(posix.basename(ending).toLowerCase()) ?? []).filter((path) =>
      `/${path}`.toLowerCase().endsWith(`/${ending}`.toLowerCase()),
    );
    const likeliest = matches.filter(
      (path) => path === ending || path === posix.join(posix.dirname(from), written),
    );
    return likeliest.length > 0 ? likeliest : matches;
  }

  /** Python can import any folder, even one that holds no Python. */
  hasFolder(name: string): boolean {
    return this.#folders.has(name);
  }
}
