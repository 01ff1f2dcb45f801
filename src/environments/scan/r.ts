// Finds the packages that R code loads, without running it.
import { R_BASE_PACKAGES } from "../lists.ts";
import type { CodeFiles } from "./code-files.ts";
import { blank, type ImpliedPackages, impliedBy, lineAt, type Mention, type Reading } from "./types.ts";

const STRING_OR_COMMENT =
  /\b[rR](["'])(-*)[([{][\s\S]*?[)\]}]\2\1|"(?:[^"\\]|\\[\s\S])*"|'(?:[^'\\]|\\[\s\S])*'|`[^`\n]*`|#.*/g;
const PACKAGE_NAME = /^[A-Za-z][A-Za-z0-9.]*$/;
const LOADING_CALL = /(?<![\w.$])(library|require|requireNamespace|loadNamespace|p_load)\s*\(([^()]*)/g;
const QUALIFIED_NAME = /(?<![\w.])([A-Za-z][A-Za-z0-9.]*):::?(?=[\w.`])/g;
/** The packages' names are then in strings somewhere else, as in `lapply(packages, library)`. */
const LOADS_BY_VARIABLE =
  /character\.only|p_load\s*\(\s*char|[(,=]\s*(library|require)\s*[,)]|(require|load)Namespace\s*\(\s*[^"'\s]/;
const R_FILE = /\.(r|rmd|qmd)$/i;

const IMPLIED: ImpliedPackages = [
  [/\.svg\b|["']svg["']/, "svglite"],
  [/\bfread\b[\s\S]*\.(gz|bz2)\b|\.(gz|bz2)\b[\s\S]*\bfread\b/, "R.utils"],
  [/\b(geom_hex|stat_bin_?hex)\b/, "hexbin"],
  [/\b(mean_cl_normal|mean_cl_boot|mean_sdl|median_hilow)\b/, "Hmisc"],
  [/\b(geom|stat)_quantile\b/, "quantreg"],
  [/\btbl_(uv)?regression\b/, "broom.helpers", "broom", "parameters"],
  [/\b(add_p|add_difference|add_ci|tbl_survfit|tbl_svysummary)\b/, "cardx", "broom"],
  [/\b(as_kable_extra)\b/, "kableExtra"],
  [/\b(gtsave|save_kable)\b/, "webshot"],
  [/\btidy_parameters\b/, "parameters"],
  [/\bvcov(HC|CL)\b/, "sandwich"],
  [/\bknit(r::knit)?\s*\(/, "rmarkdown"],
];

export function readR(source: string, file: string, files: CodeFiles): Reading {
  const isDocument = /\.[rq]md$/i.test(file);
  const text = isDocument ? codeOfDocument(source) : source;
  const strings: string[] = [];
  const code = text.replace(STRING_OR_COMMENT, (token) => {
    if (token.startsWith("#")) return blank(token);
    strings.push(token.slice(1, -1));
    return token;
  });
  const outsideStrings = code.replace(STRING_OR_COMMENT, (token) =>
    token[0] === "`" ? token : blank(token),
  );

  const packages: Mention[] = [];
  const add = (name: string, offset: number, isOptional: boolean): void => {
    if (PACKAGE_NAME.test(name) && !R_BASE_PACKAGES.has(name))
      packages.push({ name, line: lineAt(code, offset), isOptional });
  };
  for (const { 1: call, 2: written, index } of code.matchAll(LOADING_CALL)) {
    if (outsideStrings[index] === " ") continue;
    // `require` and `requireNamespace` return FALSE for a missing package, and the script carries on.
    for (const name of namesPassedTo(call!, written!)) add(name, index, call!.startsWith("require"));
  }
  const tested = new Set(packages.filter(({ isOptional }) => isOptional).map(({ name }) => name));
  for (const { 1: name, index } of outsideStrings.matchAll(QUALIFIED_NAME))
    add(name!, index, tested.has(name!));
  // glue() and the like run the code in their strings.
  for (const string of strings) for (const [, name] of string.matchAll(QUALIFIED_NAME)) add(name!, 0, true);
  if (LOADS_BY_VARIABLE.test(code)) for (const string of strings) add(string, 0, true);
  if (isDocument) add("rmarkdown", 0, true);

  const named = strings.filter((string) => R_FILE.test(string)).flatMap((string) => files.find(string, file));
  const runsUnknownFiles =
    /[(,]\s*source\s*[,)]/.test(code) || (/(?<![\w.$])source\s*\(/.test(code) && named.length === 0);
  return { packages: [...packages, ...impliedBy(code, IMPLIED)], files: named, runsUnknownFiles };
}

function namesPassedTo(call: string, written: string): string[] {
  const takesBareNames = !call.endsWith("Namespace") && !/character\.only\s*=\s*T/.test(written);
  const words = written.split(",").map((word) => word.trim().replace(/^package\s*=\s*/, ""));
  return (call === "p_load" ? words : words.slice(0, 1)).flatMap(
    (word) => /^["'`](.*)["'`]$/.exec(word)?.[1] ?? (takesBareNames ? word : []),
  );
}

/** The R chunks and inline code of an R Markdown file, each on its own line as before. */
function codeOfDocument(text: string): string {
  let isInChunk = false;
  return text
    .split("\n")
    .map((line) => {
      if (/^\s*```/.test(line)) {
        isInChunk = /^\s*```+\s*\{r\b/i.test(line) && !/eval\s*=\s*F/.test(line);
        // A chunk's options may name a child document, or a graphics device.
        return isInChunk ? (line.match(/"[^"]*"|'[^']*'/g) ?? []).join(" ") : "";
      }
      if (isInChunk) return line;
      const format = /^\s*(?:output:\s*)?([\w.]+::\w+):?\s*$/.exec(line)?.[1];
      return format ?? Array.from(line.matchAll(/`r ([^`]+)`/g), ([, inline]) => inline).join("; ");
    })
    .join("\n");
}
