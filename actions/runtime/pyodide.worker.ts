// `node pyodide.js SCRIPT FILE...` does what `python3 SCRIPT FILE...` does, on Python compiled to WebAssembly.
// Python code can reach JavaScript from there, so this is a process of its own, and never one with a database.
import { readdirSync, realpathSync, statSync } from "node:fs";
import { delimiter, join, parse } from "node:path";
import { loadPyodide } from "pyodide";
import { errorMessage } from "../../common/errors.ts";
import { leaveTracingToPython } from "./tracer.ts";

/** Pyodide has its own, and its standard library is in /lib. */
const RESERVED = new Set(["dev", "lib", "proc"]);

/** Ends as Python itself would. Pyodide would print an exit as an error, and leave files unflushed. */
const RUN_SCRIPT = `
import gc, io, os, runpy, sys

def run_script(folder, argv, tracer):
    os.chdir(folder)
    if tracer:
        exec(open(tracer).read(), {"__name__": "tracer"})
    sys.argv = list(argv)
    sys.path[0] = os.path.dirname(sys.argv[0])
    try:
        runpy.run_path(sys.argv[0], run_name="__main__")
        return 0
    except SystemExit as stop:
        if stop.code is None or isinstance(stop.code, int):
            return stop.code or 0
        print(stop.code, file=sys.stderr)
        return 1
    except BaseException:
        sys.excepthook(*sys.exc_info())
        return 1
    finally:
        for each in gc.get_objects():
            if type(each) in (io.TextIOWrapper, io.BufferedWriter) and not each.closed:
                each.flush()

run_script
`;

/** The same, but that on Windows C:\a becomes /C/a. */
function pathInside(path: string): string {
  if (process.platform !== "win32") return path;
  const { root } = parse(path);
  return `/${root.replace(/\W/g, "")}/${path.slice(root.length).replaceAll("\\", "/")}`;
}

/** The folders that between them hold all that Python itself would see. */
function topFolders(paths: readonly string[]): string[] {
  if (process.platform === "win32") return [...new Set(paths.map((path) => parse(path).root))];
  return readdirSync("/")
    .filter((name) => !RESERVED.has(name))
    .map((name) => `/${name}`)
    .filter(isFolder);
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

const [folder, paths] = [process.cwd(), process.argv.slice(2)];
const { HOME: _home, PYTHONHOME: _installation, ...env } = process.env as Record<string, string>;
// Python starts before it can see any folder, so it cannot find the runner's tracer for itself.
const tracer = env.OPENSAFELY_TS_TRACE && join(env.PYTHONPATH!.split(delimiter)[0]!, "sitecustomize.py");
if (tracer) {
  for (const name of ["OPENSAFELY_TS_TRACE", "OPENSAFELY_TS_TRACE_ROOT"]) env[name] = pathInside(env[name]!);
  leaveTracingToPython();
}
const pyodide = await loadPyodide({ env });
for (const top of topFolders([folder, ...paths])) {
  pyodide.FS.mkdirTree(pathInside(top));
  pyodide.FS.mount(pyodide.FS.filesystems.NODEFS, { root: realpathSync(top) }, pathInside(top));
}
try {
  process.exit(
    pyodide.runPython(RUN_SCRIPT)(pathInside(folder), paths.map(pathInside), tracer && pathInside(tracer)),
  );
} catch (error) {
  // Node would print the line that threw, which is the whole of Pyodide's source.
  process.stderr.write(
    `Pyodide failed: ${errorMessage(error)}. Install Python 3.9 or later, and run again.\n`,
  );
  process.exit(1);
}
