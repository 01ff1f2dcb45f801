import { readFileSync } from "node:fs";
import fc from "fast-check";
import glob from "fast-glob";
import { expect, test } from "vitest";
import { Diagnostics } from "../../src/project/diagnostics.ts";
import { readSimpleYaml } from "../../src/project/yaml-simple.ts";
import { parseYaml } from "../../src/project/yaml-tree.ts";
import { needShared, SHARED } from "../support/needs.ts";

/** Maps as lists, so that their order counts. */
const spelt = (tree) =>
  JSON.parse(JSON.stringify(tree ?? null, (_, value) => (value instanceof Map ? [...value] : value)));

/** Whether the short cut took the text. If it did, the full parser must agree, and have no complaint. */
function takes(text) {
  const quick = readSimpleYaml(text);
  if (!quick) return false;
  const diagnostics = new Diagnostics("project.yaml", text);
  expect(spelt(quick), text).toEqual(spelt(parseYaml(diagnostics)));
  expect(diagnostics.inFileOrder(), text).toEqual([]);
  return true;
}

const word = fc.constantFrom(..."a r:v2 ./x/*.csv 1 1.0 null true a#b a,b x[0] it's é 0x1F".split(" "));
const laterWord = fc.oneof(word, fc.constantFrom("--out", "-", '"q"', "[", "&a", "*", "?", ">", "---"));
const ending = fc.constantFrom("\n", "\n", "\n", " \n", " # why: so\n", "\n\n", "\n# note\n", "\n   \n");
const name = fc.constantFrom("a", "b_1", "2", "x.y", "null", "'q r'", '"s, t"');

/** What follows a key's colon or an item's dash, as a function of their indentation. */
const inline = fc.oneof(
  fc.tuple(word, ending).map(
    ([text, end]) =>
      () =>
        ` ${text}${end}`,
  ),
  fc.tuple(word, fc.array(laterWord, { maxLength: 3 }), fc.boolean(), ending).map(
    ([first, rest, wraps, end]) =>
      (pad) =>
        ` ${[first, ...rest].join(wraps ? ` \n${pad} ` : " ")}${end}`,
  ),
  fc.tuple(name, ending).map(
    ([text, end]) =>
      () =>
        `  ${text}${end}`,
  ),
  fc.tuple(fc.array(name, { maxLength: 3 }), fc.constantFrom(",", ", ", " , "), ending).map(
    ([names, comma, end]) =>
      () =>
        ` [${names.join(comma)}]${end}`,
  ),
);
const step = fc.constantFrom(" ", "  ", "    ");
const { map } = fc.letrec((tie) => ({
  map: fc
    .uniqueArray(fc.tuple(fc.constantFrom("run", "needs", "a-1", "7", "true", "x.y"), tie("value")), {
      minLength: 1,
      maxLength: 3,
      selector: ([key]) => key,
    })
    .map((entries) => (pad) => entries.map(([key, value]) => `${pad}${key}:${value(pad)}`).join("")),
  value: fc.oneof(
    { maxDepth: 3 },
    inline,
    ending.map((end) => () => end),
    fc.tuple(step, inline).map(
      ([more, value]) =>
        (pad) =>
          `\n${pad}${more}${value(pad)}`,
    ),
    fc
      .tuple(
        fc.constantFrom(">", ">-", "> "),
        step,
        fc.array(laterWord, { minLength: 1, maxLength: 3 }),
        ending,
      )
      .map(
        ([head, more, lines, end]) =>
          (pad) =>
            ` ${[head, ...lines].join(`\n${pad}${more}`)}${end}`,
      ),
    fc.tuple(ending, fc.constantFrom("", "  "), fc.array(inline, { minLength: 1, maxLength: 3 })).map(
      ([end, more, items]) =>
        (pad) =>
          end + items.map((item) => `${pad}${more}-${item(pad + more)}`).join(""),
    ),
    fc.tuple(ending, step, tie("map")).map(
      ([end, more, inner]) =>
        (pad) =>
          end + inner(pad + more),
    ),
  ),
}));
const document = map.map((write) => write(""));

const slip = fc.tuple(
  fc.nat(),
  fc.nat(2),
  fc.constantFrom(
    "",
    "  ",
    ": ",
    "- ",
    " #",
    "\n ",
    "\n---\n",
    "\n...\n",
    "<<",
    ..." \n:-#'\"[]{},&*!|>?%@`\\\t\r\u00a0\u2003a",
  ),
);

function shareTaken(texts, numRuns) {
  let taken = 0;
  fc.assert(
    fc.property(texts, (text) => {
      taken += Number(takes(text));
    }),
    { numRuns },
  );
  return taken / numRuns;
}

test("the short cut reads simple YAML as the full parser does, positions included", () => {
  expect(shareTaken(document, 2000)).toBeGreaterThan(0.7);
});

test("after slips of the keyboard, it still agrees or declines", () => {
  const slipped = fc.tuple(document, fc.array(slip, { minLength: 1, maxLength: 3 })).map(([text, slips]) =>
    slips.reduce((before, [place, lost, typed]) => {
      const at = place % (before.length + 1);
      return before.slice(0, at) + typed + before.slice(at + lost);
    }, text),
  );
  expect(shareTaken(slipped, 10_000)).toBeGreaterThan(0.1);
});

test("it agrees on real studies, and takes the largest", (context) => {
  needShared(context);
  const files = glob.sync("studies/*/project.yaml", { cwd: SHARED, absolute: true });
  const taken = files.filter((file) => takes(readFileSync(file, "utf8")));
  expect(taken).toContainEqual(expect.stringContaining("ehrql-test-study"));
});
