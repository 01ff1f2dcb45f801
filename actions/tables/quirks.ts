/** Ways in which a file may differ from what OpenSAFELY's tools write, and still be read. */
const QUIRKS = {
  "byte-order mark": "starts with a byte-order mark",
  compression: "is zipped, or not zipped, contrary to its extension",
  "utf-16": "is not saved as UTF-8, but as UTF-16",
  "windows-1252": "is not saved as UTF-8, so is taken to be in Windows-1252 (Western European)",
  delimiter: "is not separated by commas",
  title: "has a title above its header",
  "empty lines": "has empty lines",
  "blank rows": "has rows of blank cells",
  "long rows": "has blank cells beyond its last column",
  header: "has column names with extra spaces or in another letter case",
  padding: "has spaces around its values",
  "date spelling": "has dates that are not written as YYYY-MM-DD",
  "number spelling": "has numbers with thousands separators or decimal commas",
  "decimal point": "has whole numbers written with a decimal point",
  "missing word": "has a word such as NA for a missing value",
  "0/1": "has true and false written as 1 and 0",
  "T/F": "has true and false written as T and F",
  "True/False": "has true and false written as True and False",
  "yes/no": "has true and false written as yes and no",
} as const;

export type Quirk = keyof typeof QUIRKS;

export type NoteQuirk = (quirk: Quirk) => void;

/** What a tool that reads with pandas takes in its stride. */
export const PANDAS_ACCEPTS: readonly Quirk[] = [
  "byte-order mark",
  "empty lines",
  "padding",
  "decimal point",
  "missing word",
  "0/1",
  "True/False",
];

/** Warns once of each quirk that the original tool does not accept. */
export function quirkReporter(
  path: string,
  accepted: readonly Quirk[],
  warn: (message: string) => void,
): NoteQuirk {
  const seen = new Set(accepted);
  return (quirk) => {
    if (seen.has(quirk)) return;
    seen.add(quirk);
    warn(`${path} ${QUIRKS[quirk]}. It is read here, but OpenSAFELY's own tool may refuse or misread it.`);
  };
}
