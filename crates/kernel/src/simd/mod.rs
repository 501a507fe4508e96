//! The fields with one slot in each lane of a vector register.
//!
//! `radix28` and `radix52` are Fp for the two kinds of multiplier, and all above Fp is shared.
//! `docs/kernel.md` argues the bounds on limbs and values that these modules rely on.

/// A `for` loop written out in full, where the compiler would keep the loop and its index checks.
macro_rules! unroll {
    ($index:ident in [$($value:literal)+] $body:block) => {
        $({
            let $index: usize = $value;
            $body
        })+
    };
}

/// `array::from_fn` written out in full, which keeps the vectors in registers.
macro_rules! vectors {
    ($array:ty, |$k:ident| $vector:expr) => {
        <$array as $crate::simd::lanes::Vectors>::from_each(
            #[inline(always)]
            |$k: usize| $vector,
        )
    };
}

mod coordinate;
mod fp;
mod fp12;
mod fp2;
mod lanes;
mod limbs;
#[cfg(test)]
pub(crate) mod model;
mod radix28;
mod radix52;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use self::coordinate::PackedTables;
use self::fp::Element;
use self::fp2::Complex;
use crate::unit::{Fields, Unit, Work};

impl<E: Element> Fields for E {
    type Fp = E;
    type Fp2 = Complex<E>;
}

/// The only user of the types of `x86` outside tests. Their soundness rests on its check.
pub(crate) fn run<W: Work>(unit: Unit, work: W) -> W::Output {
    assert!(unit.is_available());
    match unit {
        #[cfg(target_arch = "x86_64")]
        Unit::Avx2 => work.on::<radix28::Fps<x86::Avx2>>(),
        #[cfg(target_arch = "x86_64")]
        Unit::Avx512 => work.on::<radix28::Fps<x86::Avx512>>(),
        #[cfg(target_arch = "x86_64")]
        Unit::Ifma => work.on::<radix52::Fps<x86::Ifma>>(),
        #[cfg(test)]
        Unit::IfmaModel => work.on::<radix52::Fps<model::Model>>(),
        _ => unreachable!("{unit:?} has no vectors here"),
    }
}
