// The results of `release-check`, for the terminal and as one page for the output checker.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { packageRoot } from "../../common/package-root.ts";
import { formatCount } from "../../common/text.ts";
import { html, Markup } from "../report/markup.ts";
import { type Colours, plural, printable } from "../report/text.ts";
import type { CheckedFile, ReleaseCheck } from "./check.ts";
import type { Place } from "./types.ts";

const MOST_FILES_LISTED = 20;
const MOST_PLACES_SHOWN = 12;

const DUMMY_DATA =
  "These are results from dummy data. Real counts will differ, so check again on the server.";
const BY_EYE = "It was not read, so check it by eye, and supply the counts behind it.";
const STYLE = `
h2 { font: 600 14px/1.5 var(--mono); }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0 12px; margin: 6px 0; }
dt { color: var(--quiet); }
dd { margin: 0; font: 12.5px/1.7 var(--mono); }
section { break-inside: avoid; }`;

function tally({ files }: ReleaseCheck): string {
  const flagged = files.filter(({ findings }) => findings.length > 0).length;
  const unread = files.filter(({ findings, checked }) => findings.length === 0 && !checked).length;
  const parts = [
    `${formatCount(flagged)} with findings`,
    `${formatCount(files.length - flagged - unread)} with none`,
  ];
  if (unread > 0) parts.push(`${formatCount(unread)} to check by eye`);
  return `${plural(files.length, "file")}: ${parts.join(", ")}.`;
}

export function releaseLines(check: ReleaseCheck, colours: Colours): string[] {
  const flagged = check.files.filter(({ findings }) => findings.length > 0);
  const rest = flagged.length - MOST_FILES_LISTED;
  return [
    ...flagged
      .slice(0, MOST_FILES_LISTED)
      .flatMap(({ path, findings }) => [
        colours.bold(printable(path)),
        ...findings.map(({ rule, message }) => `  ${colours.yellow(`${rule}:`)} ${printable(message)}`),
      ]),
    ...(rest > 0 ? [`And ${plural(rest, "more file")}, listed on the page.`] : []),
    ...(flagged.length > 0 ? [""] : []),
    tally(check),
    ...(check.data === "dummy" ? [DUMMY_DATA] : []),
  ];
}

export function releasePage(check: ReleaseCheck): string {
  const { workspace, data, files } = check;
  const style = new Markup(readFileSync(join(packageRoot(), "templates/report.css"), "utf8") + STYLE);
  const byConcern = files.toSorted((a, b) => concernOf(b) - concernOf(a));
  return html`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${workspace}: release check</title><style>${style}</style></head><body>
    <header><h1>${workspace}: release check</h1>
    <p class="quiet">${new Date().toISOString().slice(0, 16).replace("T", " ")} UTC</p></header>
    <p>${tally(check)}</p>
    ${data === "dummy" && html`<p class="callout note">${DUMMY_DATA} Each commit is that of the checkout today.</p>`}
    ${byConcern.map(fileSection)}
    <footer class="quiet">Made by opensafely-ts, which guesses which numbers are counts. It does not compare one
    table with another, read figures, or know how many patients a statistic describes. A file with no findings must
    still pass output checking.</footer>
    </body></html>\n`.text;
}

function concernOf({ findings, checked, edited }: CheckedFile): number {
  return findings.length > 0 ? 2 : Number(!checked || edited);
}

function fileSection({ path, action, commit, sha256, edited, checked, findings }: CheckedFile): Markup {
  const shown = findings.map((finding) => {
    const places = "places" in finding ? describePlaces(finding.places, finding.count, path) : "";
    return html`<p class="callout warning"><b>${finding.rule}:</b> ${finding.message}${places && html`<br><span class="quiet">${places}</span>`}</p>`;
  });
  return html`<section><h2>${path}</h2>
    <dl><dt>Action</dt><dd>${action ?? "none: it is not an action's output"}</dd>
    <dt>Commit</dt><dd>${commit ?? "not known"}</dd>
    <dt>SHA-256</dt><dd>${sha256 ?? "not read"}</dd></dl>
    ${edited && html`<p class="callout note">It was changed after its action wrote it.</p>`}
    ${findings.length > 0 ? shown : html`<p class="${checked ? "quiet" : "callout note"}">${checked ? "No findings." : BY_EYE}</p>`}
    </section>`;
}

function describePlaces(places: readonly Place[], count: number, path: string): string {
  const unit = path.endsWith(".csv") ? "row" : "line";
  const named = places
    .slice(0, MOST_PLACES_SHOWN)
    .map(({ line, column }) =>
      [line && `${unit} ${line}`, column && `"${column}"`].filter(Boolean).join(", "),
    );
  const rest = count > named.length ? `; and ${formatCount(count - named.length)} more` : "";
  return named.some(Boolean) ? [...new Set(named)].join("; ") + rest : "";
}
