//! The functions that the specification uses everywhere (README.md#notation).

/// The number of binary digits of `n`, which must not be negative.
pub fn bits(n: impl Into<i64>) -> i32 {
    (i64::BITS - n.into().leading_zeros()) as i32
}

/// `value` limited to the range from `low` to `high`.
pub fn clip(value: i32, low: i32, high: i32) -> i32 {
    value.max(low).min(high)
}

/// How many parts of the length `part` it takes to cover `length`.
pub fn parts_to_cover(length: i32, part: i32) -> i32 {
    (length + part - 1) / part
}

/// Takes 0, 1, 2, 3 and 4 to 0, 1, -1, 2 and -2, as post-filters and stamps send signed numbers.
pub fn unfold(number: i32) -> i32 {
    if number % 2 == 0 { -number / 2 } else { (number + 1) / 2 }
}
