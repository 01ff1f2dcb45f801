import { existsSync } from "node:fs";
import type Docker from "dockerode";
import { errorMessage, UserError } from "../../common/errors.ts";
import { WORKSPACE } from "../sandbox/types.ts";

const BUILT_IN_TAG = /(^|\/)opensafely-ts:/;
/** A run collects a job's exit status within moments of its container stopping. */
const GRACE_MS = 60_000;

/** Removes the stopped containers that have `label`, and all but the newest such image. Returns their names. */
export async function cleanDocker(client: Docker, label: string): Promise<string[]> {
  try {
    return [...(await removeContainers(client, label)), ...(await removeImages(client, label))];
  } catch (error) {
    throw new UserError(
      `Docker could not be cleaned (${errorMessage(error).trim()}). Check that it is running.`,
    );
  }
}

async function removeContainers(client: Docker, label: string): Promise<string[]> {
  const filters = { label: [label], status: ["created", "exited"] };
  const removed: string[] = [];
  for (const { Id, Names, Mounts } of await client.listContainers({ all: true, filters })) {
    const container = client.getContainer(Id);
    const removal = async (): Promise<boolean> => {
      // Another project's run may be about to start it, or to ask how it ended.
      const { Created, State } = await container.inspect();
      const isRecent = Date.now() - Math.max(Date.parse(Created), Date.parse(State.FinishedAt)) < GRACE_MS;
      if (
        isRecent &&
        Mounts.some(({ Destination, Source }) => Destination === WORKSPACE && existsSync(Source))
      )
        return false;
      await container.remove({ v: true });
      return true;
    };
    if (await removal().catch(unlessGoneOrInUse))
      removed.push(`container ${Names[0]?.replace(/^\//, "") ?? Id}`);
  }
  return removed;
}

async function removeImages(client: Docker, label: string): Promise<string[]> {
  // An image that someone has built on ours has the label too, under a name of their own.
  const ours = (await client.listImages({ filters: { label: [label] } }))
    .map(({ Created, RepoTags }) => ({ Created, tags: RepoTags ?? [] }))
    .filter(({ tags }) => tags.length > 0 && tags.every((tag) => BUILT_IN_TAG.test(tag)))
    .sort((a, b) => b.Created - a.Created);
  const removed: string[] = [];
  for (const tag of ours.slice(1).flatMap(({ tags }) => tags)) {
    const removal = client
      .getImage(tag)
      .remove()
      .then(() => true);
    if (await removal.catch(unlessGoneOrInUse)) removed.push(`image ${tag}`);
  }
  return removed;
}

function unlessGoneOrInUse(error: { readonly statusCode?: number }): false {
  if (error.statusCode === 404 || error.statusCode === 409) return false;
  throw error;
}
