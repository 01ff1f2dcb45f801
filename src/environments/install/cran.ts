// Source packages from CRAN, or from a repository or folder that is laid out like it.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { errorMessage } from "../../../common/errors.ts";
import { request } from "../../codelists/request.ts";
import { writeWhole } from "../../workspace/files.ts";
import { hashText } from "../../workspace/hashes.ts";
import type { ListedPackage } from "../lists.ts";
import { downloadsFolder } from "../store.ts";

const DOWNLOAD_TIMEOUT_MS = 300_000;

export type Source = { readonly file: string } | { readonly problem: string };

export class Cran {
  /** Why each repository cannot be reached. Asking again for every package would only wait again. */
  readonly #unreachable = new Map<string, string>();

  constructor(
    /** The repository to use unless a setting or the server's list names another. */
    private readonly usual: string | undefined,
    private readonly signal: AbortSignal,
  ) {}

  async source(name: string, { version, repository }: ListedPackage): Promise<Source> {
    const chosen = process.env.OPENSAFELY_TS_CRAN || repository || this.usual;
    if (!chosen) return { problem: "the server's list names no CRAN mirror (set OPENSAFELY_TS_CRAN to one)" };
    const base = chosen.replace(/\/+$/, "");
    const file = `${name}_${version}.tar.gz`;
    // A version moves to the archive when a later one is published.
    const paths = [`src/contrib/Archive/${name}/${file}`, `src/contrib/${file}`];
    const absent = { problem: `${base} has no source of ${version}` };
    if (!/^https?:\/\//i.test(base)) {
      const folder = base.startsWith("file:") ? fileURLToPath(base) : resolve(base);
      const found = [...paths, file].map((path) => join(folder, path)).find((path) => existsSync(path));
      return found ? { file: found } : absent;
    }

    const saved = join(downloadsFolder(), "sources", hashText(base).slice(0, 12), file);
    if (existsSync(saved)) return { file: saved };
    for (const path of this.#unreachable.has(base) ? [] : paths) {
      try {
        const signal = AbortSignal.any([this.signal, AbortSignal.timeout(DOWNLOAD_TIMEOUT_MS)]);
        const answer = await request(`${base}/${path}`, { headers: {}, signal });
        const body = new Uint8Array(await answer.arrayBuffer());
        if (answer.status === 404) continue;
        if (!answer.ok) return { problem: `${base} answered ${answer.status}` };
        writeWhole(saved, body);
        return { file: saved };
      } catch (error) {
        this.signal.throwIfAborted();
        this.#unreachable.set(base, errorMessage((error as Error).cause ?? error));
        break;
      }
    }
    const fault = this.#unreachable.get(base);
    return fault ? { problem: `${base} could not be reached (${fault})` } : absent;
  }
}
