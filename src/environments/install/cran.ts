// Source packages from CRAN, or from a repository or folder that is laid out like it.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { errorMessage } from "../../../common/errors.ts";
import { request } from "../../codelists/request.ts";
import { readFolder, writeWhole } from "../../workspace/files.ts";
import { hashText } from "../../workspace/hashes.ts";
import type { ListedPackage } from "../lists.ts";
import { downloadsFolder } from "../store.ts";
import { nearestTo } from "../versions.ts";

const DOWNLOAD_TIMEOUT_MS = 300_000;

export interface SourceFile {
  readonly file: string;
  readonly version: string;
}

type Source = SourceFile | { readonly problem: string };

const NO_MIRROR = { problem: "the server's list names no CRAN mirror (set OPENSAFELY_TS_CRAN to one)" };

const isWeb = (base: string): boolean => /^https?:\/\//i.test(base);
const asFolder = (base: string): string => (base.startsWith("file:") ? fileURLToPath(base) : resolve(base));

/** A version moves to the archive when a later one is published. */
const foldersOf = (name: string): string[] => [`src/contrib/Archive/${name}`, "src/contrib"];

export class Cran {
  /** Why each repository cannot be reached. Asking again for every package would only wait again. */
  readonly #unreachable = new Map<string, string>();

  constructor(
    /** The repository to use unless a setting or the server's list names another. */
    private readonly usual: string | undefined,
    private readonly signal: AbortSignal,
  ) {}

  async source(name: string, listed: ListedPackage): Promise<Source> {
    const base = this.#baseFor(listed);
    if (!base) return NO_MIRROR;
    const { version } = listed;
    const archive = `${name}_${version}.tar.gz`;
    const saved = join(downloadsFolder(), "sources", hashText(base).slice(0, 12), archive);
    for (const folder of foldersOf(name)) {
      const file = isWeb(base) ? saved : join(asFolder(base), folder, archive);
      const body = isWeb(base) && !existsSync(file) && (await this.#download(base, `${folder}/${archive}`));
      if (body) writeWhole(file, body);
      if (existsSync(file)) return { file, version };
    }
    return this.#problem(base, `has no source of ${version}`);
  }

  /** The nearest version other than the server's. Some mirrors keep only the current version of each package. */
  async nearSource(name: string, listed: ListedPackage): Promise<Source> {
    const base = this.#baseFor(listed);
    if (!base) return NO_MIRROR;
    const [version] = (await this.#versions(base, name))
      .filter((each) => each !== listed.version && /^\d+([.-]\d+)*$/.test(each))
      .sort(nearestTo(listed.version));
    return version ? this.source(name, { ...listed, version }) : this.#problem(base, "has no other version");
  }

  #baseFor({ repository }: ListedPackage): string | undefined {
    return (process.env.OPENSAFELY_TS_CRAN || repository || this.usual)?.replace(/\/+$/, "");
  }

  async #versions(base: string, name: string): Promise<string[]> {
    if (!isWeb(base)) {
      return foldersOf(name)
        .flatMap((folder) => readFolder(join(asFolder(base), folder)))
        .filter((entry) => entry.name.startsWith(`${name}_`))
        .map((entry) => entry.name.slice(name.length + 1).replace(/\.tar\.gz$/, ""));
    }
    const index = Buffer.from((await this.#download(base, "src/contrib/PACKAGES")) ?? []).toString();
    return [...index.matchAll(/^Package: (\S+)\s+Version: (\S+)/gm)].flatMap(([, each, version]) =>
      each === name ? version! : [],
    );
  }

  async #download(base: string, path: string): Promise<Uint8Array | undefined> {
    if (this.#unreachable.has(base)) return undefined;
    try {
      const signal = AbortSignal.any([this.signal, AbortSignal.timeout(DOWNLOAD_TIMEOUT_MS)]);
      const answer = await request(`${base}/${path}`, { headers: {}, signal });
      const body = new Uint8Array(await answer.arrayBuffer());
      if (answer.ok) return body;
      if (answer.status >= 500) this.#unreachable.set(base, `it answered ${answer.status}`);
    } catch (error) {
      this.signal.throwIfAborted();
      this.#unreachable.set(base, errorMessage((error as Error).cause ?? error));
    }
    return undefined;
  }

  /** The address is shown without any password that it holds. */
  #problem(base: string, lack: string): Source {
    const fault = this.#unreachable.get(base);
    const said = fault ? `${base} could not be reached (${fault})` : `${base} ${lack}`;
    return { problem: said.replace(/\/\/[^/@\s]*@/g, "//") };
  }
}
