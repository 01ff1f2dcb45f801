// stored/format-1 is a pair of stores as the first release left them. Never change it.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Server } from "./support.ts";

const STORED = join(import.meta.dirname, "stored/format-1");

test("stores of format 1 are carried on, and all their fields are still written", async (context) => {
  const server = new Server(context, {
    extract: { high: ["rows.txt"], moderate: ["count.csv", "ids.csv"] },
    // Only the old ledger knows that these bytes were highly sensitive.
    next: {
      script: 'write("copy.txt", "SECRET"); write("n.csv", "n\\n9\\n")',
      moderate: ["copy.txt", "n.csv"],
    },
  });
  cpSync(STORED, server.dir, { recursive: true });
  const [manifest, audit] = [server.manifest(), server.audit()];
  await server.succeed("run_all");

  expect(server.published()).toEqual(["copy.txt.txt", "count.csv", "ids.csv.txt", "n.csv"]);
  expect(server.manifest()).toMatchObject(manifest);
  expect(server.manifest().outputs["n.csv"]).toMatchObject(fieldsOf(manifest.outputs["count.csv"]));

  expect(server.read("high/audit.log").startsWith(readFileSync(join(STORED, "high/audit.log"), "utf8"))).toBe(
    true,
  );
  const added = server.audit().slice(audit.length);
  for (const line of audit)
    expect(added).toContainEqual(expect.objectContaining({ ...fieldsOf(line), event: line.event }));
  expect(added.map(({ path }) => path)).not.toContain("count.csv");
});

function fieldsOf(stored: object) {
  const anyLike = (value: unknown) => (value === null ? null : expect.any(Object(value).constructor));
  return Object.fromEntries(Object.entries(stored).map(([name, value]) => [name, anyLike(value)]));
}
