import { describeFinding, type Finding } from "../../../common/findings.ts";
import { formatCount } from "../../../common/text.ts";
import type { ActionState } from "../../plan/staleness.ts";
import { FINDING_LABELS } from "../findings.ts";
import type { LinkTo } from "../graph/svg.ts";
import { html, type Markup } from "../markup.ts";
import { STATE_STYLES } from "../states.ts";
import { formatBytes, formatDuration, plural, shorten } from "../text.ts";
import type { ActionReport, OutputReport } from "./gather.ts";

const MOST_NEEDS_LISTED = 20;
const MOST_FILES_UNFOLDED = 3;
const MOST_FILES_LISTED = 100;
const LONGEST_COMMAND = 600;

export function badge(state: ActionState, count?: number): Markup {
  const { symbol, label } = STATE_STYLES[state];
  return html`<span class="badge ${state}"><b>${symbol}</b> ${count === undefined ? undefined : formatCount(count)} ${label}</span>`;
}

/** The anchor is inside the fold, so that following a link to it opens the fold. */
export function actionSection(report: ActionReport, linkTo: LinkTo, isOpen: boolean): Markup {
  const { action, state, reasons, lastRun, findings, log, outputs } = report;
  const { image, tag, args } = action.command;
  const facts = [
    lastRun && (lastRun.restored ? "restored from the cache" : formatDuration(lastRun.durationMs)),
    lastRun?.peakMemoryBytes && formatBytes(lastRun.peakMemoryBytes),
    outputs.length > 0 && plural(outputs.length, "output"),
  ];
  const needs = action.needs
    .slice(0, MOST_NEEDS_LISTED)
    .map((need) => html` <a href="${linkTo(need)}">${need}</a>`);
  const words = args.map((word) => (/\s|^$/.test(word) ? `'${word}'` : word));
  return html`<details class="action" ${isOpen && "open"}>
    <summary>${badge(state)} <span class="name">${action.name}</span>
    <span class="quiet">${facts.filter(Boolean).join(" · ")}</span></summary>
    <div id="${linkTo(action.name).slice(1)}">
    <p><code>${shorten([`${image}:${tag}`, ...words].join(" "), LONGEST_COMMAND)}</code></p>
    ${needs.length > 0 && html`<p class="needs">Needs${needs}${more(action.needs.length - needs.length)}</p>`}
    ${reasons.map((reason) => callout(state, reason))}
    ${findings.map((finding) => html`<p class="callout ${calloutOf(finding)}"><b>${capitalise(FINDING_LABELS[finding.kind])}:</b> ${describeFinding(finding)}</p>`)}
    <div class="previews">${outputs.filter(({ preview }) => preview).map(outputSection)}</div>
    ${fileList(outputs.filter(({ preview }) => !preview))}
    ${log && html`<details ${state === "failed" && "open"}><summary>Log</summary><pre>${log.join("\n")}</pre></details>`}
    </div></details>\n`;
}

export function calloutOf({ kind }: Finding): string {
  return kind === "note" ? "note" : "warning";
}

function fileList(outputs: readonly OutputReport[]): Markup {
  const listed = outputs.slice(0, MOST_FILES_LISTED).map(outputSection);
  if (outputs.length <= MOST_FILES_UNFOLDED) return html`${listed}`;
  const isSecret = outputs.every(({ level }) => level === "highly_sensitive");
  return html`<details><summary>${plural(outputs.length, isSecret ? "highly sensitive file" : "other file")}</summary>
    ${listed}${more(outputs.length - listed.length)}</details>`;
}

function more(count: number): string {
  return count > 0 ? ` and ${formatCount(count)} more` : "";
}

function outputSection({ path, level, findings, preview }: OutputReport): Markup {
  return html`<div class="output"><p><span class="name">${path}</span>
    <span class="level ${level}">${level?.replace("_", " ")}</span></p>
    ${findings.map(({ severity, message }) => callout(severity, message))}${preview}</div>`;
}

/** Messages are written to follow a colon. One may start with a path, whose letter case must stay. */
function callout(kind: string, message: string): Markup {
  return html`<p class="callout ${kind}">${message.replace(/^(its?|there|the|needs) /, capitalise)}</p>`;
}

function capitalise(word: string): string {
  return word[0]!.toUpperCase() + word.slice(1);
}
