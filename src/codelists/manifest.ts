// codelists.json: what was downloaded, and what it held.
import { hash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeText } from "../../common/text.ts";
import { readFolder } from "../workspace/files.ts";
import manifestSchema, { type Download } from "./codelists.schema.ts";
import { CODELISTS_FOLDER, MANIFEST_FILE } from "./types.ts";

/** By file name. */
export type Manifest = ReadonlyMap<string, Download>;

export function readManifest(projectDir: string): Manifest | "missing" | "damaged" {
  const path = join(projectDir, MANIFEST_FILE);
  if (!existsSync(path)) return "missing";
  const { text } = decodeText(readFileSync(path));
  try {
    return new Map(Object.entries(manifestSchema.parse(JSON.parse(text)).files));
  } catch {
    return "damaged";
  }
}

/** Byte for byte as OpenSAFELY writes it, so that changing tools makes no difference in git. */
export function formatManifest(manifest: Manifest): string {
  return JSON.stringify({ files: Object.fromEntries(manifest) }, null, 2);
}

/** Git changes line endings, so they do not count. */
export function hashCodelist(bytes: Buffer): string {
  const text = bytes.toString("latin1").replace(/\r\n?/g, "\n").replace(/\n$/, "");
  return hash("sha1", Buffer.from(text, "latin1"));
}

/** The hash of each CSV file in codelists/ itself, by name. Folders inside it are the user's own. */
export function hashSavedCodelists(projectDir: string): Map<string, string> {
  const folder = join(projectDir, CODELISTS_FOLDER);
  return new Map(
    readFolder(folder)
      .filter((entry) => entry.name.endsWith(".csv") && !entry.isDirectory())
      .map(({ name }) => [name, hashCodelist(readFileSync(join(folder, name)))]),
  );
}
