// What a job on a backend may be, and what it may see.
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { ACTION_ENV } from "../../common/action-environment.ts";
import { UsageError, UserError } from "../../common/errors.ts";
import { isWithin } from "../host/paths.ts";
import { BUILT_INS, isBuiltIn, isDatabaseCommand, subcommandOf } from "../images/built-ins.ts";
import type { ImageChoice } from "../images/resolver.ts";
import type { Work } from "../job/work.ts";
import { flagValue } from "../project/command.ts";
import type { Action, Command } from "../project/types.ts";
import { loadSandbox } from "../sandbox/sandboxes.ts";
import { type Launch, TEMP } from "../sandbox/types.ts";
import type { JobToPrepare } from "../site/types.ts";
import type { Backend } from "./backend-file.ts";
import type { Database } from "./databases.ts";

const RECORDING = "recording.json";
const RECORDING_FOLDER = "/recording";

/** Under `auto`, a machine that has either true sandbox never falls back to none. */
export async function requireSandbox({ sandbox = "auto" }: ImageChoice): Promise<void> {
  if (sandbox === "none")
    throw new UsageError(
      "--sandbox none is refused on a backend: a job could read the database. Use bubblewrap or docker.",
    );
  if (sandbox !== "auto") return;
  const problems: string[] = [];
  for (const name of ["bubblewrap", "docker"] as const) {
    const problem = await (await loadSandbox(name)).whyUnavailable();
    if (problem === undefined) return;
    problems.push(`  ${name}: ${problem}.`);
  }
  throw new UserError(["a backend needs a sandbox, and this machine has none.", ...problems].join("\n"));
}

export function vetCommand(action: Action, command: Command, { officialImages }: ImageChoice): void {
  const { image, args } = command;
  const subcommand = (args[0] ?? "").replace("_", "-");
  if (!isDatabaseCommand(command) && !isDatabaseCommand({ ...command, args: [subcommand] })) return;
  if (officialImages || !isBuiltIn(command)) {
    throw new UserError(
      "only the built-in query engine may open the database. Use ehrql:v1 generate-dataset or generate-measures, " +
        "or cohortextractor generate_cohort, without --official-images.",
    );
  }
  const writesPatients = subcommandOf(command)?.extracts === "patients";
  if (writesPatients && action.outputs.some(({ level }) => level !== "highly_sensitive"))
    throw new UserError("it writes a row for each patient. Mark all its outputs highly_sensitive.");
  const { databaseFlag, outputFlag } = BUILT_INS.get(image)!;
  // The words after -- are the definition's own.
  const flags = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  if (databaseFlag && flagValue(flags, databaseFlag) !== undefined)
    throw new UserError(`the database is chosen by the operator, with --database. Remove ${databaseFlag}.`);
  if (outputFlag && !flagValue(flags, outputFlag))
    throw new UserError(
      `it would print its results into the log, which reaches Level 4. Add ${outputFlag} and a file's path.`,
    );
}

export async function prepareJob(
  backend: Backend,
  database: Database | undefined,
  checkout: string,
  { folder, stageIn }: JobToPrepare,
): Promise<Work> {
  const launch = confine(await stageIn(folder), backend, checkout);
  if (!database) return { launch };

  // The user's definition runs in a place of its own, so it cannot touch the files that the engine will see.
  const place = folder.createAnother("definition");
  const first = confine(await stageIn(place), backend, checkout);
  const handedOn = join(folder.path, "recording");
  mkdirSync(handedOn);
  // Unknown to the definition and to project.yaml, so neither can name a table's file as its own input.
  const databasePath = `/database-${randomBytes(16).toString("hex")}/${basename(database.path)}`;
  return {
    recording: {
      launch: { ...first, env: { ...first.env, [ACTION_ENV.saveRecording]: `${TEMP}/${RECORDING}` } },
      from: join(place.temp, RECORDING),
      to: join(handedOn, RECORDING),
    },
    launch: {
      ...launch,
      env: {
        ...launch.env,
        [ACTION_ENV.useRecording]: `${RECORDING_FOLDER}/${RECORDING}`,
        [ACTION_ENV.database]: databasePath,
        ...(backend.caseInsensitiveText && { [ACTION_ENV.caseInsensitiveText]: "1" }),
        // Should anything still try to run the definition, it fails.
        [ACTION_ENV.python]: "/bin/false",
      },
      readOnly: [
        ...launch.readOnly,
        { source: handedOn, target: RECORDING_FOLDER },
        { source: database.path, target: databasePath },
      ],
    },
  };
}

function confine(launch: Launch, { name, high, medium, databases }: Backend, checkout: string): Launch {
  const places = [high, medium, checkout, ...databases.values()].filter((path) => existsSync(path));
  for (const { source, target } of launch.readOnly) {
    // A sandbox covers a place only where it shows under its own path.
    const real = realpathSync(source);
    const shown = places.find(
      (path) =>
        path !== checkout &&
        (real === target ? isWithin(real, path) : isWithin(path, real) || isWithin(real, path)),
    );
    if (shown)
      throw new UserError(`jobs need ${source}, which would show them ${shown}. Move one of the two.`);
  }
  return {
    ...launch,
    env: { ...launch.env, [ACTION_ENV.backend]: name },
    hidden: [...new Set([...launch.hidden, ...places])],
  };
}
