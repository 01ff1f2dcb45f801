#!/usr/bin/env node
import { loadCommand } from "./compiled.ts";

await loadCommand(new URL(".", import.meta.url)).main(process.argv.slice(2));
