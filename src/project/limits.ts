/** Far above any real study. Past them, a file is refused before it can exhaust time or memory. */
export const LIMITS = {
  fileBytes: 32 * 1024 * 1024,
  nesting: 64,
  /** Values in the file once every alias is written out. */
  values: 5_000_000,
  /** Characters of text, likewise. */
  characters: 200_000_000,
  actions: 100_000,
  populationSize: 100_000_000,
} as const;
