// R's packages write 1.2-3 where conda-forge writes 1.2_3, so versions are compared by their numbers alone.

function numbersOf(version: string): number[] {
  return (version.match(/\d+/g) ?? []).map(Number);
}

export function compareVersions(a: string, b: string): number {
  const [left, right] = [numbersOf(a), numbersOf(b)];
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const difference = (left[index] ?? 0) - (right[index] ?? 0);
    if (difference !== 0) return difference;
  }
  return 0;
}

export function isSameVersion(a: string, b: string): boolean {
  return compareVersions(a, b) === 0;
}

/** Such as "4.0" for "4.0.5". */
export function minorVersion(version: string): string {
  return numbersOf(version).slice(0, 2).join(".");
}

/**
 * Orders versions by how near they are to `wanted`. Those that share more of its leading numbers come first.
 * Among equals a later version beats an earlier one, because it has every function that a script may call.
 */
export function nearestTo(wanted: string): (a: string, b: string) => number {
  const target = numbersOf(wanted);
  const shared = (version: string): number => {
    const numbers = numbersOf(version);
    const differing = target.findIndex((number, index) => number !== (numbers[index] ?? 0));
    return differing < 0 ? target.length : differing;
  };
  const isEarlier = (version: string): number => Number(compareVersions(version, wanted) < 0);
  return (a, b) =>
    shared(b) - shared(a) ||
    isEarlier(a) - isEarlier(b) ||
    (isEarlier(a) ? compareVersions(b, a) : compareVersions(a, b));
}
