// The names that a listing kept, as the source of a regular expression. It may match more than the program's own
// pattern did, and never less. Undefined stands for every name.

const MOST_REPEATS = 3;

function escaped(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** A program's own expression, if R and JavaScript read it alike and it cannot take long to match. */
export function fromRegex(source: string): string | undefined {
  const unescaped = source.replace(/\\[^\w<>]|\\[d_]/g, "x");
  const isPortable = !/[\\{]|\[[\^:\]]|\[\[|\(\?|\)[*+?]/.test(unescaped) && !/\[[^\]]*\\/.test(source);
  if (source === "" || !isPortable || unescaped.split(/[*+?]/).length - 1 > MOST_REPEATS) return undefined;
  // R lets an expression begin with a star, as in "*.csv", and ignores the star.
  const tidied = source.replace(/^\*/, "");
  try {
    return new RegExp(tidied).source;
  } catch {
    return undefined;
  }
}

export function fromGlob(pattern: string): string | undefined {
  if (/[[\\]/.test(pattern) || pattern.split("*").length - 1 > MOST_REPEATS) return undefined;
  return `^${escaped(pattern).replaceAll("\\*", ".*").replaceAll("\\?", ".")}$`;
}

/** The files and folders that Python would import under these names. */
export function fromModules(modules: Iterable<string>): string {
  return `^(${[...modules].sort().map(escaped).join("|")})(\\.py[cw]?|\\..*(so|pyd))?$`;
}
