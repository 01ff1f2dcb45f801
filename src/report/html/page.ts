// The report: one HTML file, with no script and nothing to fetch.

import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describeFinding, type FindingKind } from "../../../common/findings.ts";
import { packageRoot } from "../../../common/package-root.ts";
import { formatCount } from "../../../common/text.ts";
import { type ProjectStatus, statusOf } from "../../run/status.ts";
import type { Site } from "../../site/types.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import { familyBoxes } from "../graph/families.ts";
import { pipelineOf } from "../graph/pipeline.ts";
import { actionBox, drawBoxes, type LinkTo } from "../graph/svg.ts";
import { html, Markup } from "../markup.ts";
import { describeDisclosure } from "../plain.ts";
import { STATE_STYLES, STATES } from "../states.ts";
import { plural } from "../text.ts";
import { actionSection, badge, calloutOf } from "./action-section.ts";
import { type ActionReport, gather } from "./gather.ts";
import { timeline } from "./timeline.ts";

/** Beyond this, the graph shows families of actions, and each action's section starts folded. */
const MOST_ACTIONS_IN_FULL = 40;
const MOST_ITEMS_UNFOLDED = 3;

/** A second guard behind the escaping. It binds the users' own HTML too, in its frames. */
const POLICY =
  "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

export async function htmlReport(workspace: Workspace, site: Site): Promise<string> {
  const { project } = workspace;
  const status = await statusOf(workspace, site);
  const reports = await gather(workspace, status);
  const anchors = new Map(reports.map(({ action }, index) => [action.name, `#action-${index + 1}`]));
  const linkTo: LinkTo = (name) => anchors.get(name)!;
  const isSmall = reports.length <= MOST_ACTIONS_IN_FULL;
  const pipeline = pipelineOf(project, status);
  const boxes = isSmall
    ? pipeline.map((node) => actionBox(node, linkTo))
    : familyBoxes(project, pipeline, linkTo);
  const failures = reports.filter(({ state }) => state === "failed").length;
  const isOpen = ({ state }: ActionReport): boolean =>
    isSmall || (state === "failed" && failures <= MOST_ACTIONS_IN_FULL);
  const title = basename(workspace.dir);
  const badges = STATES.map((wanted) => {
    const count = reports.filter(({ state }) => state === wanted).length;
    return count > 0 && badge(wanted, count);
  });

  return html`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${POLICY}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${title}: study report</title><style>${styleSheet()}</style></head><body>
    <header><h1>${title}</h1><p>${badges}</p>
    <p class="quiet">${plural(reports.length, "action")} · ${new Date().toISOString().slice(0, 16).replace("T", " ")} UTC</p></header>
    ${attention(reports, status, linkTo)}
    <section><h2>Pipeline</h2>
    ${!isSmall && html`<p class="quiet">Actions that run the same script share a box. Point at a square for its name, or click to open it.</p>`}
    <div class="scroll graph">${drawBoxes(boxes)}</div></section>
    <section><h2>Timeline</h2>${timeline(reports, linkTo)}</section>
    <section><h2>Actions</h2>${reports.map((report) => actionSection(report, linkTo, isOpen(report)))}</section>
    <footer class="quiet">Made by opensafely-ts. No highly sensitive file is shown, and only dummy ones are summarised, but a log holds whatever its script
    printed. Results from real data must pass output checking before they are shared.</footer>
    </body></html>\n`.text;
}

function styleSheet(): Markup {
  const colours = STATES.map((state) => {
    const { fill, stroke } = STATE_STYLES[state];
    return `.${state} { --fill: ${fill}; --stroke: ${stroke}; }\n`;
  });
  return new Markup(readFileSync(join(packageRoot(), "templates/report.css"), "utf8") + colours.join(""));
}

function attention(reports: readonly ActionReport[], status: ProjectStatus, linkTo: LinkTo): Markup | false {
  const item = (kind: string, action: string, text: string): Markup =>
    html`<p class="callout ${kind}"><a href="${linkTo(action)}">${action}</a> ${text}</p>`;
  const actionItems = (wanted: string, verb: string): Markup[] =>
    reports
      .filter(({ state }) => state === wanted)
      .map(({ action, reasons }) => item(wanted, action.name, `${verb}: ${reasons.join("; ")}`));
  const findings = reports.flatMap(({ outputs }) => outputs.flatMap((output) => output.findings));
  const findingItems = (wanted: string): Markup[] =>
    findings
      .filter(({ severity }) => severity === wanted)
      .map((finding) => item(wanted, finding.action, describeDisclosure(finding)));
  const actionFindings = (wanted: FindingKind, label: string): Markup[] => {
    // Each is listed once, with the first action that gave it.
    const items = new Map<string, Markup>();
    for (const { action, ...finding } of status.findings ?? []) {
      const text = `${label} ${describeFinding(finding)}`;
      if (finding.kind === wanted && !items.has(text))
        items.set(text, item(calloutOf(finding), action, text));
    }
    return [...items.values()];
  };
  const lists = Object.entries({
    "failed actions": actionItems("failed", "failed"),
    "breaches of the Level 4 rules": findingItems("warning"),
    "differences from the server": actionFindings("server", "would fail or differ on the server:"),
    doubts: actionFindings("doubt", "may not do what was meant:"),
    "stale actions": actionItems("stale", "is stale"),
    "outputs edited by hand": status.edited.map(({ action, path }) =>
      item("stale", action, `${path} was edited by hand`),
    ),
    "files that are not ready for release": findingItems("note"),
  }).filter(([, items]) => items.length > 0);

  const shown = lists.map(([kind, items]) => {
    const rest = items.slice(MOST_ITEMS_UNFOLDED);
    return rest.length <= 1
      ? items
      : html`${items.slice(0, MOST_ITEMS_UNFOLDED)}
        <details><summary>${formatCount(rest.length)} more ${kind}</summary>${rest}</details>`;
  });
  return lists.length > 0 && html`<section><h2>Needs attention</h2>${shown}</section>`;
}
