// codelists/codelists.json. The format is OpenSAFELY's, and their tools read what we write.
import * as z from "zod/mini";

const download = z.object({
  id: z.string(),
  url: z.optional(z.string()),
  downloaded_at: z.optional(z.string()),
  sha: z.string(),
});

const manifest = z.object({ files: z.record(z.string(), download) });

export default manifest;

export type Download = z.infer<typeof download>;
