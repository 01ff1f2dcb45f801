import { sep } from "node:path";

/** Whether the absolute `path` is `folder` or lies inside it. */
export function isWithin(path: string, folder: string): boolean {
  // On Windows, one program gives c:\study where another gives C:\Study.
  const [inner, outer] =
    process.platform === "win32" ? [path.toLowerCase(), folder.toLowerCase()] : [path, folder];
  return inner === outer || inner.startsWith(outer.endsWith(sep) ? outer : outer + sep);
}
