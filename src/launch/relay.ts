// Lets a browser reach a server inside a container that has no network. Each connection is carried by a
// `docker exec`, which works alike on every engine, and keeps the session as cut off as it would be on the server.
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { type Duplex, Writable } from "node:stream";
import { containerName } from "../sandbox/docker.ts";
import { connectToEngine } from "../sandbox/docker-engine.ts";

export const LOOPBACK = "127.0.0.1";

/** Bash can open a TCP connection by itself. When either direction ends, so does the other. */
const COPY_BOTH_WAYS = `exec 3<>"/dev/tcp/${LOOPBACK}/$1" || exit; cat <&0 >&3 & cat <&3 & wait -n; kill $(jobs -p)`;

/** Returns the function that stops it. */
export async function startRelay(port: number, jobId: string, innerPort: number): Promise<() => void> {
  const sockets = new Set<Socket>();
  const server = createServer((socket) => {
    sockets.add(socket);
    socket.on("error", () => socket.destroy()).on("close", () => sockets.delete(socket));
    // Until the container has started, a connection is simply dropped.
    carry(socket, jobId, innerPort).catch(() => socket.destroy());
  });
  await once(server.listen(port, LOOPBACK), "listening");
  return () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
}

async function carry(socket: Socket, jobId: string, innerPort: number): Promise<void> {
  const { client } = (await connectToEngine()).engine!;
  const exec = await client.getContainer(containerName(jobId)).exec({
    Cmd: ["bash", "-c", COPY_BOTH_WAYS, "relay", String(innerPort)],
    AttachStdin: true,
    AttachStdout: true,
  });
  const stream: Duplex = await exec.start({ hijack: true, stdin: true });
  stream.on("error", () => socket.destroy()).on("end", () => socket.end());
  if (socket.destroyed) return void stream.destroy();
  socket.on("close", () => stream.destroy()).pipe(stream);
  client.modem.demuxStream(stream, socket, new Writable({ write: (_chunk, _encoding, done) => done() }));
}
