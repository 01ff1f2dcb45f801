// Decides, for each `name:tag`, what runs it and in which sandbox.
import { PYODIDE } from "../../common/action-environment.ts";
import { UserError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { environmentFor } from "../environments/names.ts";
import { interpreterOf, readEnvironment } from "../environments/store.ts";
import { environmentInUse, INSTALL_COMMAND, isTooOldForDefinitions } from "../environments/use.ts";
import type { Command } from "../project/types.ts";
import { noSandboxWarning } from "../sandbox/no-sandbox.ts";
import { loadSandbox } from "../sandbox/sandboxes.ts";
import { SANDBOX_NAMES, type SandboxName } from "../sandbox/types.ts";
import { BUILT_INS, builtInSubcommands, isBuiltIn, isDatabaseCommand } from "./built-ins.ts";
import { builtInImage, ensureBuiltInImage, officialImage } from "./docker-runtimes.ts";
import { hostBuiltIn, hostInterpreter, IMAGE_LANGUAGES, requiredProgram } from "./host-runtimes.ts";
import { findInterpreter, type Interpreter, LANGUAGES, type Language } from "./interpreters.ts";
import { importsOsmatching, osmatchingWarning } from "./lent-packages.ts";
import { isOfficialImage } from "./official.ts";
import type { ReusableAction } from "./reusable.ts";
import type { ImageContext, Offer, Runtime } from "./types.ts";

export interface ImageChoice {
  readonly sandbox?: SandboxName | "auto";
  /** Use OpenSAFELY's images and reusable actions in place of the built-in actions. */
  readonly officialImages?: boolean;
}

export interface ResolverContext extends ImageContext, ImageChoice {
  /** Each message is given once. */
  readonly tell: (type: "notice" | "warning", message: string) => void;
}

export interface Resolved {
  readonly runtime: Runtime;
  /** With a reusable action's own words in front. */
  readonly command: Command;
  readonly reusable?: ReusableAction;
}

/** Built-ins are the same code everywhere, so they take the true sandbox that starts soonest. */
const QUICKEST_FIRST: readonly SandboxName[] = ["bubblewrap", "docker", "none"];

const HOST_VERSIONS =
  "Scripts run on this machine's interpreters, so package versions may differ from the server's.";
const GET_SERVERS = `\`${INSTALL_COMMAND}\` installs the server's.`;
const NO_PYTHON =
  "Python 3.9 or later is not on the PATH, so definitions run on Pyodide, which is slower to start.";

const BUNDLED_PYTHON: Interpreter = {
  executable: PYODIDE,
  version: "Pyodide",
  paths: [],
  binFolders: [],
  env: {},
};

export class Resolver {
  readonly #answers = new Map<string, Promise<unknown>>();
  readonly #scriptsRead = new Set<string>();
  readonly #told = new Set<string>();

  constructor(private readonly context: ResolverContext) {}

  /** Pulls, builds or fetches what the command needs. Throws a UserError that says how to get what is missing. */
  async resolve(command: Command): Promise<Resolved> {
    if (isOfficialImage(command.image) || this.#isBuiltIn(command)) {
      const runtime = await this.#runtime(command);
      if (runtime.identity.kind === "host") this.#warnOfOsmatching(command);
      return { runtime, command };
    }
    const reusable = await this.#once(`reusable ${command.image}:${command.tag}`, async () => {
      const { fetchReusableAction } = await import("./reusable.ts");
      return fetchReusableAction(command, this.context.signal, (message) => this.#tell("notice", message));
    });
    const expanded = { ...reusable.command, args: [...reusable.command.args, ...command.args] };
    // Its action.yaml may name only the image, and leave the subcommand to the study.
    if (isDatabaseCommand(expanded))
      throw new UserError(
        "with these arguments it runs a database command, which a reusable action may not.",
      );
    return { runtime: await this.#runtime(expanded), command: expanded, reusable };
  }

  #warnOfOsmatching(command: Command): void {
    const warning = osmatchingWarning(command);
    const script = command.args.find((word) => word.endsWith(".py"));
    if (!warning || !script || this.#scriptsRead.has(script)) return;
    this.#scriptsRead.add(script);
    if (importsOsmatching(script, this.context.projectDir)) this.#tell("warning", `${script}: ${warning}`);
  }

  #isBuiltIn(command: Command): boolean {
    return !this.context.officialImages && isBuiltIn(command);
  }

  #runtime(command: Command): Promise<Runtime> {
    const builtIn = this.#isBuiltIn(command);
    const subcommand = BUILT_INS.has(command.image) && !builtIn ? command.args[0] : requiredProgram(command);
    return this.#once(`runtime ${command.image}:${command.tag} ${builtIn} ${subcommand}`, () =>
      this.#choose(command, builtIn),
    );
  }

  async #choose(command: Command, builtIn: boolean): Promise<Runtime> {
    const { sandbox = "auto" } = this.context;
    const candidates = sandbox !== "auto" ? [sandbox] : builtIn ? QUICKEST_FIRST : SANDBOX_NAMES;
    const problems = new Map<SandboxName, string>();
    const lacking: string[] = [];
    for (const name of candidates) {
      // A missing image is no reason to give up isolation on a machine that has it.
      if (name === "none" && lacking.length > 0) break;
      const unavailable = await this.#once(`sandbox ${name}`, async () =>
        (await loadSandbox(name)).whyUnavailable(),
      );
      const offer = unavailable ? { problem: unavailable } : await this.#offer(name, command, builtIn);
      if ("problem" in offer) {
        problems.set(name, offer.problem);
        if (!unavailable)
          lacking.push(`${command.image}:${command.tag} is not running under ${name}: ${offer.problem}.`);
        continue;
      }
      for (const message of lacking) this.#tell("notice", message);
      if (name === "none") this.#tell("warning", noSandboxWarning(problems));
      if (offer.identity.kind === "host" && !offer.isInstalled)
        this.#tell("notice", offer.identity.environment ? `${HOST_VERSIONS} ${GET_SERVERS}` : HOST_VERSIONS);
      return offer;
    }
    throw new UserError(Array.from(problems, ([name, problem]) => `${name}: ${problem}.`).join("\n"));
  }

  async #offer(sandbox: SandboxName, command: Command, builtIn: boolean): Promise<Offer> {
    const { image } = command;
    if (sandbox === "docker") {
      if (!builtIn) return officialImage(command, this.context);
      const built = await this.#once("built-in image", () => ensureBuiltInImage(this.context));
      return typeof built === "string" ? builtInImage(image, built) : built;
    }
    if (builtIn) {
      if (!BUILT_INS.get(image)?.usesPython) return hostBuiltIn(sandbox, command, {});
      return this.#builtInWithPython(sandbox, command);
    }
    const language = IMAGE_LANGUAGES.get(image);
    if (!language) return { problem: needsDocker(command) };
    const installed = await this.#installed(environmentFor(command));
    return hostInterpreter(sandbox, command, installed ?? (await this.#interpreter(language)), !!installed);
  }

  async #builtInWithPython(sandbox: SandboxName, command: Command): Promise<Offer> {
    const { variable } = LANGUAGES.python;
    const chosen = process.env[variable];
    if (chosen === PYODIDE) return hostBuiltIn(sandbox, command, { host: BUNDLED_PYTHON });
    let host = await this.#interpreter("python");
    if (chosen && !host) return { problem: `${variable} is ${chosen}, which is not Python 3.9 or later` };
    const canRecord = (python: Interpreter | undefined): boolean =>
      python !== undefined && !isTooOldForDefinitions(python.version);
    // The setting may name the server's Python 3.8, for the study's scripts.
    if (chosen && !canRecord(host)) {
      host = await this.#once("python on the PATH", () =>
        findInterpreter("python", this.context.projectDir, { ignoresSetting: true }),
      );
    }
    if (!canRecord(host)) {
      const newest = readEnvironment("python:v2");
      host = newest && interpreterOf(newest);
    }
    const installed = await this.#installed(environmentFor(command));
    if (installed || host) return hostBuiltIn(sandbox, command, { installed, host });
    this.#tell("notice", NO_PYTHON);
    return hostBuiltIn(sandbox, command, { host: BUNDLED_PYTHON });
  }

  async #installed(environment: string | undefined): Promise<Interpreter | undefined> {
    if (!environment) return undefined;
    return this.#once(`environment ${environment}`, () =>
      environmentInUse(environment, this.context.projectDir),
    );
  }

  #interpreter(language: Language): Promise<Interpreter | undefined> {
    return this.#once(`interpreter ${language}`, () => findInterpreter(language, this.context.projectDir));
  }

  #once<Answer>(question: string, find: () => Promise<Answer>): Promise<Answer> {
    if (!this.#answers.has(question)) this.#answers.set(question, find());
    return this.#answers.get(question) as Promise<Answer>;
  }

  #tell(type: "notice" | "warning", message: string): void {
    if (!this.#told.has(message)) this.context.tell(type, message);
    this.#told.add(message);
  }
}

function needsDocker(command: Command): string {
  const subcommands = builtInSubcommands(command.image);
  const [first = ""] = command.args;
  const remedy = "exists only as OpenSAFELY's image, which needs Docker (--sandbox docker)";
  if (!subcommands || isBuiltIn(command) || !isBuiltIn({ ...command, args: [] })) return `this ${remedy}`;
  return `"${first}" is not built in.${didYouMean(first, subcommands)} Any other subcommand ${remedy}`;
}
