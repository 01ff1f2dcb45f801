// BENCH_EHRQL=PATH/TO/ehrql npx tsx bench/ehrql-agreement/main.ts [SEED] [ROUNDS] [SLIPS]
//
// Runs random definitions and slips through the built-in ehrQL and through OpenSAFELY's. It fails if one passes here
// with no server finding, when OpenSAFELY's refuses it or gives another answer. SLIPS is a pattern for their names.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { Random } from "../../actions/runtime/random.ts";
import { ACTION_ENV } from "../../common/action-environment.ts";
import type { Finding } from "../../common/findings.ts";
import { builtInCommand, peerCommand } from "../harness.ts";
import { randomExpression, randomTables } from "./expressions.ts";
import { type Case, DATASET, randomMeasures, slips } from "./whole-files.ts";

const EXPRESSIONS_PER_ROUND = 250;
const MEASURES_PER_ROUND = 3;
const SLIP_CHANCE = 0.1;

const VERDICTS = {
  same: "the same answer",
  bothRefuse: "refused by both",
  warned: "a server finding here",
  falseAlarm: "a server finding here, but the same answer there",
  weRefuse: "refused only here",
  silent: "SILENT here, but refused or answered differently there",
} as const;
type Verdict = keyof typeof VERDICTS;

type Files = Case["files"];

interface Outcome {
  readonly passed: boolean;
  readonly rows: string[][];
  readonly stderr: string;
  readonly warnings: Finding[];
}

const OURS = builtInCommand("ehrql");
const THEIRS = peerCommand("ehrql");
if (!THEIRS) throw new Error("Set BENCH_EHRQL to the command of OpenSAFELY's ehrQL.");

async function run(program: readonly string[], command: string, files: Files): Promise<Outcome> {
  const cwd = mkdtempSync(join(tmpdir(), "opensafely-ts-agreement-"));
  try {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(cwd, path)), { recursive: true });
      writeFileSync(join(cwd, path), content);
    }
    const env = { PYTHONHASHSEED: "0", TMPDIR: cwd, [ACTION_ENV.findings]: "findings.json" };
    const args = [...program.slice(1), command, "definition.py", "--dummy-tables", "tables"];
    const { failed, stdout, stderr } = await execa(program[0]!, args, { cwd, env, reject: false });
    const saved = join(cwd, "findings.json");
    const findings: Finding[] = existsSync(saved) ? JSON.parse(readFileSync(saved, "utf8")) : [];
    const rows = stdout
      .trim()
      .split(/\r?\n/)
      .map((row) => row.trim().split(","));
    return { passed: !failed, rows, stderr, warnings: findings.filter(({ kind }) => kind === "server") };
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

/** Numbers are compared to twelve digits. */
const canonical = (cell = ""): string =>
  cell !== "" && Number.isFinite(+cell) ? `${+(+cell).toPrecision(12)}` : cell;

const totals = new Map<Verdict, number>();

function record(verdict: Verdict, name: string, detail = ""): void {
  totals.set(verdict, (totals.get(verdict) ?? 0) + 1);
  if (["silent", "weRefuse", "falseAlarm"].includes(verdict))
    console.log(`${VERDICTS[verdict]}: ${name}\n    ${detail}`);
}

const lastWords = ({ stderr }: Outcome): string => stderr.trim().split("\n").at(-1)!.slice(0, 200);

async function compareCase({ name, command, files }: Case, tables: Files): Promise<void> {
  const ours = await run(OURS, command, { ...tables, ...files });
  const theirs = await run(THEIRS!, command, { ...tables, ...files });
  const answer = ({ rows }: Outcome) =>
    rows
      .map((row) => row.map(canonical).join())
      .sort()
      .join(" ");
  const agrees = theirs.passed && answer(ours) === answer(theirs);
  if (!ours.passed) record(theirs.passed ? "weRefuse" : "bothRefuse", name, lastWords(ours));
  else if (ours.warnings.length > 0) record(agrees ? "falseAlarm" : "warned", name, ours.warnings[0]!.code);
  else
    record(
      agrees ? "same" : "silent",
      name,
      theirs.passed ? answer(theirs).slice(0, 200) : lastWords(theirs),
    );
}

