/** The variables that come nearest, on this system, to the images' C.UTF-8. */
export function serverLocale(): Record<string, string> {
  // R for Windows uses UTF-8 unless it is given a locale that Windows lacks. Python must be told to.
  if (process.platform === "win32") return { PYTHONUTF8: "1" };
  const locale = process.platform === "darwin" ? "en_US.UTF-8" : "C.UTF-8";
  return { LANG: locale, LC_ALL: locale };
}
