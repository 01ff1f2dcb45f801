// The checks on a pull request. Each goes ahead whatever the one before found, so that one push shows every fault.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { explainError } from "../../common/errors.ts";
import { describeFinding, type Finding } from "../../common/findings.ts";
import { decodeText } from "../../common/text.ts";
import { describeProblem, isError } from "../codelists/types.ts";
import { verifyCodelists } from "../codelists/verify.ts";
import { checkStudy } from "../project/check-study.ts";
import type { Diagnostic } from "../project/diagnostics.ts";
import { PROJECT_FILE, type Project } from "../project/types.ts";
import { formatDiagnostic } from "../report/diagnostics.ts";
import { FINDING_LABELS } from "../report/findings.ts";
import type { Annotation } from "../report/github.ts";
import { describeDisclosure } from "../report/plain.ts";
import { type FailedJob, failuresOf, tally } from "../report/summary.ts";
import { coloursFor, plural, printable } from "../report/text.ts";
import type { Emit, JobResult } from "../run/events.ts";
import type { RunOptions } from "../run/options.ts";
import { runProject } from "../run/run-project.ts";
import { listStudy } from "../workspace/workspace.ts";
import { findScriptFault } from "./script-fault.ts";

const LINES_IN_ANNOTATION = 12;

export interface CiOptions extends RunOptions {
  readonly projectDir: string;
  readonly signal: AbortSignal;
  readonly onEvent: Emit;
  readonly offline?: boolean;
  readonly print: (text: string) => void;
}

export interface Check {
  readonly name: string;
  readonly passed: boolean;
  readonly detail: string;
  /** Their files are relative to the study. */
  readonly annotations: readonly Annotation[];
  readonly jobs?: readonly JobResult[];
}

export async function runChecks(options: CiOptions): Promise<Check[]> {
  const loaded = checkStudy(options.projectDir);
  const attempt = async (name: string, check: () => Promise<Omit<Check, "name">>): Promise<Check> => {
    try {
      return { name, ...(await check()) };
    } catch (error) {
      const message = explainError(error);
      if (message === undefined) throw error;
      options.print(`error: ${message.split("\n").map(printable).join("\n")}`);
      const annotations = [{ severity: "error", title: name, message } as const];
      return { name, passed: false, detail: "could not be checked", annotations };
    }
  };
  return [
    { name: PROJECT_FILE, ...checkProject(loaded.diagnostics, options) },
    await attempt("codelists", () => checkCodelists(options)),
    await attempt("actions", async () =>
      loaded.ok
        ? checkActions(loaded.project, options)
        : { passed: false, detail: `not run, because ${PROJECT_FILE} has errors`, annotations: [] },
    ),
  ];
}

function checkProject(diagnostics: readonly Diagnostic[], { print }: CiOptions): Omit<Check, "name"> {
  for (const diagnostic of diagnostics) print(formatDiagnostic(diagnostic, coloursFor(process.stdout)));
  const faults = diagnostics.filter(({ severity }) => severity !== "note").length;
  return {
    passed: faults === 0,
    detail: faults === 0 ? "valid" : `${plural(faults, "fault")} that OpenSAFELY would refuse`,
    annotations: diagnostics.map(({ severity, message, remedy, file, line, column }) => ({
      severity: severity === "note" ? "note" : "error",
      title: PROJECT_FILE,
      message: `${message}\n${remedy}`,
      file,
      line,
      column,
    })),
  };
}

async function checkCodelists(options: CiOptions): Promise<Omit<Check, "name">> {
  const problems = await verifyCodelists(options.projectDir, options);
  for (const problem of problems) options.print(printable(describeProblem(problem)));
  const errors = problems.filter(isError).length;
  return {
    passed: errors === 0,
    detail: errors === 0 ? "OK" : plural(errors, "error"),
    annotations: problems.map((problem) => ({ ...problem, title: "codelists" })),
  };
}

async function checkActions(project: Project, options: CiOptions): Promise<Omit<Check, "name">> {
  const { projectDir } = options;
  const text = decodeText(readFileSync(join(projectDir, PROJECT_FILE))).text;
  const lineStarts = [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (at) => at.index + at[0].length)];
  const annotateAction = (action: string, annotation: Annotation): Annotation => {
    const { start } = project.actions.get(action)!.range;
    return { ...annotation, file: PROJECT_FILE, line: lineStarts.findLastIndex((at) => at <= start) + 1 };
  };

  // Listed before the run, so that no output is among them.
  const code = new Set(listStudy(projectDir).files);
  const disclosures: Annotation[] = [];
  // By their text, since many actions often share a definition.
  const findings = new Map<string, Annotation>();
  const onEvent: Emit = (event) => {
    if (event.type === "finding" && !findings.has(describeFinding(event))) {
      const annotation = annotateFinding(event, (file) => code.has(file), options.strict);
      findings.set(
        describeFinding(event),
        annotation.file ? annotation : annotateAction(event.action, annotation),
      );
    }
    if (event.type === "disclosure") {
      const annotation = {
        severity: event.severity,
        title: "Disclosure",
        message: describeDisclosure(event),
      };
      disclosures.push(annotateAction(event.action, annotation));
    }
    // The diagnostics have been shown already.
    if (event.type !== "diagnostic") options.onEvent(event);
  };
  const summary = await runProject({ ...options, renew: true, continueOnError: true, onEvent });
  const failures = failuresOf(summary.results).flatMap((job) => {
    const annotation = describeFailure(job);
    const inScript = findScriptFault(projectDir, job.lastLines);
    const atAction = annotateAction(job.action, annotation);
    return inScript
      ? [
          { ...annotation, ...inScript },
          { ...atAction, isRepeat: true },
        ]
      : [atAction];
  });
  const blocked = summary.results.flatMap((job) =>
    job.status === "not-started" && job.missingImage
      ? annotateAction(job.action, {
          severity: "error",
          title: `${job.action} was not run`,
          message: `${job.reason}. The log says why.`,
        })
      : [],
  );
  return {
    passed: summary.status === "succeeded",
    detail: tally(summary),
    annotations: [...failures, ...blocked, ...findings.values(), ...disclosures],
    jobs: summary.results,
  };
}

/** GitHub can mark only a file of the repository, so a finding about an output is left without a place. */
function annotateFinding(
  finding: Finding,
  isInRepository: (file: string) => boolean,
  strict?: boolean,
): Annotation {
  const { kind, code, place, message, remedy } = finding;
  const severity = kind === "note" ? "note" : kind === "server" && strict ? "error" : "warning";
  const title = `${FINDING_LABELS[kind]}: ${code}`;
  return place && isInRepository(place.file)
    ? { severity, title, message: `${message}\n${remedy}`, ...place }
    : { severity, title, message: describeFinding(finding) };
}

function describeFailure({ action, failure, lastLines }: FailedJob): Annotation {
  const message = [`${action} failed: ${failure.message}`, ...lastLines.slice(-LINES_IN_ANNOTATION)].join(
    "\n",
  );
  return { severity: "error", title: `${action} failed`, message };
}
