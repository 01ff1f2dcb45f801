import type { Command } from "commander";
import { addJobFlags, interruption, type JobFlags, jobOptions, STOP_SIGNALS } from "./shared.ts";
import { execInStudy } from "./study-folder.ts";

interface ExecFlags extends JobFlags {
  readonly env?: Record<string, string>;
  readonly entrypoint?: string;
}

export function addExec(program: Command): void {
  addJobFlags(
    program
      .command("exec")
      .description("run one image or built-in action on the current folder")
      .usage("[options] <image> [args...]")
      .argument("<image>", "such as python:v2, r:v2 or ehrql:v1")
      .argument("[args...]", "passed to it as they are")
      .option(
        "-e, --env <name[=value]>",
        "set a variable, or pass one of yours on; may be repeated",
        addVariable,
      )
      .option("--entrypoint <program>", "run this in place of the image's own program")
      .passThroughOptions(),
  ).action(exec);
}

function addVariable(text: string, env: Record<string, string> = {}): Record<string, string> {
  const [name = "", value = process.env[name]] = text.split(/=(.*)/s);
  return value === undefined ? env : { ...env, [name]: value };
}

async function exec(image: string, args: string[], flags: ExecFlags, command: Command): Promise<void> {
  // At a prompt of R or Python, Ctrl-C abandons one line, and must not end the session.
  let hasTerminal = false;
  const signal = interruption(STOP_SIGNALS, (name) => hasTerminal && name === "SIGINT");
  const [{ execAndNotify }, { createReporter }] = await Promise.all([
    import("../run/exec.ts"),
    import("../report/reporter.ts"),
  ]);
  const { env, entrypoint, projectDir } = flags;
  // Our own words go to stderr, so that stdout is the program's alone.
  const onEvent = createReporter({ projectDir }, process.stderr);
  process.exitCode = await execAndNotify(
    {
      ...jobOptions(flags),
      image,
      args,
      env,
      entrypoint,
      signal,
      onEvent,
      ...execInStudy(command, image, args),
    },
    ({ runtime }) => {
      hasTerminal = runtime.identity.kind !== "built-in" && process.stdin.isTTY && process.stdout.isTTY;
    },
  );
}
