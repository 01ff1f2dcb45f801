// A published study must get the same sets from every later release.
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { matchText, seededRandom, toCsv } from "./support.ts";

function patients(count: number, seed: number) {
  const random = seededRandom(seed);
  const upTo = (limit: number) => Math.floor(random() * limit);
  const date = () => new Date(Date.UTC(2020, 0, 1 + upTo(200))).toISOString().slice(0, 10);
  const rows = Array.from({ length: count }, (_, at) => ({
    patient_id: (at * 7919) % 10_007,
    sex: "FM"[upTo(2)],
    age: 30 + upTo(30),
    score: upTo(500) / 500,
    index_date: date(),
    joined: random() < 0.5 ? date() : "",
    died: random() < 0.3 ? date() : "",
  }));
  return toCsv(Object.keys(rows[0]!), rows);
}

const DATES = { date_exclusion_variables: { joined: "after", died: "before" } };

test.for([
  [{}, "4c02fc3f496ce13e"],
  [{ ...DATES, closest_match_variables: ["age"], min_matches_per_case: 2 }, "ea613d4f3917c747"],
  [
    { ...DATES, match_variables: { age: 3, score: 0.1 }, with_replacement: true, seed: 9 },
    "497d792774be16db",
  ],
] as const)("a seed gives the sets that it always has (%#)", async ([config, hash]) => {
  const { text } = await matchText(patients(300, 1), patients(3000, 2), config);
  expect(createHash("sha256").update(text("combined")).digest("hex").slice(0, 16)).toBe(hash);
});
