import { environmentInUse } from "../environments/use.ts";
import type { ImageIdentity } from "../workspace/run-record.schema.ts";
import { localImageId } from "./docker-runtimes.ts";
import { builtInId, IMAGE_LANGUAGES } from "./host-runtimes.ts";
import { interpreterVersion } from "./interpreters.ts";

/** Tells what a recorded image is now, without pulling anything. Each is looked up once. */
export function currentImageIds(projectDir: string): (image: ImageIdentity) => Promise<string | undefined> {
  const answers = new Map<string, Promise<string | undefined>>();
  const lookUp = async ({ kind, name, environment }: ImageIdentity): Promise<string | undefined> => {
    if (kind === "docker") return localImageId(name);
    const installed = environment ? await environmentInUse(environment, projectDir) : undefined;
    if (kind === "built-in") return builtInId(installed);
    const language = IMAGE_LANGUAGES.get(name);
    return installed?.version ?? (language && interpreterVersion(language, projectDir));
  };
  return (image) => {
    const key = `${image.kind} ${image.name} ${image.environment}`;
    if (!answers.has(key)) answers.set(key, lookUp(image));
    return answers.get(key)!;
  };
}
