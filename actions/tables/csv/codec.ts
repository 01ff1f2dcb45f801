import type { Codec } from "../codec.ts";
import { openCsv } from "./read.ts";
import { encodeCsv } from "./write.ts";

export const csv: Codec = { open: openCsv, encode: encodeCsv };
