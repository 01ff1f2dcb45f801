// codelists.txt: which codelists a study uses.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeText } from "../../common/text.ts";
import { type Codelist, type CodelistProblem, LIST_FILE } from "./types.ts";

export const ID_FORMS = "organisation/name/version or user/username/name/version";

type Entry = Codelist & { readonly line: number };

export interface CodelistList {
  readonly text: string;
  readonly entries: readonly Entry[];
  readonly problems: readonly CodelistProblem[];
}

/** Undefined unless it is an id. Its parts go into a URL and a file's name, so they must not climb. */
export function parseId(text: string): Codelist | undefined {
  const parts = text.split("/");
  while (parts.at(-1) === "") parts.pop();
  const isSafe = (part: string): boolean => /^[^\p{Cc}\\:*?"<>|#]+$/u.test(part) && !/^(\.|%2e)/i.test(part);
  if (parts.length < 3 || parts.length > 4 || !parts.every(isSafe)) return undefined;
  return { id: parts.join("/"), fileName: `${parts.slice(0, -1).join("-")}.csv` };
}

/** Undefined if there is no such file. */
export function readList(projectDir: string): CodelistList | undefined {
  const path = join(projectDir, LIST_FILE);
  if (!existsSync(path)) return undefined;
  const { text, encoding } = decodeText(readFileSync(path));
  const list = parseList(text);
  if (encoding === "utf-8") return list;
  const message = `it is saved as ${encoding}, which OpenSAFELY's own tool may refuse. Save it as plain UTF-8.`;
  return { ...list, problems: [{ severity: "warning", file: LIST_FILE, message }, ...list.problems] };
}

export function parseList(text: string): CodelistList {
  const byFileName = new Map<string, Entry>();
  const problems: CodelistProblem[] = [];
  for (const [index, padded] of text.split(/\r\n?|\n/).entries()) {
    const [written, line] = [padded.trim(), index + 1];
    if (written === "" || written.startsWith("#")) continue;
    const codelist = parseId(written);
    const earlier = codelist && byFileName.get(codelist.fileName);
    if (codelist && !earlier) {
      byFileName.set(codelist.fileName, { ...codelist, line });
      continue;
    }
    const message = earlier
      ? `${written} and ${earlier.id}, on line ${earlier.line}, would both be saved as ${earlier.fileName}. Keep one of them.`
      : `"${written.slice(0, 200)}" is not a codelist's id. Write ${ID_FORMS}, alone on its line.`;
    problems.push({ severity: "error", file: LIST_FILE, line, message });
  }
  return { text, entries: [...byFileName.values()], problems };
}
