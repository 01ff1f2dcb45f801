// Adds to a JSON file of settings, and leaves the user's own settings, comments and layout as they are.
import { type ObjectNode, parse } from "@humanwhocodes/momoa";
import { errorMessage, UserError } from "../../common/errors.ts";

export type Settings = Readonly<Record<string, string | object>>;

const INDENT = "    ";

function rootOf(path: string, text: string): ObjectNode {
  try {
    const { body } = parse(text, { mode: "jsonc", allowTrailingCommas: true });
    if (body.type === "Object") return body;
    throw new Error("It does not start with {.");
  } catch (error) {
    throw new UserError(`${path} is not valid JSON: ${errorMessage(error)} Correct it, and run this again.`);
  }
}

function memberOf({ members }: ObjectNode, key: string) {
  return members.findLast(({ name }) => name.type === "String" && name.value === key);
}

/** The entry goes first, where no comment or trailing comma can be in its way. */
function insert(text: string, object: ObjectNode, depth: number, key: string, value: unknown): string {
  const margin = `${text.includes("\r\n") ? "\r\n" : "\n"}${INDENT.repeat(depth)}`;
  const entry = `\n${JSON.stringify(key)}: ${JSON.stringify(value, null, INDENT)}`.replaceAll("\n", margin);
  const at = object.loc.start.offset + 1;
  const ending = object.members.length > 0 ? "," : margin.slice(0, -INDENT.length);
  return text.slice(0, at) + entry + ending + text.slice(at);
}

/** `path` is only for errors. A setting, or an entry of one, that the user has made keeps its value. */
export function withSettings(path: string, original: string, settings: Settings): string {
  let text = original.trim() === "" ? "{}\n" : original.replace(/^\uFEFF/, "");
  for (const [setting, wanted] of Object.entries(settings)) {
    const root = rootOf(path, text);
    if (!memberOf(root, setting)) text = insert(text, root, 1, setting, wanted);
    for (const [key, value] of typeof wanted === "string" || Array.isArray(wanted)
      ? []
      : Object.entries(wanted)) {
      const present = memberOf(rootOf(path, text), setting)!.value;
      if (present.type === "Object" && !memberOf(present, key)) text = insert(text, present, 2, key, value);
    }
  }
  return text;
}
