// All that is loaded while Python runs the definitions. It is one import, so that it is bundled as one file.
export { requireFormat } from "../tables/formats.ts";
export { checkDefinition } from "./check-definition.ts";
export { checkStudy } from "./checks/check-study.ts";
export { loadFormats } from "./measures/extracts.ts";
export { generateMeasures } from "./measures/generate.ts";
export { prepareSource } from "./sources.ts";
export { checkIndexDate } from "./study/build.ts";