/** A line for each expression. With `onlyDeclare`, nothing is computed, and each one that is refused is printed. */
function definitionOf(
  expressions: readonly string[],
  onlyDeclare: boolean,
): { text: string; firstLine: number } {
  const start = `${DATASET}def attempt(number, make):
    try:
        ${onlyDeclare ? "create_dataset()" : "dataset"}.add_column(f"c{number}", make())
    except Exception as error:
        print("refused", number, repr(error)[:200])\n`;
  const lines = expressions.map((expression, number) => `attempt(${number}, lambda: ${expression})\n`);
  return { text: start + lines.join(""), firstLine: start.split("\n").length };
}

async function runExpressions(
  program: readonly string[],
  expressions: readonly string[],
  tables: Files,
  onlyDeclare = false,
) {
  const { text, firstLine } = definitionOf(expressions, onlyDeclare);
  const outcome = await run(program, "generate-dataset", { ...tables, "definition.py": text });
  if (onlyDeclare && !outcome.passed) throw new Error(outcome.stderr);
  const refusals = new Map(
    [...outcome.stderr.matchAll(/^refused (\d+) (.*)/gm)].map(([, at, why]) => [Number(at), why!]),
  );
  const warned = new Set(outcome.warnings.map(({ place }) => (place?.line ?? 0) - firstLine));
  return { ...outcome, refusals, warned };
}

/** Where a run fails as a whole, its expressions are halved until the one to blame is found. */
async function compareValues(expressions: readonly string[], tables: Files): Promise<void> {
  if (expressions.length === 0) return;
  const ours = await runExpressions(OURS, expressions, tables);
  const unwarned = expressions.filter((_, at) => !ours.warned.has(at));
  if (unwarned.length < expressions.length) {
    for (const at of ours.warned) if (at in expressions) record("warned", expressions[at]!);
    return compareValues(unwarned, tables);
  }
  const theirs =
    ours.passed || expressions.length === 1 ? await runExpressions(THEIRS!, expressions, tables) : undefined;
  if (ours.passed && theirs?.passed) {
    for (const [at, expression] of expressions.entries()) {
      const [here, there] = [ours, theirs].map(({ rows }) =>
        rows.map((row) => canonical(row[at + 1])).join(),
      );
      record(here === there ? "same" : "silent", expression, `here ${here}; there ${there}`);
    }
  } else if (expressions.length > 1) {
    await compareValues(expressions.slice(0, expressions.length >> 1), tables);
    await compareValues(expressions.slice(expressions.length >> 1), tables);
  } else if (ours.passed) record("silent", expressions[0]!, lastWords(theirs!));
  else record(theirs!.passed ? "weRefuse" : "bothRefuse", expressions[0]!, lastWords(ours));
}

async function compareExpressions(expressions: readonly string[], tables: Files): Promise<void> {
  const ours = await runExpressions(OURS, expressions, tables, true);
  const theirs = await runExpressions(THEIRS!, expressions, tables, true);
  const sound: string[] = [];
  for (const [at, expression] of expressions.entries()) {
    const [here, there] = [ours.refusals.get(at), theirs.refusals.get(at)];
    if (here) record(there ? "bothRefuse" : "weRefuse", expression, here);
    else if (ours.warned.has(at)) record("warned", expression);
    else if (there) record("silent", expression, there);
    // Both refuse INTERVAL in a dataset, but only once the whole of it is run.
    else if (expression.includes("INTERVAL")) await compareValues([expression], tables);
    else sound.push(expression);
  }
  await compareValues(sound, tables);
}

const [seed = "1", rounds = "4", pattern = ""] = process.argv.slice(2);
for (let round = 0; round < Number(rounds); round++) {
  const random = new Random(seed).named(round);
  const tables = randomTables(random);
  await compareExpressions(
    Array.from({ length: EXPRESSIONS_PER_ROUND }, () => randomExpression(random, SLIP_CHANCE)),
    tables,
  );
  for (let count = 0; count < MEASURES_PER_ROUND; count++) await compareCase(randomMeasures(random), tables);
}
for (const slip of slips().filter(({ name }) => new RegExp(pattern).test(name)))
  await compareCase(slip, randomTables(new Random(seed)));

console.log("\n| Outcome | Cases |\n|---|---|");
for (const [verdict, words] of Object.entries(VERDICTS))
  console.log(`| ${words} | ${totals.get(verdict as Verdict) ?? 0} |`);
process.exitCode = totals.has("silent") ? 1 : 0;
