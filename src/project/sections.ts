// Checks that every level of project.yaml shares.
import { nearest } from "../../common/nearest.ts";
import type { Diagnostics } from "./diagnostics.ts";
import type { YamlEntry, YamlMap } from "./yaml-tree.ts";

/** An entry whose value is empty counts as absent, as it does for OpenSAFELY. */
export function given(map: YamlMap, key: string): YamlEntry | undefined {
  const entry = map.entries.get(key);
  return entry?.value.kind === "null" ? undefined : entry;
}

export function checkKeys(
  map: YamlMap,
  known: readonly string[],
  owner: string,
  diagnostics: Diagnostics,
): void {
  for (const { key } of map.entries.values()) {
    const name = key.text;
    if (known.includes(name)) continue;
    const meant = nearest(name, known);
    diagnostics.warning(
      key,
      `${owner} has the unknown key "${name}", which is ignored`,
      meant
        ? `did you mean "${meant}"?`
        : `check its indentation, or remove it; the keys here are ${known.join(", ")}`,
    );
  }
}
