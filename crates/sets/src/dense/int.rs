//! Checked arithmetic on the two widths of coefficient: `i64` first, and `i128` when that overflows.

use std::fmt::Debug;
use std::ops::{Div, Mul, Rem, Sub};

use super::Checked;
use crate::Limit;

/// A coefficient.
pub(crate) trait Int:
    Copy + Ord + Debug + From<i64> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Rem<Output = Self>
{
    const ZERO: Self;
    const ONE: Self;
    const MINUS_ONE: Self;

    fn plus(self, other: Self) -> Checked<Self>;
    fn minus(self, other: Self) -> Checked<Self>;
    fn times(self, other: Self) -> Checked<Self>;
    /// The sum, or the nearest value that fits. Its sign is always right.
    fn clamped_plus(self, other: Self) -> Self;
    /// The quotient by a positive number, rounded down.
    fn floor_div(self, divisor: Self) -> Self;
    /// The residue in `0..modulus`.
    fn modulo(self, modulus: Self) -> Self;
    /// The absolute value, or the nearest value that fits.
    fn magnitude(self) -> Self;
    /// The greatest common divisor that fits.
    fn common_divisor(self, other: Self) -> Self;
    fn low_bits(self) -> u64;

    #[inline]
    fn negated(self) -> Checked<Self> {
        Self::ZERO.minus(self)
    }

    #[inline]
    fn absolute(self) -> Checked<Self> {
        if self < Self::ZERO { self.negated() } else { Ok(self) }
    }

    #[inline]
    fn is_unit(self) -> bool {
        self == Self::ONE || self == Self::MINUS_ONE
    }

    /// The residue of least magnitude, positive on a tie.
    #[inline]
    fn centred(self, modulus: Self) -> Self {
        let residue = self.modulo(modulus);
        if residue > modulus - residue { residue - modulus } else { residue }
    }
}

macro_rules! implement_int {
    ($int:ty) => {
        impl Int for $int {
            const ZERO: Self = 0;
            const ONE: Self = 1;
            const MINUS_ONE: Self = -1;

            #[inline]
            fn plus(self, other: Self) -> Checked<Self> {
                self.checked_add(other).ok_or(Limit::Overflow)
            }

            #[inline]
            fn minus(self, other: Self) -> Checked<Self> {
                self.checked_sub(other).ok_or(Limit::Overflow)
            }

            #[inline]
            fn times(self, other: Self) -> Checked<Self> {
                self.checked_mul(other).ok_or(Limit::Overflow)
            }

            #[inline]
            fn clamped_plus(self, other: Self) -> Self {
                self.saturating_add(other)
            }

            #[inline]
            fn floor_div(self, divisor: Self) -> Self {
                self.div_euclid(divisor)
            }

            #[inline]
            fn modulo(self, modulus: Self) -> Self {
                self.rem_euclid(modulus)
            }

            #[inline]
            fn magnitude(self) -> Self {
                self.saturating_abs()
            }

            #[inline]
            fn common_divisor(self, other: Self) -> Self {
                let divisor = num_integer::gcd(self.unsigned_abs(), other.unsigned_abs());
                Self::try_from(divisor).unwrap_or((divisor / 2) as Self)
            }

            #[inline]
            fn low_bits(self) -> u64 {
                self as u64
            }
        }
    };
}

implement_int!(i64);
implement_int!(i128);
