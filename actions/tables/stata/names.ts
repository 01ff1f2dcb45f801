const LONGEST_NAME = 32;

/** Those that pandas also renames, so that scripts find the names they expect. */
const RESERVED = new Set(
  `aggregate array boolean break byte case catch class colvector complex const continue default delegate delete
  do double else eltypedef end enum explicit export external float for friend function global goto if inline int
  local long NULL pragma protected quad rowvector short typedef typename virtual _all _N _skip _b _pi in _pred
  strL _coef _rc using _cons _se with _n`.split(/\s+/),
);

/** The nearest names that Stata allows, all different. */
export function stataNames(names: readonly string[]): string[] {
  const cut = (name: string): string => [...name].slice(0, LONGEST_NAME).join("");
  const allowed = names.map((name) => {
    const word = name.replace(/[^\p{L}\d_]/gu, "_");
    return cut(RESERVED.has(word) || /^(?:\d|$)/.test(word) ? `_${word}` : word);
  });
  const taken = new Set<string>();
  const unchanged = new Set(names.filter((name, index) => name === allowed[index]));
  let repeats = 0;
  return allowed.map((wanted, index) => {
    let name = wanted;
    while (taken.has(name) || (name !== names[index] && unchanged.has(name)))
      name = cut(`_${repeats++}${name}`);
    taken.add(name);
    return name;
  });
}
