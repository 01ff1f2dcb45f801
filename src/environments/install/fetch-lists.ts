// Reads the lists of packages from the repositories in which OpenSAFELY builds its images.
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { errorMessage, UserError } from "../../../common/errors.ts";
import { git } from "../../host/git.ts";
import { hashText } from "../../workspace/hashes.ts";
import { cachedList, cacheList, listsFolder, type PackageList } from "../lists.ts";
import { imageOf, isForDefinitions } from "../names.ts";
import { parsePakLock, parseRenvLock, parseRequirements } from "./parse-lists.ts";

const FETCH_TIMEOUT_MS = 120_000;
const FETCHED_REF = "refs/heads/fetched";

/** Fetches each repository once, and caches the list of every tag in it. Offline, it gives the cached lists. */
export async function fetchLists(
  environments: readonly string[],
  signal: AbortSignal,
  notify: (message: string) => void,
): Promise<Map<string, PackageList>> {
  const base = (process.env.OPENSAFELY_TS_IMAGES_URL || "https://github.com/opensafely-core").replace(
    /\/+$/,
    "",
  );
  const lists = new Map(environments.filter(isForDefinitions).map((name) => [name, cachedList(name)!]));
  for (const image of new Set(environments.filter((name) => !lists.has(name)).map(imageOf))) {
    const url = `${base}/${image}-docker`;
    const { fault, tags } = await refresh(image, url, signal);
    for (const name of environments.filter((each) => imageOf(each) === image)) {
      const list = fault || tags.includes(name) ? cachedList(name) : undefined;
      if (list) lists.set(name, list);
      else if (fault) {
        throw new UserError(
          `the list of ${name}'s packages could not be fetched from ${url} (${fault}). Check that you are online.`,
        );
      } else {
        const others = tags.length > 0 ? `Use ${tags.join(" or ")}.` : "Check OPENSAFELY_TS_IMAGES_URL.";
        throw new UserError(`there is no image ${name} in ${url}. ${others}`);
      }
    }
    if (fault) notify(`${url} cannot be reached, so its lists of packages are used as last fetched.`);
  }
  return lists;
}

async function refresh(
  image: string,
  url: string,
  signal: AbortSignal,
): Promise<{ fault?: string; tags: string[] }> {
  const gitDir = join(listsFolder(), `${image}-docker-${hashText(url).slice(0, 12)}`);
  const inCache = (...args: string[]) =>
    git(["--git-dir", gitDir, ...args], { signal, timeoutMs: FETCH_TIMEOUT_MS });
  mkdirSync(gitDir, { recursive: true });
  if (!existsSync(join(gitDir, "HEAD"))) await inCache("init", "-q", "--bare");
  const { fault } = await inCache("fetch", "-q", "--depth=1", "--", url, `+HEAD:${FETCHED_REF}`);
  signal.throwIfAborted();
  if (fault) return { fault, tags: [] };

  const paths = (await inCache("ls-tree", "-r", "--name-only", FETCHED_REF)).output.toString().split("\n");
  const read = async (path: string): Promise<string> =>
    (await inCache("cat-file", "blob", `${FETCHED_REF}:${path}`)).output.toString();
  const tags: string[] = [];
  for (const path of paths) {
    const [, tag, file] = /^(v\d+)\/(requirements\.txt|renv\.lock|pkg\.lock)$/.exec(path) ?? [];
    if (!tag || (file === "requirements.txt") !== (image === "python")) continue;
    const text = await read(path);
    const settings = image === "python" ? await read(`${tag}/env`) : "";
    signal.throwIfAborted();
    cacheList(`${image}:${tag}`, parse(`${url}: ${path}`, text, settings, tag));
    tags.push(`${image}:${tag}`);
  }
  return { tags };
}

function parse(place: string, text: string, settings: string, tag: string): PackageList {
  try {
    if (place.endsWith("requirements.txt")) return parseRequirements(text, settings, tag);
    return place.endsWith("renv.lock") ? parseRenvLock(text) : parsePakLock(text);
  } catch (error) {
    throw new UserError(
      `${place} cannot be read as a list of packages (${errorMessage(error)}). Its format may have changed: update opensafely-ts.`,
    );
  }
}
