// Versions that OpenSAFELY has not published. Many run here all the same, on a built-in action or the host's R.
import { nearest } from "../../../common/nearest.ts";
import { BUILT_INS } from "../../images/built-ins.ts";
import { officialImageNames } from "../../images/official.ts";
import type { Diagnostics } from "../diagnostics.ts";
import { hasConfigFileFlag } from "../matching-config.ts";
import type { ActionSource } from "../read-action.ts";
import { placeOfWord } from "./place.ts";

interface Published {
  readonly tags: RegExp;
  readonly suggestion: string;
}

/** A later release of OpenSAFELY may add to these, which is why a miss is only a note. */
const PUBLISHED: ReadonlyMap<string, Published> = new Map([
  ["python", { tags: /^(v[12]|latest)$/, suggestion: "python:v2" }],
  ["r", { tags: /^(v[123]|latest)$/, suggestion: "r:v2" }],
  ["jupyter", { tags: /^(v1|latest)$/, suggestion: "python:v2, which has Jupyter" }],
  ["stata-mp", { tags: /^(v1|latest)$/, suggestion: "stata-mp:v1" }],
  ["ehrql", { tags: /^(v[01](\.\d+)*|latest)$/, suggestion: "ehrql:v1" }],
  // Earlier tags of matching have no action.yaml, so the server cannot run them.
  ["matching", { tags: /^v1\.(1\.0|2\.[0-4])$/, suggestion: "matching:v1.2.4" }],
  ["cohort-joiner", { tags: /^v0\.0\.([1-9]|[1-4]\d|5[0-8])$/, suggestion: "cohort-joiner:v0.0.58" }],
]);

/** Tags for trying out an image before its release. */
const UNRELEASED = /^dev$|-pre$/;

export function noteUnknownImages(sources: readonly ActionSource[], diagnostics: Diagnostics): void {
  const names = [...new Set([...officialImageNames(), ...BUILT_INS.keys()])];
  for (const { action, run } of sources) {
    if (!run) continue;
    const { image, tag, args } = action.command;
    const note = (word: string, message: string, remedy: string): void =>
      diagnostics.note(placeOfWord(word, run, diagnostics), message, remedy);
    const published = PUBLISHED.get(image);
    const meant = names.includes(image) ? undefined : image === "stata" ? "stata-mp" : nearest(image, names);
    if (meant) {
      const message = `${image} is not one of OpenSAFELY's images, so it is taken for a reusable action`;
      note(image, message, `did you mean "${meant}"?`);
    } else if (published && !published.tags.test(tag) && !UNRELEASED.test(tag)) {
      const message = `${action.name} uses ${image}:${tag}, which is not a version that OpenSAFELY is known to run`;
      note(`${image}:${tag}`, message, `use ${published.suggestion}`);
    }
    const flag = args.find((word) => word.startsWith("--config-f"))?.split("=")[0];
    if (image === "matching" && flag && !hasConfigFileFlag(tag)) {
      const message = `matching:${tag} has no --config-file, which came in v1.2.0`;
      note(flag, message, "use matching:v1.2.4, or give the file with --config");
    }
  }
}
