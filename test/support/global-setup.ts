import { execFileSync } from "node:child_process";

/** Tests drive the bundled programs, so they must be current. */
export default function setup() {
  execFileSync(process.execPath, ["--import", "tsx", "scripts/build.ts"], { stdio: "inherit" });
}
