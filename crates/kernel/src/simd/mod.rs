//! The fields with one slot in each lane of a vector register.
//!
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
    (HALF_LIMBS, $($rest:tt)+) => { vectors!([0 1 2 3 4 5 6], $($rest)+) };
    (LIMBS, $($rest:tt)+) => { vectors!([0 1 2 3 4 5 6 7 8 9 10 11 12 13], $($rest)+) };
    (COLUMNS, $($rest:tt)+) => {
        vectors!(
            [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27],
            $($rest)+
        )
    };
    ([$($index:literal)+], |$k:ident| $vector:expr) => {
        [$({
            let $k: usize = $index;
            $vector
        }),+]
    };
}

mod coordinate;
mod fp;
mod fp12;
mod fp2;
mod lanes;
mod limbs;
#[cfg(test)]
mod tests;

use baeks_scheme::Slot;
use blst::blst_p2_affine;

pub(crate) use self::coordinate::PackedPoint;
use self::fp::Fps;
use self::fp2::Fp2s;
use self::lanes::{Avx2, Avx512, Lanes};
use self::limbs::Limbs;
use crate::lines::Lines;
use crate::pairs::PAIRS;
use crate::unit::{Fields, Unit, Work};
use crate::windows::Windows;

/// Idle lanes cost as much as busy ones, so up to this many slots are quicker one by one.
const TOO_FEW: usize = 2;

impl<L: Lanes> Fields for L {
    type Fp = Fps<L>;
    type Fp2 = Fp2s<L>;
}

/// With [`Vectors`], the only user of the [`Lanes`] types outside tests.
pub(crate) fn run<W: Work>(unit: Unit, work: W) -> W::Output {
    if is_avx512(unit) { work.on::<Avx512>() } else { work.on::<Avx2>() }
}

/// The soundness of `lanes` rests on this check.
fn is_avx512(unit: Unit) -> bool {
    assert!(unit != Unit::Words && unit.is_available());
    unit == Unit::Avx512
}

/// A trapdoor prepared for a vector path.
pub(crate) struct Vectors {
    avx512: bool,
    windows: Windows<Limbs>,
    lines: Lines,
}

impl Vectors {
    pub(crate) fn new(points: &[blst_p2_affine; PAIRS], unit: Unit) -> Self {
        let windows = Windows::new(points).convert(limbs::from_fp);
        let lines = Lines::new(points);
        Self { avx512: is_avx512(unit), windows, lines }
    }

    pub(crate) fn test(&self, slots: &[Slot]) -> Vec<bool> {
        if self.avx512 { self.test_with::<Avx512>(slots) } else { self.test_with::<Avx2>(slots) }
    }

    fn test_with<L: Lanes>(&self, slots: &[Slot]) -> Vec<bool> {
        let test = |group: &[Slot]| match group.len() {
            ..=TOO_FEW => self.lines.test(group),
            _ => self.windows.test::<Fp2s<L>>(group),
        };
        slots.chunks(L::COUNT).flat_map(test).collect()
    }
}
