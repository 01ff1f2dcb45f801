// For editors only. The runner has its own reader, which gives places and remedies. A test holds the two together.
import { z } from "zod";
import { LIMITS } from "./limits.ts";

const patterns = z.record(
  z.string(),
  z.string().min(1).describe("A path in the project; * stands for any text in one name"),
);

const outputs = z
  .strictObject({
    highly_sensitive: patterns.describe("Patient-level files, which nobody may see").nullish(),
    moderately_sensitive: patterns.describe("Summaries, which go to Level 4 for review").nullish(),
    minimally_sensitive: patterns.describe("Files with no patient data; never copied to Level 4").nullish(),
  })
  .meta({ description: "The files to keep, by privacy level. All others are discarded" });

const action = z.strictObject({
  run: z.string().min(1).describe("IMAGE:VERSION and its arguments, such as python:v2 analysis/model.py"),
  needs: z.array(z.string()).describe("The actions whose outputs this one reads").nullish(),
  outputs,
  config: z.record(z.string(), z.unknown()).describe("Passed to the action as --config JSON").nullish(),
  dummy_data_file: z.string().describe("A file that generate_cohort uses in place of dummy data").nullish(),
});

export default z
  .strictObject({
    version: z.union([z.number().max(5), z.string().regex(/^([0-4](\.\d+)?|5(\.0+)?)$/)]).describe("1 to 5"),
    expectations: z
      .strictObject({
        population_size: z.union([z.number().min(0).max(LIMITS.populationSize), z.string().regex(/^\d+$/)]),
      })
      .describe("How many dummy patients generate_cohort makes. Required in version 3; dropped in version 4")
      .nullish(),
    actions: z.record(z.string(), action),
  })
  .meta({ title: "OpenSAFELY project.yaml" });
