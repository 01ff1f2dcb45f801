// Which of OpenSAFELY's images are here, and which `pull` should fetch.
import type Docker from "dockerode";
import { UsageError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { isSafeName, toCommand } from "../project/command.ts";
import type { Project } from "../project/types.ts";
import { isBuiltIn } from "./built-ins.ts";
import { isOfficialImage, officialImageNames, officialReferences } from "./official.ts";

/** The versions that a new study would use. */
const CURRENT_TAGS = new Map([
  ["python", "v2"],
  ["r", "v2"],
  ["stata-mp", "v1"],
  ["ehrql", "v1"],
]);

export async function installedImages(client: Docker): Promise<string[]> {
  const repositories = officialImageNames().map(repositoryOf);
  return (await client.listImages())
    .flatMap(({ RepoTags }) => RepoTags ?? [])
    .filter((tag) => repositories.some((repository) => tag.startsWith(repository)))
    .sort();
}

export function currentImages(): string[] {
  return Array.from(CURRENT_TAGS, ([image, tag]) => officialReferences({ image, tag })[0]);
}

export function imagesOf({ actions }: Project, officialImages: boolean): string[] {
  return [...actions.values()]
    .map(({ command }) => command)
    .filter((command) => isOfficialImage(command.image) && (officialImages || !isBuiltIn(command)))
    .map((command) => officialReferences(command)[0]);
}

/** With no tag, a name stands for its versions that are here, or else for the current one. */
export function imagesNamed(name: string, installed: readonly string[]): string[] {
  const { image, tag } = toCommand([name]);
  if (!isOfficialImage(image) || (tag && !isSafeName(tag))) {
    throw new UsageError(
      `"${name}" is not one of OpenSAFELY's images.${didYouMean(image, officialImageNames())} Give one such as python:v2 or r:v2.`,
    );
  }
  const here = tag ? [] : installed.filter((reference) => reference.startsWith(repositoryOf(image)));
  return here.length > 0
    ? here
    : [officialReferences({ image, tag: tag || (CURRENT_TAGS.get(image) ?? "latest") })[0]];
}

/** With its colon. */
function repositoryOf(image: string): string {
  return officialReferences({ image, tag: "" })[0];
}
