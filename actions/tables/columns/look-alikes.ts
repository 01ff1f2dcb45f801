/** One form for texts that look the same: accents are composed, and any spacing is one ordinary space. */
export function visibleForm(text: string): string {
  return text.normalize().replace(/\s+/g, " ").trim();
}
