// The names of OpenSAFELY's own images.
import type { Command } from "../project/types.ts";

const LATEST_MEANS_V1 = ["python", "r", "stata-mp", "jupyter"];
const OFFICIAL_IMAGES = [...LATEST_MEANS_V1, "ehrql", "sqlrunner", "cohortextractor", "databuilder"];

export function isOfficialImage(image: string): boolean {
  return OFFICIAL_IMAGES.includes(image);
}

export function officialImageNames(): readonly string[] {
  return OFFICIAL_IMAGES;
}

/** The first is the one to pull; any of them will do if it is already here. */
export function officialReferences({ image, tag }: Pick<Command, "image" | "tag">): [string, ...string[]] {
  const repository = `${process.env.DOCKER_REGISTRY || "ghcr.io/opensafely-core"}/${image}`;
  return tag === "latest" && LATEST_MEANS_V1.includes(image)
    ? [`${repository}:v1`, `${repository}:latest`]
    : [`${repository}:${tag}`];
}
