/** Far above any real study. Past them, a file is refused before it can exhaust time or memory. */
export const LIMITS = {
  fileBytes: 32 * 1024 * 1024,
  actions: 100_000,
  populationSize: 100_000_000,
} as const;
