// dummy-data.yaml: what a study wants of its dummy patients.
import * as z from "zod/mini";

const described = <Schema extends z.ZodMiniType>(schema: Schema, description: string) =>
  z.optional(schema.check(z.describe(description)));

const number = (what: string, least: number, most: number) =>
  z.number(what).check(z.gte(least, what), z.lte(most, what));

const AGES = "must be the youngest and the oldest age in years, as in [30, 100]";
const age = z.int(AGES).check(z.gte(0, AGES), z.lte(120, AGES));
const anyNumber = () => z.number("must be a number");

const condition = z.strictObject({
  incidence: described(
    number("must be a number of first events per person-year, from 0 to 100, such as 0.01", 0, 100),
    "First events per person-year, at the age of 60 and before any hazard ratio",
  ),
  recurrence: described(
    number("must be a number of further events per year, from 0 to 52", 0, 52),
    "Further events per year, after the first",
  ),
  ages: described(z.tuple([age, age], AGES), "The youngest and the oldest age at an event"),
  sex: described(z.enum(["female", "male", "any"], "must be female, male or any"), "Who can have events"),
  from: described(z.iso.date("must be a date, as in 2020-03-01"), "The first day of the events"),
  hazard_ratios: described(
    z.record(z.string(), number("must be a ratio from 0.001 to 1000, such as 2", 0.001, 1000)),
    "By the path of another codelist, from its first event on; or by male, female or age_per_decade",
  ),
});

const values = z.strictObject({
  mean: anyNumber(),
  sd: z.number("must be a number").check(z.gte(0, "must not be negative")),
  min: z.optional(anyNumber()),
  max: z.optional(anyNumber()),
});

const dummyData = z.strictObject({
  conditions: described(
    z.nullable(z.record(z.string(), condition)),
    "By the path of a codelist: who has its events, and how often",
  ),
  values: described(
    z.nullable(z.record(z.string(), values)),
    "By the path of a codelist: the normal distribution of its numeric values",
  ),
});

export default dummyData;

/** The keys that are allowed at the top, and in each section's entries. */
export const KEYS = {
  top: Object.keys(dummyData.shape),
  conditions: Object.keys(condition.shape),
  values: Object.keys(values.shape),
};
