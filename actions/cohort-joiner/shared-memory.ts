// The right-hand file is held once, in memory that every thread can read.

import { OVERREAD_BYTES } from "../tables/columns/vectors.ts";
import type { Vector } from "../tables/types.ts";

interface ArrayType<Values> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: SharedArrayBuffer): Values;
}

export function sharedArray<Values>(Type: ArrayType<Values>, length: number): Values {
  return new Type(new SharedArrayBuffer(length * Type.BYTES_PER_ELEMENT));
}

export function sharedCopy<Values extends { set(source: ArrayLike<number>): void }>(
  Type: ArrayType<Values>,
  source: ArrayLike<number>,
): Values {
  const copy = sharedArray(Type, source.length);
  copy.set(source);
  return copy;
}

export function sharedVector(vector: Vector): Vector {
  if (vector.kind === "numbers")
    return { ...vector, values: sharedCopy<Float64Array>(Float64Array, vector.values) };
  if (vector.kind !== "text") return vector;
  const [starts, ends] = [
    sharedCopy<Int32Array>(Int32Array, vector.starts),
    sharedCopy<Int32Array>(Int32Array, vector.ends),
  ];
  const bytes = sharedArray<Uint8Array>(Uint8Array, vector.bytes.length + OVERREAD_BYTES).subarray(
    0,
    -OVERREAD_BYTES,
  );
  bytes.set(vector.bytes);
  return { ...vector, bytes, starts, ends };
}
