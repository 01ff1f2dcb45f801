// run-sql.mjs DATABASE ACCESS_MODE FILE.sql: DuckDB and nothing else.
import { readFileSync } from "node:fs";
import duckdb from "@duckdb/node-bindings";

const [path, accessMode, file] = process.argv.slice(2);
const config = duckdb.create_config();
duckdb.set_config(config, "access_mode", accessMode);
duckdb.set_config(config, "autoinstall_known_extensions", "false");
const database = await duckdb.open(path, config);
const connection = await duckdb.connect(database);
await duckdb.query(connection, readFileSync(file, "utf8"));
duckdb.disconnect_sync(connection);
duckdb.close_sync(database);
