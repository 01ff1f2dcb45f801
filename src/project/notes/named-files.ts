// The files that a command is sure to open, as far as its words show.
import { flagValue } from "../command.ts";
import type { Command } from "../types.ts";

export interface NamedFile {
  /** As the command has it. */
  readonly word: string;
  /** Any one of these will do. Each may have `*` in it. */
  readonly paths: readonly [string, ...string[]];
}

const SCRIPT = /\.(py|r|do|sh|rmd|qmd|ipynb)$/i;
const INTERPRETER = /^(python[\d.]*|Rscript|bash|sh)$/;
/** In R code after -e, such as rmarkdown::render("analysis/report.Rmd"). Only the first call is sure to run. */
const FIRST_R_CALL =
  /^\s*(?:\w+::)?(?:source|render|knit|quarto_render)\(\s*(?:(?:input|file)\s*=\s*)?["']([^"']+)["']\s*[,)]/;

const named = (word: string | undefined): NamedFile[] => (word ? [{ word, paths: [word] }] : []);
const valuesOf = (args: readonly string[], ...flags: string[]): NamedFile[] =>
  flags.flatMap((flag) => named(flagValue(args, flag)));

export function namedFiles({ image, args }: Command): NamedFile[] {
  switch (image) {
    case "python":
    case "jupyter":
    case "r":
    case "stata-mp":
      return scriptOf(args);
    case "ehrql":
    case "databuilder":
      return ehrqlFiles(args);
    case "cohortextractor":
      return studyDefinitionOf(args);
    case "matching":
      return [
        ...valuesOf(args, "--cases", "--controls", "--config-file"),
        ...valuesOf(args, "--config").filter(({ word }) => word.endsWith(".json")),
      ];
    case "cohort-joiner":
      return valuesOf(args, "--lhs", "--rhs").filter(({ word }) => !/[?[]|\*\*/.test(word));
    default:
      return [];
  }
}

function scriptOf(args: readonly string[]): NamedFile[] {
  if (args[0] === "jupyter")
    return args
      .filter((word, at) => /^[^-].*\.ipynb$/.test(word) && args[at - 1] !== "--output")
      .flatMap(named);
  const words = INTERPRETER.test(args[0] ?? "") ? args.slice(1) : args;
  // After any other flag, there is no telling which word is the script.
  const [first = "", second = ""] = words.filter((word) => !/^(-[uB]|--vanilla|--no-[a-z-]+)$/.test(word));
  if (first === "-e") return named(FIRST_R_CALL.exec(second)?.[1]);
  if (first === "-m") {
    // Any other module may be one of the image's packages.
    const path = second.replaceAll(".", "/");
    return second.startsWith("analysis.")
      ? [{ word: second, paths: [`${path}.py`, `${path}/__main__.py`] }]
      : [];
  }
  return !first.startsWith("-") && (SCRIPT.test(first) || first.includes("/")) ? named(first) : [];
}

function ehrqlFiles(args: readonly string[]): NamedFile[] {
  // The words after -- are the definition's own.
  const own = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  const definitions = own.filter((word) => /^[^-].*\.py$/.test(word)).flatMap(named);
  const tables = valuesOf(own, "--dummy-tables").map(
    ({ word }): NamedFile => ({ word, paths: [`${word}/*`] }),
  );
  const dummyFile = valuesOf(own, "--dummy-data-file").filter(({ word }) => !word.includes(":"));
  return [...definitions, ...tables, ...dummyFile];
}

function studyDefinitionOf(args: readonly string[]): NamedFile[] {
  const [subcommand = ""] = args;
  if (subcommand !== "generate_cohort" && subcommand !== "generate_measures") return [];
  const name = flagValue(args, "--study-definition");
  return name && name !== "all"
    ? [{ word: name, paths: [`analysis/${name}.py`] }]
    : [{ word: subcommand, paths: ["analysis/study_definition*.py"] }];
}
