// All that needs the dummy population. It is one import, so that it is bundled as one file.
export { createStudyTables } from "./create-study-tables.ts";
export { generateForDefinition, startOpeningStudy } from "./definitions.ts";
export { createSyntheticDatabase } from "./synthetic.ts";
