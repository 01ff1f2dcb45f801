/** The only extensions that OpenSAFELY copies to Level 4. Letter case matters. */
export const LEVEL4_EXTENSIONS: readonly string[] = [
  ".csv",
  ".html",
  ".jpeg",
  ".jpg",
  ".json",
  ".log",
  ".md",
  ".png",
  ".svg",
  ".svgz",
  ".txt",
];
