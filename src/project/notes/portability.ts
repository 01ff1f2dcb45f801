// Names that are sound on the server, and that Windows or macOS cannot keep apart or cannot use.
import type { Diagnostics, Place } from "../diagnostics.ts";
import type { ActionSource } from "../read-action.ts";

const FORBIDDEN_ON_WINDOWS = /[<>:"|]|(?<=^|\/)(con|prn|aux|nul|com\d|lpt\d)(?=[./])/i;

export function noteUnportableNames(sources: readonly ActionSource[], diagnostics: Diagnostics): void {
  const seen = new Map<string, { readonly name: string; readonly range: Place }>();
  const noteTwin = (kind: string, name: string, range: Place, consequence: string): void => {
    const key = `${kind} ${name.toLowerCase()}`;
    const twin = seen.get(key);
    if (!twin) seen.set(key, { name, range });
    else if (twin.name !== name) {
      const message = `the ${kind} ${name} differs from ${twin.name} only in letter case, so on Windows and macOS ${consequence}`;
      diagnostics.note(range, message, "rename one of them", {
        range: twin.range,
        message: "the other is here",
      });
    }
  };
  for (const { action } of sources) {
    noteTwin("action", action.name, action.range, "they share a log and a record");
    for (const { pattern, range } of action.outputs) {
      noteTwin("output", pattern, range, "one replaces the other");
      const forbidden = FORBIDDEN_ON_WINDOWS.exec(pattern)?.[0];
      if (forbidden)
        diagnostics.note(
          range,
          `the output ${pattern} has "${forbidden}", which Windows forbids in a name`,
          "rename the file",
        );
    }
  }
}
