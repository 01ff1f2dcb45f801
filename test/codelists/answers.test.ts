// Answers that the real OpenCodelists gives.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { checkUpstream } from "../../src/codelists/opencodelists.ts";
import { Rig } from "../support/rig.ts";
import { startSite } from "./opencodelists.ts";

test.for([
  [302, { location: "/builder/1a2b3c4d/" }, "is a draft"],
  [302, { location: "/accounts/login/?next=%2Fbuilder%2F1a2b3c4d%2F" }, "is a draft"],
  [400, {}, "does not offer that version for download"],
] as const)("a download that meets %d %j is told: %s", async ([status, headers, message]) => {
  const site = await startSite({ "org/copd/v1": [(response) => response.writeHead(status, headers).end()] });
  const rig = new Rig({ "codelists/codelists.txt": "org/copd/v1\n" });
  const { exitCode, stderr } = await rig.cli(["codelists", "update"], { env: site.env });
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining(message)]);
  expect(stderr).not.toContain("Check its id");
});

test("a check that takes OpenCodelists two minutes is waited for, and the user is told why", async () => {
  const server = createServer((_, response) => {
    vi.advanceTimersByTime(120_000);
    response.end(JSON.stringify({ status: "error", data: { changed: ["org/copd/v1"] } }));
  });
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  vi.stubEnv("OPENSAFELY_TS_CODELISTS_URL", `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => {
    vi.useRealTimers();
    vi.unstubAllEnvs();
    server.close();
  });
  const rig = new Rig({ "codelists/codelists.txt": "org/copd/v1\n", "codelists/codelists.json": "{}" });
  const print = vi.fn();
  expect(await checkUpstream(rig.dir, "error", new AbortController().signal, print)).toMatchObject([
    { severity: "error", message: expect.stringContaining("has changed") },
  ]);
  expect(print).toHaveBeenCalledExactlyOnceWith(expect.stringContaining("--offline"));
});
