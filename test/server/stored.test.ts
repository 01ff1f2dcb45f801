// Each folder in stored/ is a pair of stores as an earlier release left them. Never change them.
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

test("stores from commit 195c1dc open whole, and the ids that it let through are taken back", async (context) => {
  const server = new Server(context, {
    extract: { high: ["rows.csv"] },
    describe: { needs: ["extract"], moderate: ["count.csv", "ids.csv", "slip.txt"] },
    fail: { needs: ["describe"], moderate: ["none.txt"] },
    next: {},
  });
  cpSync(join(import.meta.dirname, "stored/195c1dc"), server.dir, { recursive: true });
  const ledger = () => JSON.parse(server.read(server.high("metadata/level4.json")));
  const [manifest, { judged, sensitive }, audit] = [server.manifest(), ledger(), server.audit()];
  expect(server.everythingAtLevel4().match(/7771013/g)).toHaveLength(2);
  expect((await server.status()).fail.state).toBe("failed");
  const { stdout } = await server.study.cli(["release-check", "--json", "count.csv", ...server.flags]);
  expect(JSON.parse(String(stdout)).files).toMatchObject([{ action: "describe", edited: false }]);

  await server.succeed("next");
  expect(server.published()).toEqual(["count.csv", "ids.csv.txt", "output/next.txt", "slip.txt.txt"]);
  expect(server.everythingAtLevel4()).not.toContain("7771013");
  Object.assign(manifest.outputs["slip.txt"], { excluded: true, message: expect.stringContaining("ids") });
  expect(server.manifest()).toMatchObject(manifest);
  expect(ledger()).toMatchObject({ judged: expect.arrayContaining(judged), sensitive });
  expect(server.audit().slice(0, audit.length)).toEqual(audit);

  const lines = server.audit().length;
  expect(await server.succeed("next")).not.toContain("withheld");
  expect(server.audit().slice(lines)).not.toContainEqual(expect.objectContaining({ event: "withheld" }));
});
