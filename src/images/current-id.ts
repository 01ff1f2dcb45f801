import type { ImageIdentity } from "../workspace/run-record.schema.ts";
import { buildManifest } from "./built-in-files.ts";
import { localImageId } from "./docker-runtimes.ts";
import { IMAGE_LANGUAGES } from "./host-runtimes.ts";
import { interpreterVersion } from "./interpreters.ts";

/** Tells what a recorded image is now, without pulling anything. Each is looked up once. */
export function currentImageIds(projectDir: string): (image: ImageIdentity) => Promise<string | undefined> {
  const answers = new Map<string, Promise<string | undefined>>();
  const lookUp = async ({ kind, name }: ImageIdentity): Promise<string | undefined> => {
    if (kind === "built-in") return buildManifest().id;
    if (kind === "docker") return localImageId(name);
    const language = IMAGE_LANGUAGES.get(name);
    return language && interpreterVersion(language, projectDir);
  };
  return (image) => {
    const key = `${image.kind} ${image.name}`;
    if (!answers.has(key)) answers.set(key, lookUp(image));
    return answers.get(key)!;
  };
}
