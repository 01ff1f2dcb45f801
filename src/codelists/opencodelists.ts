// Requests to OpenCodelists.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import pLimit from "p-limit";
import * as z from "zod/mini";
import { errorMessage, UserError } from "../../common/errors.ts";
import { decodeText } from "../../common/text.ts";
import { readList } from "./list.ts";
import { proxyVariable, request } from "./request.ts";
import { type Codelist, type CodelistProblem, LIST_FILE, MANIFEST_FILE } from "./types.ts";

const OPENCODELISTS = "https://www.opencodelists.org";
const HEADERS = { "user-agent": "opensafely-ts" };
const DOWNLOADS_AT_ONCE = 4;
const RETRY_AFTER_MS = [250, 1000, 3000];
/** OpenCodelists allows itself 120 s for an answer, and a long list can take most of that to check. */
const TIMEOUT_MS = 130_000;
const SLOW_MS = 5000;
const DRAFT = "that version is a draft. Save it for review on OpenCodelists, or choose another.";

function siteUrl(): string {
  return (process.env.OPENSAFELY_TS_CODELISTS_URL || OPENCODELISTS).replace(/\/$/, "");
}

/** What goes in the manifest, which others read: never a mirror's address. */
export function publicPageOf({ id }: Codelist): string {
  return `${OPENCODELISTS}/codelist/${id}/`;
}

/** The first failure stops the rest. */
export async function downloadAll(
  wanted: readonly Codelist[],
  signal: AbortSignal,
): Promise<[Codelist, Buffer][]> {
  const ended = new AbortController();
  const stopped = AbortSignal.any([signal, ended.signal]);
  try {
    return await pLimit(DOWNLOADS_AT_ONCE).map(wanted, async (codelist): Promise<[Codelist, Buffer]> => {
      return [codelist, await downloadCodelist(codelist, stopped)];
    });
  } finally {
    ended.abort();
  }
}

/** Tries again after a fault of the network or the server. */
async function downloadCodelist({ id }: Codelist, signal: AbortSignal): Promise<Buffer> {
  const url = `${siteUrl()}/codelist/${id}/download.csv`;
  for (let attempt = 0; ; attempt++) {
    try {
      return await download(url, signal);
    } catch (error) {
      signal.throwIfAborted();
      const wait = error instanceof UserError ? undefined : RETRY_AFTER_MS[attempt];
      if (wait === undefined)
        throw new UserError(`${id} could not be downloaded from ${url}: ${adviceOn(error)}`);
      await setTimeout(wait, undefined, { signal });
    }
  }
}

/** A UserError is a refusal, which trying again would not change. */
async function download(url: string, signal: AbortSignal): Promise<Buffer> {
  const response = await request(url, { headers: HEADERS, signal: withTimeout(signal) });
  const body = Buffer.from(await response.arrayBuffer());
  const { status } = response;
  // A draft redirects to its page in the builder, and perhaps from there to a page for logging in.
  if (response.redirected && /(\/|%2F)builder(\/|%2F)/.test(response.url)) throw new UserError(DRAFT);
  if (status === 400) {
    throw new UserError(
      "OpenCodelists does not offer that version for download, which happens when it recognises no column of codes. " +
        'Ask its owner for a version with a column named "code", or choose another.',
    );
  }
  if (status >= 500 || status === 408 || status === 429) throw new Error(`the server answered ${status}`);
  if (!response.ok) throw new UserError(`the server answered ${status}. Check its id and its version.`);
  if (response.headers.get("content-type")?.startsWith("text/csv") && body.length > 0) return body;
  throw new UserError(
    /is a draft/i.test(body.toString())
      ? DRAFT
      : "the answer is not a CSV file. Check its id and its version.",
  );
}

function withTimeout(signal: AbortSignal): AbortSignal {
  // AbortSignal.any may let a signal made by AbortSignal.timeout be collected before it fires.
  const timer = new AbortController();
  globalThis.setTimeout(() => timer.abort(new Error("no answer came in time")), TIMEOUT_MS).unref();
  return AbortSignal.any([signal, timer.signal]);
}

function reasonOf(error: unknown): string {
  const { cause } = error as Error;
  return cause ? reasonOf(cause) : errorMessage(error) || "no connection";
}

function adviceOn(error: unknown): string {
  if (error instanceof UserError) return error.message;
  const variable = proxyVariable(siteUrl());
  const check = variable ? `the proxy that ${variable} names` : "that you are online";
  return `${reasonOf(error)}. Check ${check}, and try again.`;
}

const upstreamAnswer = z.object({
  status: z.string(),
  data: z.optional(z.object({ error: z.optional(z.string()), changed: z.optional(z.array(z.string())) })),
});

/**
 * Asks whether codelists that have passed `checkCodelists` have since changed on OpenCodelists.
 * Such changes have the given severity; being offline is only ever a warning.
 */
export async function checkUpstream(
  projectDir: string,
  severity: CodelistProblem["severity"],
  signal: AbortSignal,
  print?: (text: string) => void,
): Promise<CodelistProblem[]> {
  const list = readList(projectDir);
  if (!list?.entries.length) return [];
  const manifest = decodeText(readFileSync(join(projectDir, MANIFEST_FILE))).text;
  const patience = "Waiting for OpenCodelists, which can take two minutes. --offline skips this check.";
  const slow = globalThis.setTimeout(() => print?.(patience), SLOW_MS);
  let answer: z.infer<typeof upstreamAnswer>;
  try {
    answer = await askUpstream(new URLSearchParams({ codelists: list.text, manifest }), signal);
  } catch (error) {
    signal.throwIfAborted();
    const message = `${siteUrl()} could not be asked whether they have changed (${reasonOf(error)}).`;
    return [{ severity: "warning", file: LIST_FILE, message }];
  } finally {
    clearTimeout(slow);
  }
  if (answer.status !== "error") return [];

  const { changed = [], error = "it gave no reason" } = answer.data ?? {};
  if (changed.length === 0)
    return [{ severity, file: LIST_FILE, message: `OpenCodelists does not accept the list: ${error}` }];
  return changed.map((id) => ({
    severity,
    file: LIST_FILE,
    line: list.entries.find((entry) => entry.id === id)?.line,
    message: `${id} has changed on OpenCodelists. \`opensafely-ts codelists update\` downloads it again.`,
  }));
}

async function askUpstream(
  body: URLSearchParams,
  signal: AbortSignal,
): Promise<z.infer<typeof upstreamAnswer>> {
  const response = await request(`${siteUrl()}/api/v1/check/`, {
    method: "POST",
    body,
    headers: HEADERS,
    signal: withTimeout(signal),
  });
  const answer = upstreamAnswer.safeParse(await response.json().catch(() => undefined)).data;
  if (!answer) throw new Error(`its answer, with status ${response.status}, was not understood`);
  return answer;
}
