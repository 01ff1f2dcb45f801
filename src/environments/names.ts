// An environment is named after the image that it stands for, such as `r:v1`.
import { DEFINITION_IMAGES } from "../../common/definition-images.ts";
import type { Command } from "../project/types.ts";

/** OpenSAFELY publishes its Python image under two names. */
const SCRIPT_IMAGES: ReadonlyMap<string, string> = new Map([
  ["python", "python"],
  ["jupyter", "python"],
  ["r", "r"],
]);

/** Undefined for an image that no environment can stand for, such as Stata's. */
export function environmentFor({ image, tag }: Pick<Command, "image" | "tag">): string | undefined {
  if (Object.hasOwn(DEFINITION_IMAGES, image)) return DEFINITION_IMAGES[image]!.environment;
  const version = tag === "latest" ? "v1" : /^v\d+(?=\.|$)/.exec(tag)?.[0];
  return SCRIPT_IMAGES.has(image) && version ? `${SCRIPT_IMAGES.get(image)}:${version}` : undefined;
}

export function imageOf(environment: string): string {
  return environment.slice(0, environment.indexOf(":"));
}

export function languageOf(environment: string): "python" | "r" {
  return imageOf(environment) === "r" ? "r" : "python";
}

/** Whether it runs the definitions of a built-in action, and not scripts. */
export function isForDefinitions(environment: string): boolean {
  return Object.hasOwn(DEFINITION_IMAGES, imageOf(environment));
}
