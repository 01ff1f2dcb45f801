// Reports which lines the tests ran, after `TEST_COVERAGE=1 npm test`. A line counts if it ran in vitest's own
// process or in a bundled program. Code that runs only inside a sandbox is not seen, so the figure is a floor.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { mergeScriptCovs, type ScriptCov } from "@bcoe/v8-coverage";
import { convert } from "ast-v8-to-istanbul";
import { parseAstAsync } from "vitest/node";
import { packageRoot } from "../common/package-root.ts";

/** CI fails below this share of lines. */
const LEAST_COVERAGE = 0.85;
const FOLDER = join(packageRoot(), "coverage");

interface FileCoverage {
  readonly statementMap: Readonly<Record<string, { readonly start: { readonly line: number } }>>;
  readonly s: Readonly<Record<string, number>>;
}
type Coverage = Readonly<Record<string, FileCoverage>>;

function readJson<Data>(path: string): Data {
  return JSON.parse(readFileSync(path, "utf8"));
}

/** For each line on which a statement starts, whether one of them ran. */
function linesOf({ statementMap, s }: FileCoverage): Map<number, boolean> {
  const lines = new Map<number, boolean>();
  for (const [id, { start }] of Object.entries(statementMap))
    lines.set(start.line, lines.get(start.line) === true || s[id]! > 0);
  return lines;
}

async function* coverageOfBundles(): AsyncGenerator<Coverage> {
  const scripts = new Map<string, ScriptCov>();
  for (const name of readdirSync(join(FOLDER, "processes")).filter((file) => file.endsWith(".json"))) {
    const script = readJson<ScriptCov>(join(FOLDER, "processes", name));
    const earlier = scripts.get(script.url);
    scripts.set(script.url, earlier ? mergeScriptCovs([earlier, script])! : script);
  }
  for (const [url, coverage] of scripts) {
    const code = readFileSync(new URL(url), "utf8");
    const sourceMap = readJson<Parameters<typeof convert>[0]["sourceMap"]>(`${fileURLToPath(url)}.map`);
    yield (await convert({ code, sourceMap, coverage, ast: parseAstAsync(code) })) as Coverage;
  }
}

// vitest lists every source file, so its lines are the whole against which the rest is counted.
const inVitest = readJson<Coverage>(join(FOLDER, "vitest/coverage-final.json"));
const files = new Map(Object.entries(inVitest).map(([path, file]) => [path, linesOf(file)]));
for await (const coverage of coverageOfBundles()) {
  for (const [path, file] of Object.entries(coverage)) {
    const lines = files.get(path);
    for (const [line, ran] of linesOf(file)) if (ran && lines?.has(line)) lines.set(line, true);
  }
}

const totals = new Map<string, { lines: number; ran: number }>();
const untested: string[] = [];
for (const [path, lines] of [...files].sort(([a], [b]) => (a < b ? -1 : 1))) {
  const parts = relative(packageRoot(), path).split(sep);
  const missed = [...lines].flatMap(([line, ran]) => (ran ? [] : line));
  if (missed.length > 0) untested.push(`${parts.join("/")}: ${missed.join(" ")}\n`);
  for (const name of [parts.slice(0, Math.min(2, parts.length - 1)).join("/"), "all"]) {
    const total = totals.get(name) ?? { lines: 0, ran: 0 };
    totals.delete(name);
    totals.set(name, { lines: total.lines + lines.size, ran: total.ran + lines.size - missed.length });
  }
}
writeFileSync(join(FOLDER, "untested.txt"), untested.join(""));
for (const [name, { lines, ran }] of totals) {
  if (lines > 0)
    console.log(
      `${((100 * ran) / lines).toFixed(1).padStart(5)}% of ${String(lines).padStart(5)} lines  ${name}`,
    );
}
console.log("coverage/untested.txt lists the rest.");
const all = totals.get("all")!;
if (all.ran < LEAST_COVERAGE * all.lines) {
  console.error(`Coverage is below ${100 * LEAST_COVERAGE}%. Add tests for the new code.`);
  process.exitCode = 1;
}
