import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** Holds what studies share: reusable actions, environments and downloads. */
export function cacheFolder(): string {
  const { OPENSAFELY_TS_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const usual = process.platform === "darwin" ? join(homedir(), "Library/Caches") : join(homedir(), ".cache");
  return resolve(OPENSAFELY_TS_CACHE || join(XDG_CACHE_HOME || LOCALAPPDATA || usual, "opensafely-ts"));
}
