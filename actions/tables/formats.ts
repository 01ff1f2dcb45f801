import { UserError } from "../../common/errors.ts";
import type { Codec } from "./codec.ts";
import { csv as csvCodec } from "./csv/codec.ts";

export interface Format {
  /** The extension, without its first dot. */
  readonly name: string;
  /** False if every column is stored as text. */
  readonly typed: boolean;
  readonly gzip: boolean;
  readonly load: () => Promise<Codec>;
}

const csv = async (): Promise<Codec> => csvCodec;
const arrow = async (): Promise<Codec> => (await import("./arrow/codec.ts")).arrow;
const stata = async (): Promise<Codec> => (await import("./stata/codec.ts")).stata;

const FORMATS: readonly Format[] = [
  { name: "csv", typed: false, gzip: false, load: csv },
  { name: "csv.gz", typed: false, gzip: true, load: csv },
  { name: "feather", typed: true, gzip: false, load: arrow },
  { name: "arrow", typed: true, gzip: false, load: arrow },
  { name: "dta", typed: true, gzip: false, load: stata },
  { name: "dta.gz", typed: true, gzip: true, load: stata },
];

/** The format that the path's extension names, if any. */
export function formatOf(path: string): Format | undefined {
  return FORMATS.find(({ name }) => path.toLowerCase().endsWith(`.${name}`));
}

export function requireFormat(path: string): Format {
  const format = formatOf(path);
  if (format) return format;
  const extensions = FORMATS.map(({ name }) => `.${name}`).join(", ");
  throw new UserError(`cannot tell the format of ${path}. Its name must end in one of ${extensions}.`);
}
