import { expect, test } from "vitest";
import { BACKEND, DEFINITION, EXTRACT, Server } from "./support.ts";

test("a backend can ask for text to be compared without regard to case, which makes extracts stale", async (context) => {
  const definition = `${DEFINITION}from ehrql.tables.tpp import vaccinations
dataset.had = vaccinations.where(vaccinations.target_disease == "SARS-2 CORONAVIRUS").exists_for_patient()
`;
  const server = new Server(context, { extract: EXTRACT }, { "definition.py": definition });
  server.write({ "tables/vaccinations.csv": "patient_id,target_disease\n1,SARS-2 Coronavirus\n" });
  await server.succeed("extract");
  expect(server.read(server.high("output/dataset.csv"))).toContain("1,female,F");

  server.write({ "backend.yaml": `${BACKEND}case_insensitive_text: true\n` });
  expect((await server.status()).extract.state).toBe("stale");
  await server.succeed("extract");
  expect(server.read(server.high("output/dataset.csv"))).toContain("1,female,T");
});
