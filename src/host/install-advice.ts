// How to install a program, in the words of this operating system.
import { existsSync } from "node:fs";

interface Packages {
  readonly apt: string;
  readonly dnf: string;
  /** Who makes its installer for Windows and macOS. */
  readonly maker?: string;
}

export function installAdvice({ apt, dnf, maker }: Packages): string {
  if (process.platform !== "linux") return `Install it with the installer from ${maker ?? "its makers"}`;
  if (existsSync("/etc/debian_version")) return `Install it, as with \`sudo apt install ${apt}\``;
  if (existsSync("/etc/redhat-release")) return `Install it, as with \`sudo dnf install ${dnf}\``;
  return "Install it with your system's package manager";
}
