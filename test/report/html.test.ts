import { rmSync, symlinkSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { expect, onTestFinished, type TestContext, test } from "vitest";
import { which } from "../../src/host/which.ts";
import { need } from "../support/needs.ts";
import type { Rig } from "../support/rig.ts";
import { projectYaml, Study } from "../support/study.ts";

const REPORT = "metadata/report.html";

async function report(study: Rig) {
  expect(await study.cli(["report"])).toMatchObject({ exitCode: 0, stderr: "" });
  return study.read(REPORT);
}

/** `signs` gathers whatever shows that a script ran, or that something was fetched. */
async function open(context: TestContext, url: URL) {
  const executablePath = process.env.TEST_CHROMIUM ?? which("chromium") ?? which("google-chrome");
  need(context, executablePath !== undefined, "Chromium (or set TEST_CHROMIUM)");
  const browser = await chromium.launch({ executablePath, args: ["--host-resolver-rules=MAP * ~NOTFOUND"] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(90_000);
  const signs: string[] = [];
  page.on("console", (message) => message.text() === "ran" && signs.push("a script ran"));
  await page.route(/^http/, (route) => {
    signs.push(route.request().url());
    return route.abort();
  });
  await page.goto(url.href);
  return { page, signs };
}

test("in a browser, everything shows and nothing of the user's runs or is fetched", async (context) => {
  const markup = `</pre></title></td>"'><script>console.log('ran')</script><img src=http://127.0.0.1:9/x onerror=console.log('ran')>`;
  const name = "<img/src=x/onerror=console.log(`ran`)>";
  const cell = `"${markup.replaceAll('"', '""')}"`;
  const files = {
    "page.html": `<h1>My page</h1>${markup}<meta http-equiv="refresh" content="0;url=http://127.0.0.1:9/y">`,
    "figure.svg": `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30" onload="console.log('ran')"/>`,
    "measure_x.csv": `${cell},a,b,value,date\n${cell},10,20,0.5,2024-01-01\n${cell},10,40,0.25,2024-02-01\n`,
    "<b onclick='x'>.txt": markup,
  };
  const writes = Object.entries(files).map(
    ([path, text]) => `write(${JSON.stringify(path)}, ${JSON.stringify(text)})`,
  );
  const actions = {
    make: { script: writes.join("\n"), moderate: Object.keys(files) },
    [name]: { run: "python:v2 fail.py", needs: ["make"], moderate: ["x.txt"] },
  };
  const study = new Study(actions, { "fail.py": `print(${JSON.stringify(markup)}); exit(1)` });
  await study.run(["run_all"]);
  await report(study);

  const { page, signs } = await open(context, pathToFileURL(study.path(REPORT)));
  expect(await page.frameLocator("iframe").locator("h1").textContent()).toBe("My page");
  expect(
    await page.locator("img").evaluateAll((images) => images.map((image) => image.naturalWidth)),
  ).toEqual([40]);
  expect(await page.locator(".chart .legend").textContent()).toContain("</pre></title>");
  expect(await page.locator(".action pre:visible").allTextContents()).toEqual([
    markup,
    expect.stringContaining(markup),
  ]);
  expect(await page.locator(".graph a title").allTextContents()).toEqual(["make: fresh", `${name}: failed`]);
  expect(await page.locator(".timeline .bar").count()).toBe(2);
  expect(await page.locator("script, [onerror], [onclick]").count()).toBe(0);
  expect(signs).toEqual([]);
});

test("in a study of 1,000 actions, a square in the graph opens its action", async (context) => {
  const models = Array.from({ length: 999 }, (_, i) => [
    `model_${i}`,
    { run: `r:v2 model.R ${i}`, needs: ["extract"] },
  ]);
  const study = new Study({ extract: {}, ...Object.fromEntries(models) });
  await report(study);
  const { page } = await open(context, pathToFileURL(study.path(REPORT)));
  expect(await page.locator(".graph text").allTextContents()).toContain("model.R ×999");
  const command = page.locator("#action-701 code");
  expect(await command.isVisible()).toBe(false);
  await page.locator('.graph a[href="#action-701"]').click();
  await command.waitFor({ state: "visible" });
  expect(await command.textContent()).toBe("r:v2 model.R 699");
});

test("a hundred rounds of the same scripts share their boxes", async () => {
  const rounds = Array.from({ length: 200 }, (_, i) => [
    `step_${i}`,
    { run: `r:v2 ${i % 2 ? "match" : "select"}.R ${i}`, needs: i > 0 ? [`step_${i - 1}`] : [] },
  ]);
  const page = await report(new Study(Object.fromEntries(rounds)));
  expect(page.match(/\w+\.R ×\d+/g)).toEqual(["select.R ×100", "match.R ×100"]);
});

test("nothing that is or was highly sensitive is shown, by any route", async () => {
  const moderate = ["shown", "copy", "raised", "linked", "edited", "folder/inner"].map(
    (name) => `output/${name}.txt`,
  );
  const study = new Study({
    extract: {
      script: 'write("output/cohort.txt", "SECRET 1"); write("output/lowered.txt", "SECRET 2")',
      high: ["output/cohort.txt", "output/lowered.txt"],
    },
    summarise: {
      needs: ["extract"],
      script: `for name in ["shown", "linked", "edited", "folder/inner"]: write(f"output/{name}.txt", f"public {name}")
write("output/copy.txt", read("output/cohort.txt"))
write("output/raised.txt", "SECRET 3")
write("output/ids.csv", "patient_id,x\\n1,SECRET 4\\n")`,
      moderate: [...moderate, "output/ids.csv"],
    },
  });
  expect(await study.run(["run_all"])).toMatchObject({ exitCode: 0 });
  study.write({
    "project.yaml": projectYaml({
      extract: {
        high: ["output/raise*.txt", "output/new.txt", "output/z.txt.gz"],
        moderate: ["output/lowered.txt"],
      },
      summarise: { moderate: [...moderate, "output/ids.csv"] },
      unrecorded: { moderate: ["output/twin.txt", "output/z.txt"] },
    }),
    "output/edited.txt": "SECRET 5",
    "output/new.txt": "SECRET 6",
    "output/twin.txt": "SECRET 6",
    "output/z.txt": "SECRET, as `unzip` leaves it",
    "elsewhere/inner.txt": "SECRET 7",
  });
  const links = {
    "output/linked.txt": "cohort.txt",
    "output/folder": "../elsewhere",
    "metadata/extract.log": "../output/cohort.txt",
  };
  for (const [path, target] of Object.entries(links)) {
    rmSync(study.path(path), { recursive: true });
    symlinkSync(target, study.path(path));
  }
  const page = await report(study);
  expect(page).toContain("public shown");
  expect(page).not.toContain("SECRET");
  expect(page).toContain("it has a patient_id column");
});

test("every measure is charted, however many files of single dates there are", async () => {
  const script = `for name in "abc":
    write(f"output/measure_{name}.csv", "x,population,value,date\\n10,20,0.5,2020-01-01\\n")
    for year in range(1950, 2020): write(f"output/measure_{name}_{year}-01-01.csv", "x,population,value\\n10,20,0.5\\n")`;
  const study = new Study({ measures: { script, moderate: ["output/measure_*.csv"] } });
  await study.run(["measures"]);
  const page = await report(study);
  expect(page.match(/(?<=<figcaption>)\w+/g)).toEqual(["a", "b", "c"]);
  expect(page).toContain("210 other files");
});
