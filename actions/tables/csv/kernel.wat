;; The innermost loops of reading CSV. kernel.ts lays out the memory, and says what each function is for.
;; After a change, `npm run wasm` writes kernel.wasm.ts again.
(module
  (import "host" "codeOf" (func $codeOf (param $start i32) (param $end i32) (result i32)))
  ;; Where address space is limited, Node reserves the declared maximum, which is 64 MB.
  (memory (export "memory") 1 1024)

  ;; Writes at $out the position of each delimiter and LF in the text, which is padded with zeros. Returns how
  ;; many there are, and how many of them are LFs. It takes no branch on what the bytes are: at address 0 is a
  ;; table that lists, as eight ints, the set bits of each 8-bit mask.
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
    (local.get $lines))

  ;; The next two read a column. A cell lies between the position at $cell and the next position, less $cut
  ;; bytes, and $stride leads to the next row's. Each fills the memory from $out to $outEnd, which is not empty.

  ;; Writes each cell as a double, and NaN for a blank. Gives up, with 0, at any cell but a plain decimal of up
  ;; to 15 characters: those are exact in a double, and so is one division by a power of ten.
  (func (export "numbers") (param $text i32) (param $cell i32) (param $stride i32) (param $cut i32)
    (param $out i32) (param $outEnd i32) (param $decimals i32) (result i32)
    (local $at i32) (local $first i32) (local $end i32) (local $digit i32) (local $negative i32)
    (local $digits i64) (local $scale i64) (local $value f64)
    (loop $eachRow
      (local.set $at (i32.add (i32.add (local.get $text) (i32.load (local.get $cell))) (i32.const 1)))
      (local.set $end (i32.sub (i32.add (local.get $text) (i32.load offset=4 (local.get $cell))) (local.get $cut)))
      (local.set $value (f64.const nan))
      (if (i32.ne (local.get $at) (local.get $end)) (then
        (local.set $negative (i32.eq (i32.load8_u (local.get $at)) (i32.const 0x2d)))
        (local.set $first (local.tee $at (i32.add (local.get $at) (local.get $negative))))
        (if (i32.ge_u (i32.sub (i32.sub (local.get $end) (local.get $at)) (i32.const 1)) (i32.const 15))
          (then (return (i32.const 0))))

        ;; $scale is 0 until the point.
        (local.set $digits (i64.const 0))
        (local.set $scale (i64.const 0))
        (loop $eachByte
          (local.set $digit (i32.sub (i32.load8_u (local.get $at)) (i32.const 0x30)))
          (if (i32.le_u (local.get $digit) (i32.const 9))
            (then
              (local.set $digits
                (i64.add (i64.mul (local.get $digits) (i64.const 10)) (i64.extend_i32_u (local.get $digit))))
              (local.set $scale (i64.mul (local.get $scale) (i64.const 10))))
            (else
              (if (i32.or
                    (i32.or (i32.ne (i32.load8_u (local.get $at)) (i32.const 0x2e)) (i32.eqz (local.get $decimals)))
                    (i32.or (i64.ne (local.get $scale) (i64.const 0)) (i32.eq (local.get $at) (local.get $first))))
                (then (return (i32.const 0))))
              (local.set $scale (i64.const 1))))
          (br_if $eachByte (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 1))) (local.get $end))))

        (local.set $value (f64.convert_i64_s (local.get $digits)))
        (if (i64.ne (local.get $scale) (i64.const 0))
          (then (local.set $value (f64.div (local.get $value) (f64.convert_i64_s (local.get $scale))))))
        (if (local.get $negative) (then (local.set $value (f64.neg (local.get $value)))))))

      (f64.store (local.get $out) (local.get $value))
      (local.set $cell (i32.add (local.get $cell) (local.get $stride)))
      (br_if $eachRow (i32.lt_u (local.tee $out (i32.add (local.get $out) (i32.const 8))) (local.get $outEnd))))
    (i32.const 1))

  ;; Writes each cell's code as an int. It asks $codeOf, and keeps the answer at $cache in one of 65,536 entries
  ;; of 64 bytes: the text, padded with zeros to 32 bytes, the $owner of the code, and the code.
  (func (export "codes") (param $text i32) (param $cell i32) (param $stride i32) (param $cut i32)
    (param $out i32) (param $outEnd i32) (param $cache i32) (param $owner i32)
    (local $start i32) (local $length i32) (local $at i32) (local $mask i32) (local $entry i32)
    (local $head v128) (local $tail v128) (local $folded v128)
    (loop $eachRow
      (local.set $start (i32.add (i32.load (local.get $cell)) (i32.const 1)))
      (local.set $length
        (i32.sub (i32.sub (i32.load offset=4 (local.get $cell)) (local.get $cut)) (local.get $start)))
      (local.set $at (i32.add (local.get $text) (local.get $start)))
      ;; The cache follows 32 bytes of ones and 32 of zeros, so these 32 start with as many ones as the text has bytes.
      (local.set $mask (i32.sub (i32.sub (local.get $cache) (i32.const 32))
        (select (local.get $length) (i32.const 32) (i32.lt_u (local.get $length) (i32.const 32)))))
      (local.set $head (v128.and (v128.load (local.get $at)) (v128.load (local.get $mask))))
      (local.set $tail (v128.and (v128.load offset=16 (local.get $at)) (v128.load offset=16 (local.get $mask))))

      (local.set $folded (i64x2.add (local.get $head) (i64x2.shl (local.get $tail) (i32.const 1))))
      (local.set $entry (i32.wrap_i64 (i64.shr_u
        (i64.add
          (i64.mul (i64x2.extract_lane 0 (local.get $folded)) (i64.const 0x9e3779b97f4a7c15))
          (i64.mul
            (i64.add (i64x2.extract_lane 1 (local.get $folded)) (i64.extend_i32_u (local.get $owner)))
            (i64.const 0xc2b2ae3d27d4eb4f)))
        (i64.const 48))))
      (local.set $entry (i32.add (local.get $cache) (i32.shl (local.get $entry) (i32.const 6))))

      (if (i32.or
            (v128.any_true (v128.or
              (v128.xor (local.get $head) (v128.load (local.get $entry)))
              (v128.xor (local.get $tail) (v128.load offset=16 (local.get $entry)))))
            (i32.or
              (i32.xor (local.get $owner) (i32.load offset=32 (local.get $entry)))
              (i32.gt_u (local.get $length) (i32.const 32))))
        (then
          (i32.store offset=36 (local.get $entry)
            (call $codeOf (local.get $start) (i32.add (local.get $start) (local.get $length))))
          (v128.store (local.get $entry) (local.get $head))
          (v128.store offset=16 (local.get $entry) (local.get $tail))
          ;; A longer text's entry has no owner, so that no text with the same start can find it.
          (i32.store offset=32 (local.get $entry)
            (select (local.get $owner) (i32.const 0) (i32.le_u (local.get $length) (i32.const 32))))))

      (i32.store (local.get $out) (i32.load offset=36 (local.get $entry)))
      (local.set $cell (i32.add (local.get $cell) (local.get $stride)))
      (br_if $eachRow (i32.lt_u (local.tee $out (i32.add (local.get $out) (i32.const 4))) (local.get $outEnd))))))
