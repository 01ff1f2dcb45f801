// Tells the runner which of the study's files a Node program, such as a built-in action, opens, tests and lists.
//
// Node loads this first, in every thread, because the runner names it in NODE_OPTIONS.
// src/tracing/report.ts describes the lines that it writes.
const fs = require("node:fs");
const { syncBuiltinESMExports } = require("node:module");
const { dirname, isAbsolute, relative, sep } = require("node:path");
const { fileURLToPath } = require("node:url");

const { OPENSAFELY_TS_TRACE: reportFile, OPENSAFELY_TS_TRACE_ROOT: root } = process.env;
const { openSync, writeSync, closeSync } = fs;

/** @type {Set<string>} */
const reported = new Set();
let isPaused = false;

/** @type {(kind: string, path: unknown, detail?: string) => void} */
function report(kind, path, detail = "") {
  const text = path instanceof URL ? fileURLToPath(path) : Buffer.isBuffer(path) ? String(path) : path;
  if (isPaused || typeof text !== "string") return;
  const parts = relative(root, text).split(sep);
  if (parts[0] === ".." || isAbsolute(parts.join(sep))) return;
  const fields = [kind, parts.join("/"), detail].map((field) =>
    field.replace(/[%\t\n]/g, encodeURIComponent),
  );
  const line = `${fields.join("\t")}\n`;
  if (reported.has(line)) return;
  reported.add(line);
  try {
    const file = openSync(reportFile, fs.constants.O_WRONLY | fs.constants.O_APPEND);
    writeSync(file, line);
    closeSync(file);
  } catch {
    // The program must run as it would untraced.
  }
}

/** @type {Record<string, (path: unknown, options: any) => void>} */
const REPORTERS = {
  open: (path, flags) => (/^w/.test(flags) ? report("test", dirname(String(path))) : report("read", path)),
  readFile: (path) => report("read", path),
  copyFile: (path) => report("read", path),
  cp: (path) => report("read", path),
  stat: (path) => report("size", path),
  lstat: (path) => report("size", path),
  access: (path) => report("test", path),
  exists: (path) => report("test", path),
  readdir: (path, options) => report(options?.recursive ? "list-below" : "list", path),
  opendir: (path, options) => report(options?.recursive ? "list-below" : "list", path),
};

if (reportFile && root) {
  for (const [name, reporter] of Object.entries(REPORTERS)) {
    for (const [owner, key] of [
      [fs, name],
      [fs, `${name}Sync`],
      [fs.promises, name],
    ]) {
      if (!owner[key]) continue;
      owner[key] = new Proxy(owner[key], {
        apply(original, self, args) {
          reporter(args[0], args[1]);
          return Reflect.apply(original, self, args);
        },
      });
    }
  }
  syncBuiltinESMExports();
  // For actions/runtime/tracer.ts.
  globalThis[Symbol.for("opensafely-ts.tracer")] = {
    report,
    /** @type {(paused: boolean) => void} */
    pause: (paused) => {
      isPaused = paused;
    },
  };
  report("start", ".");
}
