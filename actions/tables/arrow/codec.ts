// apache-arrow reads and writes the metadata. The buffers are handled here, so that only the columns asked
// for are decompressed, and no value is boxed.
import type { Codec } from "../codec.ts";
import { openArrow } from "./read.ts";
import { encodeArrow } from "./write.ts";

export const arrow: Codec = { open: openArrow, encode: encodeArrow };
