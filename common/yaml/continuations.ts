/** A text to which spaces were added, and the way back from its offsets to those of the file. */
export interface ShiftedText {
  readonly source: string;
  readonly originalOffset: (offset: number) => number;
}

/** A value that opens with a bracket or a quotation mark, after its key. */
const OPENING = /^( *)[^\s#][^\r\n#]*?:\s+(?=[[{"'])/gm;
const FLOW_TOKEN = /(?<![^\s[{,:])(?:"(?:[^"\\]|\\[\s\S])*"|'(?:[^']|'')*')|(?<=\s)#.*|[[\]{}]/g;

/**
 * OpenSAFELY's parser lets the later lines of a bracketed or quoted value stand at any indentation, as in
 * a closing bracket under its key. YAML does not, so indent them, which changes no value.
 */
export function indentContinuations(text: string): ShiftedText {
  let source = "";
  let copied = 0;
  const shifts: { readonly from: number; readonly by: number }[] = [];
  OPENING.lastIndex = 0;
  for (let opening = OPENING.exec(text); opening; opening = OPENING.exec(text)) {
    const start = OPENING.lastIndex;
    const end = endOfFlowValue(text, start);
    if (end === undefined) break;
    const needed = opening[1]!.length + 1;
    for (const lineBreak of text.slice(start, end).matchAll(/\n( *)/g)) {
      if (lineBreak[1]!.length >= needed) continue;
      const lineStart = start + lineBreak.index + 1;
      source += text.slice(copied, lineStart) + " ".repeat(needed);
      copied = lineStart;
      shifts.push({ from: source.length, by: source.length - copied });
    }
    OPENING.lastIndex = end;
  }

  const originalOffset = (offset: number): number => {
    let [low, high] = [0, shifts.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (shifts[middle]!.from <= offset) low = middle + 1;
      else high = middle;
    }
    return offset - (shifts[low - 1]?.by ?? 0);
  };
  return { source: source + text.slice(copied), originalOffset };
}

function endOfFlowValue(text: string, start: number): number | undefined {
  let depth = 0;
  FLOW_TOKEN.lastIndex = start;
  for (let token = FLOW_TOKEN.exec(text); token; token = FLOW_TOKEN.exec(text)) {
    if (token[0] === "[" || token[0] === "{") depth++;
    if (token[0] === "]" || token[0] === "}") depth--;
    if (depth <= 0) return FLOW_TOKEN.lastIndex;
  }
  return undefined;
}
