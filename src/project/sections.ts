// Checks that every level of project.yaml shares.
import { nearest } from "../../common/nearest.ts";
import { entryOf, isEmpty, type YamlEntry, type YamlMap } from "../../common/yaml/nodes.ts";
import type { Diagnostics } from "./diagnostics.ts";

/** An entry whose value is empty counts as absent, as it does for OpenSAFELY. */
export function given(map: YamlMap, key: string): YamlEntry | undefined {
  const entry = entryOf(map, key);
  return entry && isEmpty(entry.value) ? undefined : entry;
}

export function checkKeys(
  map: YamlMap,
  known: readonly string[],
  owner: string,
  diagnostics: Diagnostics,
): void {
  for (const { key } of map.items) {
    const name = key.source;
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
