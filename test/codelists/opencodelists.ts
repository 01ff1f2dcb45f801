import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

type Answer = string | ((response: ServerResponse) => void);

/** A stand-in for OpenCodelists on loopback. Each id's answers are given in turn, the last for ever. */
export async function startSite(codelists: Record<string, Answer[]>, upstream: object = { status: "ok" }) {
  const site = { codelists, upstream, requests: [] as string[], posted: new URLSearchParams(), env: {} };
  const server = createServer(async (request, response) => {
    site.requests.push(request.url!);
    if (request.url === "/api/v1/check/") {
      site.posted = new URLSearchParams(await text(request));
      return void response.end(JSON.stringify(site.upstream));
    }
    const answers = site.codelists[/^\/codelist\/(.*)\/download\.csv$/.exec(request.url!)?.[1] ?? ""];
    const answer = answers && (answers.length > 1 ? answers.shift() : answers[0]);
    if (answer === undefined) response.writeHead(404).end();
    else if (typeof answer === "string") response.writeHead(200, { "content-type": "text/csv" }).end(answer);
    else answer(response);
  });
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  onTestFinished(() => void server.close());
  const { port } = server.address() as AddressInfo;
  const url = `http://127.0.0.1:${port}`;
  site.env = { OPENSAFELY_TS_CODELISTS_URL: url, GITHUB_WORKFLOW: "" };
  return Object.assign(site, {
    port,
    stop: () => new Promise((closed) => server.close(closed)),
  });
}
