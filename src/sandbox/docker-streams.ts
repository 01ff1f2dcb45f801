import { type Duplex, Writable } from "node:stream";
import type { Console } from "./types.ts";

const HEADER_BYTES = 8;
const STDERR = 2;

export function isInteractive(console: Console): boolean {
  return console === "inherit" && Boolean(process.stdin.isTTY && process.stdout.isTTY);
}

/** Joins a container's streams to the console. Returns the function that parts them. */
export function attachConsole(stream: Duplex, console: Console): () => void {
  if (console !== "inherit") {
    stream.pipe(demultiplexer(console, console));
    return () => {};
  }
  const interactive = isInteractive(console);
  stream.pipe(interactive ? process.stdout : demultiplexer(process.stdout, process.stderr));
  if (interactive) process.stdin.setRawMode(true);
  process.stdin.pipe(stream);
  return () => {
    if (interactive) process.stdin.setRawMode(false);
    process.stdin.unpipe(stream).pause();
  };
}

/** Docker frames stdout and stderr in one stream. dockerode's own splitter copies all that it holds for each chunk. */
function demultiplexer(stdout: Writable, stderr: Writable): Writable {
  let header = Buffer.alloc(0);
  let remaining = 0;
  let target = stdout;
  return new Writable({
    write(chunk: Buffer, _encoding, done) {
      let rest = chunk;
      while (rest.length > 0) {
        const wanted = remaining > 0 ? remaining : HEADER_BYTES - header.length;
        const part = rest.subarray(0, wanted);
        rest = rest.subarray(wanted);
        if (remaining > 0) {
          target.write(part);
          remaining -= part.length;
          continue;
        }
        header = Buffer.concat([header, part]);
        if (header.length < HEADER_BYTES) continue;
        target = header[0] === STDERR ? stderr : stdout;
        remaining = header.readUInt32BE(4);
        header = Buffer.alloc(0);
      }
      done();
    },
  });
}
