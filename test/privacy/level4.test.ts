import { symlinkSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checkLevel4 } from "../../src/privacy/level4.ts";
import { Rig } from "../support/rig.ts";

function judge(content: string | Uint8Array, name = "out.csv") {
  return checkLevel4(new Rig({ [name]: content }).dir, name);
}

const rules = (content: string | Uint8Array, name?: string) =>
  judge(content, name).reasons.map(({ rule }) => rule);

test("a small table passes, with its counts", () => {
  expect(judge('a,b\n"x\ny",2\n\n3,4\n')).toEqual({ reasons: [], rowCount: 2, columnCount: 2 });
  expect(judge("")).toEqual({ reasons: [], rowCount: 0, columnCount: 0 });
});

test.for<[string, string | Uint8Array]>([
  ["plainly", "age,patient_id\n40,987654\n"],
  ["in capitals", "PATIENT_ID,age\n987654,40\n"],
  ["with a byte-order mark", "\ufeffPatient_Id,age\r\n987654,40\r\n"],
  ["in UTF-16", Buffer.from("\ufeffage\tpatient_id\r\n40\t987654\r\n", "utf16le")],
  ["in big-endian UTF-16 with no mark", Buffer.from("age,patient_id\n40,987654\n", "utf16le").swap16()],
  ["in Windows-1252", Buffer.from("âge,patient_id\n40,987654\n", "latin1")],
  ["with semicolons and decimal commas", "bmi;patient_id\n22,5;987654\n"],
  ["quoted and padded", 'age, " patient_id " \n40,987654\n'],
  ["with carriage returns", "age,patient_id\r40,987654\r"],
  ["under a title", "My table,,\n,,\nage,sex,patient_id\n40,F,a987654\n"],
  ["under a title with a comma", "Cases, 2021\nage,patient_id\n40,987654\n"],
  ["under a sep line", "sep=;\nage;patient_id\n40;987654\n"],
  ["alone under a title", "Cases\npatient_id\n987654\n"],
  ["after a stray quote", '"age,patient_id\n40,987654\n'],
  ["with no rows", "patient_id"],
])("a patient_id column is found %s", ([, content]) => {
  expect(rules(content)).toEqual(["patient-id"]);
  expect(JSON.stringify(judge(content))).not.toContain("987654");
});

test.for([
  "variable,missing\npatient_id,0\nage,3\n",
  ",0\npatient_id,1000\nage,997\n",
  '"","x"\n"1","patient_id"\n"2","age"\n',
  "n_patient_id,patient_ids\n10,20\n",
])("a summary that only mentions patient_id passes: %j", (content) => {
  expect(rules(content)).toEqual([]);
});

test("5,000 rows pass and 5,001 do not, even behind a stray quote", () => {
  expect(rules(`a,b\n${"1,2\n".repeat(5000)}`)).toEqual([]);
  expect(rules(`a,b\n${"1,2\n".repeat(5001)}`)).toEqual(["rows"]);
  expect(rules(`a,b\n"${"1,2\n".repeat(5001)}`)).toEqual(["rows"]);
  expect(rules(`patient_id\n${"1\n".repeat(5001)}`)).toEqual(["patient-id", "rows"]);
});

test("16 MiB passes and one byte more does not", () => {
  expect(rules(Buffer.alloc(2 ** 24), "a.png")).toEqual([]);
  expect(rules(Buffer.alloc(2 ** 24 + 1), "a.png")).toEqual(["size"]);
});

test("other types are refused, whatever they are named", () => {
  for (const name of ["a.CSV", "a.csv.gz", "a.rds"]) expect(rules("a\n1\n", name)).toEqual(["type"]);
  expect(rules(gzipSync("patient_id\n1\n"))).toEqual(["type"]);
});

test("no link is followed", () => {
  const rig = new Rig({ "real/a.csv": "a\n1\n" });
  symlinkSync("real/a.csv", rig.path("link.csv"));
  symlinkSync("real", rig.path("folder"));
  for (const path of ["link.csv", "folder/a.csv"]) expect(() => checkLevel4(rig.dir, path)).toThrow("link");
});

test("whatever follows the header, its patient_id column is found", () => {
  const rig = new Rig();
  const noise = fc.string({ unit: fc.constantFrom(...'a1 ,;\t|"\n\r'), maxLength: 200 });
  fc.assert(
    fc.property(fc.constantFrom(",", ";", "\t"), noise, (delimiter, body) => {
      rig.write({ "a.csv": `age${delimiter}patient_id\n${body}` });
      expect(checkLevel4(rig.dir, "a.csv").reasons).toMatchObject([{ rule: "patient-id" }]);
    }),
    { numRuns: 500 },
  );
});
