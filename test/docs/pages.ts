// The manual's pages, and the code that they show.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import glob from "fast-glob";
import { packageRoot } from "../../common/package-root.ts";

export const PAGES = glob.sync(["*.md", "{docs,examples,templates}/**/*.md"], {
  cwd: packageRoot(),
  ignore: ["**/{output,metadata}/**"],
});

const FENCED = /^ *```(\w*) ?(.*)\n([\s\S]*?)^ *```$/gm;

export const readPage = (page: string) => readFileSync(join(packageRoot(), page), "utf8");

export const proseOf = (page: string) => readPage(page).replace(FENCED, "");

/** A block that is a file's content, or a change to it, has the file's path after its language. */
export function blocksOf(page: string) {
  return Array.from(readPage(page).matchAll(FENCED), ([, language = "", path = "", text = ""]) => ({
    isShell: ["sh", "bash", "shell", "console"].includes(language),
    language,
    path,
    text,
  }));
}

/** The simple commands of a shell block, without comments. */
export function commandsIn(text: string) {
  return text
    .replace(/\\\n/g, " ")
    .replace(/(^|\s)#.*|^\$ /gm, "")
    .split(/\n|&&/)
    .map((command) => command.trim());
}

/** As GitHub makes it. */
export function anchorOf(heading: string) {
  return heading
    .trim()
    .toLowerCase()
    .replace(/[^\p{L}\p{N}_ -]/gu, "")
    .replaceAll(" ", "-");
}
