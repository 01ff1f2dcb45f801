import type { Finding } from "../../common/findings.ts";

/** Ways in which a file may differ from what OpenSAFELY's tools write, and still be read. */
const QUIRKS = {
  "byte-order mark": ["file-encoding", "starts with a byte-order mark", "Save it as UTF-8 without the mark."],
  compression: [
    "file-compression",
    "is zipped, or not zipped, contrary to its extension",
    "Correct its extension.",
  ],
  "utf-16": ["file-encoding", "is not saved as UTF-8, but as UTF-16", "Save it as UTF-8."],
  "windows-1252": [
    "file-encoding",
    "is not saved as UTF-8, so is taken to be in Windows-1252 (Western European)",
    "Save it as UTF-8.",
  ],
  delimiter: ["file-separator", "is not separated by commas", "Save it with commas between its cells."],
  title: ["file-layout", "has a title above its header", "Remove the title."],
  "empty lines": ["file-layout", "has empty lines", "Remove them."],
  "blank rows": ["file-layout", "has rows of blank cells", "Remove them."],
  "long rows": [
    "file-layout",
    "has blank cells beyond its last column",
    "Remove the separators at the ends of its rows.",
  ],
  header: [
    "file-header",
    "has column names with extra spaces or in another letter case",
    "Spell the names exactly.",
  ],
  padding: ["file-values", "has spaces around its values", "Remove them."],
  "date spelling": [
    "file-values",
    "has dates that are not written as YYYY-MM-DD",
    "Write them in that form.",
  ],
  "number spelling": [
    "file-values",
    "has numbers with thousands separators or decimal commas",
    "Write them as 1234.5.",
  ],
  "decimal point": [
    "file-values",
    "has whole numbers written with a decimal point",
    "Write them as plain digits.",
  ],
  "missing word": [
    "file-values",
    "has a word such as NA for a missing value",
    'Leave such cells blank: in R, write the file with na = "".',
  ],
  NaN: ["not-a-number", "has NaN, which is taken for a missing value", "Store null in its place."],
  "0/1": ["file-values", "has true and false written as 1 and 0", "Write them as T and F."],
  "T/F": ["file-values", "has true and false written as T and F", "Write them as 1 and 0."],
  "t/f": [
    "file-values",
    "has true and false written as t and f",
    "Write them as T and F for ehrQL, and otherwise as 1 and 0.",
  ],
  "True/False": [
    "file-values",
    "has true and false written as True and False",
    "Write them as T and F for ehrQL, and otherwise as 1 and 0.",
  ],
  "yes/no": [
    "file-values",
    "has true and false written as yes and no",
    "Write them as T and F for ehrQL, and otherwise as 1 and 0.",
  ],
} as const satisfies Record<string, readonly [code: string, fault: string, remedy: string]>;

export type Quirk = keyof typeof QUIRKS;

export type NoteQuirk = (quirk: Quirk) => void;

/** What a tool that reads with pandas takes in its stride. */
export const PANDAS_ACCEPTS: readonly Quirk[] = [
  "byte-order mark",
  "empty lines",
  "padding",
  "decimal point",
  "missing word",
  "NaN",
  "0/1",
  "True/False",
];

/** Reports once each quirk that the original tool does not accept. */
export function quirkReporter(
  path: string,
  accepted: readonly Quirk[],
  report: (finding: Finding) => void,
): NoteQuirk {
  const seen = new Set(accepted);
  return (quirk) => {
    if (seen.has(quirk)) return;
    seen.add(quirk);
    const [code, fault, remedy] = QUIRKS[quirk];
    const message = `${path} ${fault}. It is read here, but OpenSAFELY's own tool may refuse or misread it.`;
    report({ kind: "server", code, message, remedy });
  };
}
