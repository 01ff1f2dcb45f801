// A power cut keeps only what was forced to disk, so the order of those calls is what protects Level 4.
import { appendFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { script } from "../support/study.ts";
import { Server } from "./support.ts";

/** Preloaded into the runner: lists its writes, renames, removals and fsyncs. */
const TRACER = `const fs = require("node:fs");
const trace = [];
const pathOf = (file) => (typeof file === "number" ? fs.readlinkSync("/proc/self/fd/" + file) : String(file));
for (const name of ["writeFileSync", "fsyncSync", "renameSync", "rmSync"]) {
  const real = fs[name];
  fs[name] = (...args) => {
    trace.push([name, pathOf(args[0]), String(args[1])]);
    return real(...args);
  };
}
require("node:module").syncBuiltinESMExports();
if (process.argv.includes("--backend"))
  process.on("exit", () => fs.appendFileSync(process.env.TRACE, JSON.stringify(trace) + "\\n"));`;

test("nothing changes at Level 4 before its audit line is on disk, and the ledger never gets ahead", async (context) => {
  const table = (text: string) => ({ "a.py": script(`write("output/t.csv", "${text}")`) });
  const server = new Server(context, { a: { moderate: ["output/t.csv"] } }, table("n\\n10\\n"));
  server.write({ "tracer.cjs": TRACER });
  server.env = { NODE_OPTIONS: `--require ${server.path("tracer.cjs")}`, TRACE: server.path("trace") };
  await server.succeed("a");
  server.commit(table("patient_id\\n1\\n"));
  await server.succeed("a");

  const level4 = server.path(server.medium());
  const [ledger, audit] = [server.path(server.high("metadata/level4.json")), server.path("high/audit.log")];
  const unforced = new Set<string>();
  const changes: string[] = [];
  let lastAudited = "";
  const isKept = (path: string) => path.startsWith(level4) || path.startsWith(ledger) || path === audit;
  const trace = server
    .read("trace")
    .trim()
    .split("\n")
    .flatMap((line) => JSON.parse(line));
  for (const [call, path, second] of trace) {
    if (call === "fsyncSync") unforced.delete(path);
    if (!isKept(path)) continue;
    if (call === "writeFileSync") unforced.add(path);
    if (call === "writeFileSync" && path === audit) lastAudited = JSON.parse(second).path;
    const changed = call === "renameSync" ? second : call === "rmSync" && !path.endsWith(".partial") && path;
    if (!changed) continue;
    expect([...unforced], `before ${call} of ${changed}`).toEqual([]);
    unforced.add(dirname(changed));
    const name = changed === ledger ? "ledger" : changed.slice(level4.length).replace(/^\//, "");
    if (!/ledger|manifest/.test(name)) expect(lastAudited).toBe(name);
    changes.push(call === "rmSync" ? `remove ${name}` : name);
  }
  expect([...unforced]).toEqual([]);
  const [log, manifest] = ["metadata/a.log", "metadata/manifest.json"];
  expect(changes).toEqual([
    ...[manifest, "ledger", "ledger", "output/t.csv", log, manifest, "ledger"],
    ...[manifest, "ledger", "remove output/t.csv", "ledger", "output/t.csv.txt", log, manifest, "ledger"],
  ]);
});

test("half a line in the audit log does not spoil the next", async (context) => {
  const server = new Server(context, { a: {} });
  await server.succeed("a");
  appendFileSync(server.path("high/audit.log"), '{"level":30,"ti');
  await server.succeed("run_all");
  const lines = server.read("high/audit.log").trimEnd().split("\n");
  expect(lines.slice(-2).map((line) => JSON.parse(line).event)).toEqual(["run-started", "run-finished"]);
});
