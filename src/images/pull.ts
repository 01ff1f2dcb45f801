import { errorMessage, UserError } from "../../common/errors.ts";
import type { Project } from "../project/types.ts";
import type { Emit } from "../run/events.ts";
import { connectToEngine } from "../sandbox/docker-engine.ts";
import { pullImage } from "./docker-runtimes.ts";
import { currentImages, imagesNamed, imagesOf, installedImages } from "./installed.ts";

export interface PullRequest {
  readonly names: readonly string[];
  /** The images that are already here. */
  readonly installed: boolean;
  /** The current version of every image. */
  readonly current: boolean;
  readonly project?: Project;
  readonly officialImages: boolean;
}

/** Returns how many it pulled. One that fails does not stop the rest. */
export async function pullImages(request: PullRequest, emit: Emit, signal: AbortSignal): Promise<number> {
  const connection = await connectToEngine();
  if (!connection.engine)
    throw new UserError(`images can be pulled only with Docker, but ${connection.problem}.`);
  const installed = await installedImages(connection.engine.client);
  const references = new Set([
    ...request.names.flatMap((name) => imagesNamed(name, installed)),
    ...(request.project ? imagesOf(request.project, request.officialImages) : []),
    ...(request.installed ? installed : []),
    ...(request.current ? currentImages() : []),
  ]);

  const failures: string[] = [];
  for (const reference of references) {
    try {
      await pullImage(reference, {
        signal,
        onProgress: (progress) => emit({ type: "image-progress", ...progress }),
      });
    } catch (error) {
      signal.throwIfAborted();
      failures.push(`${reference} could not be pulled: ${errorMessage(error).trim()}`);
    }
  }
  if (failures.length > 0)
    throw new UserError([...failures, "Check the version, and that you are online."].join("\n"));
  return references.size;
}
