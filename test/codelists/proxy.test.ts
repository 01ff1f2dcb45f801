import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { Rig } from "../support/rig.ts";
import { startSite } from "./opencodelists.ts";

const ASTHMA = "code\nA1\n";
const STUDY = { "codelists/codelists.txt": "org/asthma/v1" };
const UPDATE = ["codelists", "update"];
const NO_PROXIES = {
  http_proxy: "",
  https_proxy: "",
  HTTP_PROXY: "",
  HTTPS_PROXY: "",
  no_proxy: "",
  NO_PROXY: "",
};

/** Passes every plain request to the site on loopback, whatever its host, and refuses tunnels. */
async function startProxy(sitePort: number) {
  const asked: string[] = [];
  const server = createServer((incoming, response) => {
    const { url, method, headers } = incoming;
    asked.push(url!);
    const target = { host: "127.0.0.1", port: sitePort, path: new URL(url!).pathname, method, headers };
    incoming.pipe(
      request(target, (answer) => answer.pipe(response.writeHead(answer.statusCode!, answer.headers))),
    );
  });
  server.on("connect", ({ url }, socket) => {
    asked.push(url!);
    socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
  });
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  onTestFinished(() => void server.close());
  return { asked, address: `127.0.0.1:${(server.address() as AddressInfo).port}` };
}

async function setUp() {
  const site = await startSite({ "org/asthma/v1": [ASTHMA] });
  return {
    site,
    proxy: await startProxy(site.port),
    rig: new Rig(STUDY),
    env: { ...site.env, ...NO_PROXIES },
  };
}

test("codelists are downloaded and checked through a proxy", async () => {
  const { site, proxy, rig, env: plain } = await setUp();
  const env = { ...plain, OPENSAFELY_TS_CODELISTS_URL: "http://mirror.invalid", HTTP_PROXY: proxy.address };
  expect(await rig.cli(UPDATE, { env })).toMatchObject({ exitCode: 0 });
  expect(rig.read("codelists/org-asthma.csv")).toBe(ASTHMA);
  expect(await rig.cli(["codelists", "check"], { env })).toMatchObject({ exitCode: 0 });
  expect(site.posted.get("codelists")).toBe("org/asthma/v1");
  expect(proxy.asked).toEqual([
    "http://mirror.invalid/codelist/org/asthma/v1/download.csv",
    "http://mirror.invalid/api/v1/check/",
  ]);
});

test("a mirror on this machine is reached directly", async () => {
  const { proxy, rig, env } = await setUp();
  expect(await rig.cli(UPDATE, { env: { ...env, HTTP_PROXY: proxy.address } })).toMatchObject({
    exitCode: 0,
  });
  expect(proxy.asked).toEqual([]);
});

test("a proxy that refuses, or is miswritten, is named without its password", async () => {
  const { proxy, rig, env } = await setUp();
  for (const [scheme, advice] of [
    ["http", /403.*Check the proxy that https_proxy names/],
    ["ftp", /https_proxy is not a web proxy's address/],
  ] as const) {
    const https_proxy = `${scheme}://me:secret@${proxy.address}`;
    const { exitCode, all } = await rig.cli(UPDATE, {
      env: { ...env, OPENSAFELY_TS_CODELISTS_URL: "https://mirror.invalid", https_proxy },
    });
    expect([exitCode, all]).toEqual([1, expect.stringMatching(advice)]);
    expect(all).not.toContain("secret");
  }
  expect(new Set(proxy.asked)).toEqual(new Set(["mirror.invalid:443"]));
});
