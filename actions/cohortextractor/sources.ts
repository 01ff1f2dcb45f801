// Where an extract's rows come from.
import { UserError } from "../../common/errors.ts";
import { actionSettings } from "../runtime/settings.ts";
import type { Params } from "./definitions.ts";
import { type Extract, prepareDummyExtracts } from "./dummy/write.ts";
import { prepareDummyFile } from "./dummy-data-file.ts";
import type { Study } from "./study/model.ts";

const DEFAULT_SEED = 0;

export type Source =
  | { readonly kind: "expectations"; readonly patients: number }
  | { readonly kind: "file"; readonly path: string }
  /** A backend gives no path while it records the definitions. */
  | { readonly kind: "database"; readonly path: string | undefined };

export type WriteExtracts = (extracts: readonly Extract[]) => Promise<void>;

/** Checks the definition against its source of data, and returns a function that writes extracts. */
export async function prepareSource(
  name: string,
  study: Study,
  source: Source,
  params: Params,
  format: string,
): Promise<WriteExtracts> {
  const { seed = DEFAULT_SEED, dummyData: mode } = actionSettings();
  switch (source.kind) {
    case "expectations":
      return prepareDummyExtracts(study, { patients: source.patients, mode, seed, definition: name, params });
    case "file": {
      const copy = await prepareDummyFile(study, source.path, format);
      return async (extracts) => {
        for (const { path } of extracts) await copy(path);
      };
    }
    case "database": {
      if (source.path === undefined) throw new UserError("this job has no database. Run it with --database.");
      const { DatabaseExtractor } = await import("./database/extract.ts");
      const extractor = new DatabaseExtractor(study, { database: source.path, format, seed });
      return async (extracts) => {
        for (const { path, indexDate } of extracts) await extractor.write(path, indexDate);
        extractor.close();
      };
    }
  }
}
