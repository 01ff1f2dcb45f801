// The format is described by Stata's `help dta`.
import type { Codec } from "../codec.ts";
import { openStata } from "./read.ts";
import { encodeStata } from "./write.ts";

export const stata: Codec = { open: openStata, encode: encodeStata };
