// Runtimes that are Docker images: OpenSAFELY's, which are pulled, and ours, which is built.
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type Docker from "dockerode";
import { errorMessage } from "../../common/errors.ts";
import { packageRoot } from "../../common/package-root.ts";
import type { Command } from "../project/types.ts";
import { connectToEngine } from "../sandbox/docker-engine.ts";
import { readFolder } from "../workspace/files.ts";
import { hashText } from "../workspace/hashes.ts";
import { buildManifest, builtInFiles, INSTALL_DIR } from "./built-in-files.ts";
import { officialReferences } from "./official.ts";
import type { ImageContext, Offer } from "./types.ts";

/** Undefined if the image is not here, or no engine is. */
export async function localImageId(reference: string): Promise<string | undefined> {
  const { engine } = await connectToEngine();
  return (
    await engine?.client
      .getImage(reference)
      .inspect()
      .catch(() => undefined)
  )?.Id;
}

async function client(): Promise<Docker> {
  const connection = await connectToEngine();
  if (!connection.engine) throw new Error(connection.problem);
  return connection.engine.client;
}

export async function officialImage(command: Command, context: ImageContext): Promise<Offer> {
  const licence = process.env.STATA_LICENSE;
  if (command.image === "stata-mp" && !licence) {
    return { problem: "Stata needs a licence. Put the text of stata.lic in the variable STATA_LICENSE" };
  }
  const env: Record<string, string> = command.image === "stata-mp" ? { STATA_LICENSE: licence! } : {};
  // Stata's image starts by linking the study's libraries/*.ado into this folder.
  const writableInImage = command.image === "stata-mp" ? ["/usr/local/ado"] : [];
  const offer = (name: string, id: string): Offer => ({
    sandbox: "docker",
    identity: { kind: "docker", name, id },
    program: (argv) => ({ image: id, argv, env, readOnly: [], writableInImage }),
  });

  const references = officialReferences(command);
  for (const reference of references) {
    const id = await localImageId(reference);
    if (id) return offer(reference, id);
  }
  const [reference] = references;
  try {
    await pullImage(reference, context);
    return offer(reference, (await localImageId(reference))!);
  } catch (error) {
    context.signal.throwIfAborted();
    return {
      problem: `${reference} could not be pulled (${reasonOf(error)}). Check the version, go online, and run \`opensafely-ts pull\``,
    };
  }
}

export async function pullImage(
  reference: string,
  { signal, onProgress }: Omit<ImageContext, "projectDir">,
): Promise<void> {
  onProgress({ image: reference, message: "pulling" });
  // OpenSAFELY publishes no other platform.
  const stream = await (await client()).pull(reference, { platform: "linux/amd64", abortSignal: signal });
  const layers = new Map<string, { current: number; total: number }>();
  let shown = 0;
  await follow(stream, ({ id = "", status, progressDetail }) => {
    if (status !== "Downloading" || !progressDetail?.total) return;
    layers.set(id, progressDetail);
    const sum = (key: "current" | "total"): number =>
      [...layers.values()].reduce((bytes, layer) => bytes + layer[key], 0);
    const fraction = sum("current") / sum("total");
    if (Math.abs(fraction - shown) < 0.05) return;
    shown = fraction;
    onProgress({ image: reference, message: "downloading", fraction });
  });
  onProgress({ image: reference, message: "pulled", fraction: 1 });
}

/** The one image of all the built-in actions. Its tag follows their code, so an upgrade builds it again. */
export async function ensureBuiltInImage(
  context: ImageContext,
): Promise<string | { readonly problem: string }> {
  const base = process.env.OPENSAFELY_TS_BASE_IMAGE;
  const tag = `opensafely-ts:${hashText(`${buildManifest().id} ${base ?? ""}`).slice(0, 16)}`;
  if (await localImageId(tag)) return tag;

  context.onProgress({ image: tag, message: "building the image of the built-in actions, once" });
  const folder = mkdtempSync(join(tmpdir(), "opensafely-ts-image-"));
  try {
    for (const [path, source] of [
      ...builtInFiles(),
      ["Dockerfile", join(packageRoot(), "Dockerfile")] as const,
    ]) {
      cpSync(source, join(folder, path), { recursive: true });
    }
    const stream = await (await client()).buildImage(
      { context: folder, src: readFolder(folder).map(({ name }) => name) },
      { t: tag, forcerm: true, abortSignal: context.signal, buildargs: base ? { BASE_IMAGE: base } : {} },
    );
    await follow(stream, ({ stream: line }) => {
      if (line?.startsWith("Step ")) context.onProgress({ image: tag, message: line.trim().slice(0, 80) });
    });
    return tag;
  } catch (error) {
    context.signal.throwIfAborted();
    return {
      problem: `the image of the built-in actions could not be built (${reasonOf(error)}). Go online, or set OPENSAFELY_TS_BASE_IMAGE to an image that has Node`,
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function builtInImage(name: string, image: string): Offer {
  return {
    sandbox: "docker",
    identity: { kind: "built-in", name, id: buildManifest().id },
    program: (args) => ({
      image,
      argv: ["node", `${INSTALL_DIR}/dist/actions/${name}.js`, ...args],
      env: {},
      readOnly: [],
    }),
  };
}

interface EngineMessage {
  readonly id?: string;
  readonly status?: string;
  readonly stream?: string;
  readonly error?: string;
  readonly progressDetail?: { current: number; total: number };
}

async function follow(
  stream: NodeJS.ReadableStream,
  onMessage: (message: EngineMessage) => void,
): Promise<void> {
  const { modem } = await client();
  const messages = await new Promise<EngineMessage[]>((resolve, reject) =>
    modem.followProgress(stream, (error, all) => (error ? reject(error) : resolve(all)), onMessage),
  );
  const failure = messages.find(({ error }) => error);
  if (failure) throw new Error(failure.error);
}

function reasonOf(error: unknown): string {
  return errorMessage(error)
    .replace(/^\(HTTP code \d+\) [^-]*- /, "")
    .trim();
}
