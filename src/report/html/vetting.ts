// Decides which files a report may show. Every preview's bytes come through here.
import { hash } from "node:crypto";
import { join } from "node:path";
import { explainError } from "../../../common/errors.ts";
import { LEVEL4_MOST_BYTES } from "../../privacy/level4.ts";
import { readPlainFile } from "../../privacy/plain-file.ts";
import type { PrivacyLevel } from "../../project/types.ts";
import type { DisclosureFinding } from "../../run/events.ts";
import { statEntry } from "../../workspace/files.ts";
import { append } from "../../workspace/patterns.ts";
import { mostSensitive, type Workspace } from "../../workspace/workspace.ts";

export type Vetted = { readonly bytes: Buffer } | { readonly withheld: string };

export class Vetting {
  readonly #recordedSecrets = new Set<string>();
  /** By size, so that an extract is hashed only if some output could be a copy of it. */
  readonly #secretFiles = new Map<number | undefined, string[]>();
  readonly #leftovers = new Set<string>();

  constructor(private readonly workspace: Workspace) {
    for (const { lastSuccess } of workspace.records.values()) {
      for (const path of lastSuccess?.leftovers ?? []) this.#leftovers.add(path);
      for (const { level, sha256 } of lastSuccess?.outputs ?? [])
        if (level === "highly_sensitive") this.#recordedSecrets.add(sha256);
    }
    for (const path of workspace.listing.files) {
      if (this.levelOf(path) === "highly_sensitive")
        append(this.#secretFiles, statEntry(join(workspace.dir, path))?.size, path);
    }
  }

  /** The strictest that any record, or any of today's patterns, gives it. */
  levelOf(path: string): PrivacyLevel | undefined {
    const { workspace } = this;
    return mostSensitive(
      [...workspace.claimsOn(path), ...workspace.declarationsOf(path)].map(({ level }) => level),
    );
  }

  /** For a moderately sensitive file, given what the disclosure checks found in it. */
  async vet(path: string, findings: readonly DisclosureFinding[]): Promise<Vetted> {
    if (this.levelOf(path) !== "moderately_sensitive") return { withheld: "it is not moderately sensitive" };
    if (!this.workspace.has(path)) return { withheld: "it is missing, or is a link" };
    // A measure by practice has too many rows to be released, and is still worth a chart.
    if (findings.some(({ severity, rule }) => severity === "warning" && rule !== "rows"))
      return { withheld: "it breaks the Level 4 rules" };
    const bytes = this.#read(path);
    if (!bytes) return { withheld: "it cannot be read" };
    if (bytes.length === 0) return { withheld: "it is empty" };

    const sha256 = hash("sha256", bytes);
    if (await this.#isSecret(sha256, bytes.length))
      return { withheld: "it is a copy of a highly sensitive file" };
    const claims = this.workspace.claimsOn(path);
    if (claims.length === 0 && this.levelOf(`${path}.gz`) === "highly_sensitive")
      return { withheld: "it may be an unzipped copy of a highly sensitive file" };
    if (this.#isLeftover(path) || (claims.length > 0 && !claims.some((claim) => claim.sha256 === sha256)))
      return { withheld: "it is not as its action wrote it" };
    return { bytes };
  }

  /** No record says how sensitive a leftover was. */
  #isLeftover(path: string): boolean {
    return this.#leftovers.has(path) && this.workspace.claimsOn(path).length === 0;
  }

  #read(path: string): Buffer | undefined {
    try {
      return readPlainFile(this.workspace.dir, path, LEVEL4_MOST_BYTES).bytes;
    } catch (error) {
      if (explainError(error) === undefined) throw error;
      return undefined;
    }
  }

  async #isSecret(sha256: string, size: number): Promise<boolean> {
    if (this.#recordedSecrets.has(sha256)) return true;
    for (const secret of this.#secretFiles.get(size) ?? [])
      if ((await this.workspace.hashes.of(secret)) === sha256) return true;
    return false;
  }
}
