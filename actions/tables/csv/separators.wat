;; The innermost loop of reading CSV. It tests eight bytes at a time, and takes no branch on what they are.
;; After a change, `npm run wasm` writes separators.wasm.ts again.
(module
  ;; At address 0, separators.ts puts a table: for each 8-bit mask, eight ints that list its set bits.
  (memory (export "memory") 1)

  ;; Writes at $out the position of each delimiter and LF in the text, which is padded with zeros.
  ;; Returns how many there are, and how many of them are LFs.
  (func (export "find") (param $text i32) (param $length i32) (param $delimiter i32) (param $out i32)
    (result i32 i32)
    (local $end i32) (local $next i32) (local $lines i32) (local $mask i32) (local $entry i32)
    (local $bytes v128) (local $delimiters v128) (local $lineFeeds v128) (local $position v128) (local $step v128)
    (local.set $end (i32.add (local.get $text) (local.get $length)))
    (local.set $next (local.get $out))
    (local.set $delimiters (i8x16.splat (local.get $delimiter)))
    (local.set $lineFeeds (i8x16.splat (i32.const 0x0a)))
    (local.set $step (i32x4.splat (i32.const 8)))

    (loop $eachEight
      (local.set $bytes (v128.load64_zero (local.get $text)))
      (local.set $mask (i8x16.bitmask (i8x16.eq (local.get $bytes) (local.get $lineFeeds))))
      (local.set $lines (i32.add (local.get $lines) (i32.popcnt (local.get $mask))))
      (local.set $mask
        (i32.or (local.get $mask) (i8x16.bitmask (i8x16.eq (local.get $bytes) (local.get $delimiters)))))

      ;; Eight positions are always written. Those that are not wanted are overwritten by the next eight.
      (local.set $entry (i32.shl (local.get $mask) (i32.const 5)))
      (v128.store (local.get $next) (i32x4.add (v128.load (local.get $entry)) (local.get $position)))
      (v128.store offset=16 (local.get $next)
        (i32x4.add (v128.load offset=16 (local.get $entry)) (local.get $position)))
      (local.set $next (i32.add (local.get $next) (i32.shl (i32.popcnt (local.get $mask)) (i32.const 2))))

      (local.set $position (i32x4.add (local.get $position) (local.get $step)))
      (local.set $text (i32.add (local.get $text) (i32.const 8)))
      (br_if $eachEight (i32.lt_u (local.get $text) (local.get $end))))

    (i32.shr_u (i32.sub (local.get $next) (local.get $out)) (i32.const 2))
    (local.get $lines)))
