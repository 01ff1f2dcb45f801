// The file that an operator writes to describe a secure server.
import * as z from "zod/mini";
import { DUMMY_BACKEND } from "../../common/action-environment.ts";

const path = (description: string) =>
  z.string("give a path").check(z.minLength(1, "give a path"), z.describe(description));

const backendFile = z.strictObject(
  {
    name: z.string("give a name, such as tpp").check(
      z.regex(/^\w[\w.-]*$/, "use only letters, digits, dots, hyphens and underscores"),
      z.refine((name) => name !== DUMMY_BACKEND, `"${DUMMY_BACKEND}" stands for dummy data; choose another`),
      z.describe("Jobs see it as OPENSAFELY_BACKEND."),
    ),
    high_privacy: path("The folder for Level 3. Paths are relative to this file."),
    medium_privacy: path("The folder for Level 4."),
    databases: z.record(
      z.string(),
      path("A DuckDB file, or a folder of Parquet, Arrow or CSV tables."),
      "give each database's name and path, as in full: /data/full.duckdb",
    ),
    case_insensitive_text: z
      .optional(z.boolean("give true or false"))
      .check(z.describe("Compare text without regard to letter case, as TPP's database mostly does.")),
  },
  "give name, high_privacy, medium_privacy and databases",
);

export default backendFile;
