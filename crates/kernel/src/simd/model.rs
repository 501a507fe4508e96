//! IFMA's two instructions in plain integers, so that its unit is tested on any CPU and valgrind can
//! watch it. Everything wraps, because a debug build's checks would be branches on secrets.

use std::array::from_fn;
use std::cell::Cell;
use std::ops::{Add, Sub};

use super::lanes::{Lanes, Multiply52};

/// Fewer than the hardware has, which makes the tests quicker to build.
pub(crate) const LANES: usize = 4;
const MASK: i64 = (1 << 52) - 1;

thread_local! {
    /// The bits that a faulty CPU loses in each product of its last lane.
    pub(crate) static LOST_BITS: Cell<u128> = const { Cell::new(0) };
}

#[derive(Clone, Copy)]
pub(super) struct Model([i64; LANES]);

impl Model {
    #[inline(never)]
    fn add_half(self, a: &Self, b: &Self, shift: u32) -> Self {
        let factor = |side: &Self, lane: usize| (side.0[lane] & MASK) as u128;
        let mut products: [_; LANES] = from_fn(|i| factor(a, i).wrapping_mul(factor(b, i)));
        products[LANES - 1] &= !LOST_BITS.get();
        self + Self(products.map(|product| (product >> shift) as i64 & MASK))
    }
}

impl Add for Model {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i].wrapping_add(other.0[i])))
    }
}

impl Sub for Model {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i].wrapping_sub(other.0[i])))
    }
}

impl Lanes for Model {
    const COUNT: usize = LANES;

    #[inline(never)]
    fn kernel<R>(code: impl FnOnce() -> R) -> R {
        code()
    }

    fn from_fn(lane: impl FnMut(usize) -> i64) -> Self {
        Self(from_fn(lane))
    }

    fn lane(&self, index: usize) -> i64 {
        self.0[index]
    }

    fn splat(value: i64) -> Self {
        Self([value; LANES])
    }

    fn and(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] & other.0[i]))
    }
}

impl Multiply52 for Model {
    fn add_low(self, a: Self, b: Self) -> Self {
        self.add_half(&a, &b, 0)
    }

    fn add_high(self, a: Self, b: Self) -> Self {
        self.add_half(&a, &b, 52)
    }

    fn shift_limb(self) -> Self {
        Self(self.0.map(|lane| lane >> 52))
    }
}
