// HTML and SVG are built only with the `html` tag, which escapes whatever is not already markup.

export class Markup {
  constructor(readonly text: string) {}
}

type Content = Markup | string | number | false | undefined | readonly Content[];

export function html(literals: TemplateStringsArray, ...values: readonly Content[]): Markup {
  // The source's indentation would be a good part of a large report.
  const parts = literals.map((literal, index) => literal.replace(/\n\s+/g, "\n") + render(values[index]));
  return new Markup(parts.join(""));
}

function render(content: Content): string {
  if (content === undefined || content === false) return "";
  if (content instanceof Markup) return content.text;
  if (typeof content === "number") return String(Math.round(content * 100) / 100);
  if (typeof content !== "string") return content.map(render).join("");
  // XML allows no control characters but these.
  return content
    .replace(/[^\P{Cc}\t\n\r]|[\ufffe\uffff]/gu, " ")
    .replace(/[&<>"']/g, (mark) => ENTITIES[mark]!);
}

const ENTITIES: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};
