import { isUtf8 } from "node:buffer";

export type TextEncoding =
  "utf-8" | "utf-8 with a byte-order mark" | "utf-16le" | "utf-16be" | "windows-1252";

/** UTF-16 is known by its byte-order mark, or by the zero half of its first, ASCII, characters. */
export function detectUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const [a, b, c, d] = bytes;
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && d === 0)) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0)) return "utf-16be";
  return undefined;
}

// Node 20's TextDecoder reads Windows-1252 as Latin-1, which lacks these.
const WINDOWS_1252_HIGH = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

export function decodeWindows1252(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
    .toString("latin1")
    .replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252_HIGH[character.charCodeAt(0) - 0x80]!);
}

/** Decodes a whole file as editors and spreadsheets save it. The text has no byte-order mark. */
export function decodeText(bytes: Uint8Array): { text: string; encoding: TextEncoding } {
  const utf16 = detectUtf16(bytes);
  if (utf16) return { text: new TextDecoder(utf16).decode(bytes), encoding: utf16 };
  if (!isUtf8(bytes)) return { text: decodeWindows1252(bytes), encoding: "windows-1252" };
  const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  return {
    text: new TextDecoder().decode(bytes),
    encoding: marked ? "utf-8 with a byte-order mark" : "utf-8",
  };
}

/** Such as "a, b and 3 more". */
export function listFirst(items: readonly string[], most: number): string {
  const rest = items.length > most ? ` and ${items.length - most} more` : "";
  return items.slice(0, most).join(", ") + rest;
}

/** As 12,345. `toLocaleString` would take 15 ms to load its locale. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** Sorts by code unit. `localeCompare` has a locale to load, too. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}
