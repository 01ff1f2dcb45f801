// The runner's own cost: jobs that do nothing, and projects that are very large.
import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { packageRoot } from "../../common/package-root.ts";
import { inTurn, type Measurement, measure, OUR_COMMAND, peerCommand, type Row } from "../harness.ts";

const CHAIN = 20;
const ROUNDS = 9;
const IMAGE = "opensafely-ts-test-base";
const REGISTRY = "127.0.0.1:1/opensafely-ts-bench";
const LARGEST_REAL_STUDY = join(packageRoot(), "../shared/studies/ehrql-test-study");

/** `opensafely` looks for updates online, which must not count against it. */
const offline = (command: string[] | undefined): string[] | undefined =>
  command && ["unshare", "-n", ...command];
const range = (length: number): number[] => Array.from({ length }, (_, index) => index);

/** Each action makes one empty file. In a chain each needs the last; otherwise one in ten is needed by nine. */
function writeStudy(dir: string, actions: number, shape: "chain" | "wide"): string {
  const needOf = (i: number): string =>
    shape === "chain" ? (i > 0 ? `a${i - 1}` : "") : i % 10 ? `a${i - (i % 10)}` : "";
  const action = (i: number): string =>
    `  a${i}:\n    run: python:v2 touch ${i}.txt\n    needs: [${needOf(i)}]\n    outputs:\n      moderately_sensitive:\n        file: ${i}.txt\n`;
  mkdirSync(dir);
  writeFileSync(
    join(dir, "project.yaml"),
    `version: "5.0"\nactions:\n${range(actions).map(action).join("")}`,
  );
  return dir;
}

function ours(cwd: string, args: string[], runs = 5, env: Record<string, string> = {}): Promise<Measurement> {
  return measure([...OUR_COMMAND, ...args], { cwd, runs, env });
}

async function* underDocker(folder: string): AsyncIterable<Row> {
  const host = process.env.TEST_DOCKER_HOST;
  if (!host) return;
  const env = { DOCKER_HOST: host, DOCKER_REGISTRY: REGISTRY };
  // `opensafely` counts on the image for its working folder.
  const tags = ["python:v2", "busybox:latest"].flatMap((name) => ["-t", `${REGISTRY}/${name}`]);
  const input = `FROM ${IMAGE}\nWORKDIR /workspace\n`;
  await execa("docker", ["-H", host, "build", "-q", ...tags, "-"], {
    input,
    env: { DOCKER_BUILDKIT: "0" },
  });
  const args = ["run", `a${CHAIN - 1}`, "-f"];
  const opensafely = offline(peerCommand("opensafely"));
  const bare = `for i in $(seq ${CHAIN}); do docker run --rm --network none ${IMAGE} /bin/true; done`;
  yield {
    work: `Chain of ${CHAIN} trivial actions, Docker`,
    ours: await ours(
      writeStudy(join(folder, "docker"), CHAIN, "chain"),
      [...args, "--sandbox", "docker"],
      3,
      env,
    ),
    against: {
      "opensafely run":
        opensafely &&
        (await measure([...opensafely, ...args], {
          cwd: writeStudy(join(folder, "peer"), CHAIN, "chain"),
          env,
        })),
      "floor: bare docker run": await measure(["sh", "-c", bare], { cwd: folder, env }),
    },
    target: "8×",
  };
}

async function* underBubblewrap(folder: string): AsyncIterable<Row> {
  const cwd = writeStudy(join(folder, "bubblewrap"), CHAIN, "chain");
  const rule = (i: number): string =>
    `rule a${i}:\n    input: [${i > 0 ? `"${i - 1}.txt"` : ""}]\n    output: "${i}.txt"\n    shell: "touch {output}"\n`;
  writeFileSync(join(folder, "Snakefile"), range(CHAIN).map(rule).join(""));
  const snakemake = peerCommand("snakemake");
  const bare = `for i in $(seq ${CHAIN}); do bwrap --unshare-all --ro-bind / / true; done`;
  yield {
    work: `Chain of ${CHAIN} trivial actions, bubblewrap`,
    ours: await ours(cwd, ["run", `a${CHAIN - 1}`, "-f", "--sandbox", "bubblewrap"]),
    against: {
      "Snakemake, no isolation":
        snakemake &&
        (await measure([...snakemake, "--cores", "2", "--forceall", `a${CHAIN - 1}`], {
          cwd: folder,
          runs: 3,
        })),
      "floor: bare bwrap": await measure(["sh", "-c", bare], { cwd: folder, runs: 3 }),
    },
    target: "1×",
  };
}

async function* planning(folder: string): AsyncIterable<Row> {
  const dryRun = ["run", "run_all", "--dry-run"];
  if (existsSync(LARGEST_REAL_STUDY)) {
    const cwd = join(folder, "real");
    mkdirSync(cwd);
    cpSync(join(LARGEST_REAL_STUDY, "project.yaml"), join(cwd, "project.yaml"));
    const parse = `require(process.argv[1]).parse(fs.readFileSync("project.yaml", "utf8"), { uniqueKeys: false })`;
    const [real, parsed] = await inTurn(ROUNDS, [
      () => ours(cwd, dryRun, 1),
      () => measure([process.execPath, "-e", parse, join(packageRoot(), "node_modules/yaml")], { cwd }),
    ]);
    yield {
      work: "`--dry-run` of ehrql-test-study, 2,505 actions",
      ours: real,
      against: { "parsing it with `yaml` alone": parsed },
      target: "0.5×",
    };
  }

  const runAll = ["run", "run_all", "--sandbox", "bubblewrap"];
  const [tenth, small] = [
    writeStudy(join(folder, "tenth"), 250, "wide"),
    writeStudy(join(folder, "small"), 2500, "wide"),
  ];
  const planned = await ours(small, dryRun);
  await ours(tenth, runAll, 1);
  const ran = await ours(small, runAll, 1);
  const [status, statusOfTenth] = await inTurn(ROUNDS, [
    () => ours(small, ["status"], 1),
    () => ours(tenth, ["status"], 1),
  ]);
  yield {
    work: "`status` of 2,500 completed actions",
    ours: status,
    against: { "ours at 250": statusOfTenth },
    target: "0.10× is linear",
  };

  for (const [name, actions, shape] of [
    ["25,000 actions", 25_000, "wide"],
    ["a chain 10,000 deep", 10_000, "chain"],
  ] as const) {
    const cwd = writeStudy(join(folder, shape), actions, shape);
    const target = `${(2500 / actions).toFixed(2)}× is linear`;
    yield {
      work: `\`--dry-run\` of ${name}`,
      ours: await ours(cwd, dryRun, 3),
      against: { "ours at 2,500": planned },
      target,
    };
    // These take minutes.
    if (process.env.BENCH_LARGE)
      yield {
        work: `Running ${name}, bubblewrap`,
        ours: await ours(cwd, runAll, 1),
        against: { "ours at 2,500": ran },
        target,
      };
    rmSync(cwd, { recursive: true });
  }
}

export default async function* (folder: string): AsyncIterable<Row> {
  yield* underDocker(folder);
  yield* underBubblewrap(folder);
  yield* planning(folder);
}
