import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { gzipSync } from "node:zlib";
import { onTestFinished, type TestContext } from "vitest";
import { need, succeeds } from "./needs.ts";

/** Made by .ci/docker. It stands in for OpenSAFELY's python image, and is the base of ours. */
export const BASE_IMAGE = "opensafely-ts-test-base";
/** On loopback, so that a missing image is never looked for anywhere else. */
const REGISTRY = "127.0.0.1:1/opensafely-ts-test";

const host = process.env.TEST_DOCKER_HOST ?? "";

export function docker(...args: string[]) {
  return execFileSync("docker", ["-H", host, ...args], { encoding: "utf8" }).trim();
}

/** The variables with which the command uses the test engine, where `python:v2` is present. */
export function needDocker(context: TestContext) {
  const ready = host !== "" && succeeds("docker", "-H", host, "tag", BASE_IMAGE, `${REGISTRY}/python:v2`);
  need(context, ready, "a Docker engine with the test images (run .ci/docker, and set TEST_DOCKER_HOST)");
  return { DOCKER_HOST: host, DOCKER_REGISTRY: REGISTRY, OPENSAFELY_TS_BASE_IMAGE: BASE_IMAGE };
}

const digestOf = (data: Uint8Array) => `sha256:${createHash("sha256").update(data).digest("hex")}`;

/** A loopback registry in which every name is one tiny image, which can be pulled but not run. Returns its address. */
export async function serveRegistry() {
  const layer = execFileSync("tar", ["-c", "-C", import.meta.dirname, "docker.ts"]);
  const compressed = gzipSync(layer);
  const config = Buffer.from(
    JSON.stringify({
      architecture: "amd64",
      os: "linux",
      config: {},
      rootfs: { type: "layers", diff_ids: [digestOf(layer)] },
    }),
  );
  const describe = (type: string, data: Buffer) => ({
    mediaType: `application/vnd.docker.${type}`,
    size: data.length,
    digest: digestOf(data),
  });
  const manifestType = "application/vnd.docker.distribution.manifest.v2+json";
  const manifest = Buffer.from(
    JSON.stringify({
      schemaVersion: 2,
      mediaType: manifestType,
      config: describe("container.image.v1+json", config),
      layers: [describe("image.rootfs.diff.tar.gzip", compressed)],
    }),
  );

  const server = createServer(({ url = "" }, response) => {
    const blob = [config, compressed].find((data) => url.endsWith(digestOf(data)));
    const body = blob ?? (url.includes("/manifests/") ? manifest : Buffer.from("{}"));
    response.writeHead(200, {
      "content-type": manifestType,
      "content-length": body.length,
      "docker-content-digest": digestOf(body),
    });
    response.end(body);
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
    const pulled = docker("images", "--format", "{{.Repository}}:{{.Tag}}", `${address}/*`);
    if (pulled) docker("rmi", ...pulled.split("\n"));
  });
  return address;
}
