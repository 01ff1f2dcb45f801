export { configSchema as default } from "../../common/matching/config-schema.ts";
