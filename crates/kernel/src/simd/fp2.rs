//! Fp2 in lanes.

use std::ops::{Add, Sub};

use super::fp::{self, Fps, Wide};
use super::fp12;
use super::lanes::Lanes;
use super::limbs::LIMBS;
use crate::field::{Fp12, Tower};
use crate::scalar::Fp2;

/// `re + im·u`. With `T` a vector, it is one limb or one column of an element.
#[derive(Clone, Copy)]
pub(crate) struct Complex<T> {
    pub re: T,
    pub im: T,
}

pub(super) type Fp2s<L> = Complex<Fps<L>>;
pub(super) type Wide2<L> = Complex<Wide<L>>;

impl<L: Lanes> Add for Complex<L> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (re, im) = (self.re + other.re, self.im + other.im);
        Self { re, im }
    }
}

impl<L: Lanes> Sub for Complex<L> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        let (re, im) = (self.re - other.re, self.im - other.im);
        Self { re, im }
    }
}

impl<L: Lanes> Complex<L> {
    /// Times ξ.
    #[inline(always)]
    pub(super) fn xi(self) -> Self {
        let (re, im) = (self.re - self.im, self.re + self.im);
        Self { re, im }
    }
}

impl<L: Lanes, const N: usize> Complex<[L; N]> {
    #[inline(always)]
    pub(super) fn at(&self, k: usize) -> Complex<L> {
        let (re, im) = (self.re[k], self.im[k]);
        Complex { re, im }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, k: usize, value: Complex<L>) {
        (self.re[k], self.im[k]) = (value.re, value.im);
    }
}

/// The element whose limb k is the given expression, without carries.
macro_rules! limbwise {
    (|$k:ident| $limb:expr) => {{
        let zero = [L::splat(0); LIMBS];
        let mut out = Complex { re: zero, im: zero };
        for $k in 0..LIMBS {
            out.set($k, $limb);
        }
        out
    }};
}
pub(super) use limbwise;

/// The tight element whose value is that of the given limbs.
macro_rules! tight {
    (|$k:ident| $limb:expr) => {
        L::kernel(
            #[inline(always)]
            || {
                let mut out = limbwise!(|$k| $limb);
                fp::tighten(&mut out.re);
                fp::tighten(&mut out.im);
                out
            },
        )
    };
}

impl<L: Lanes> Fp2s<L> {
    /// The product of two sums of at most four tight elements, by Karatsuba.
    pub(super) fn mul_wide(&self, other: &Self) -> Wide2<L> {
        L::kernel(
            #[inline(always)]
            || {
                let a = vectors!(LIMBS, |k| self.re[k] + self.im[k]);
                let real = fp::product(&self.re, &other.re);
                let b = vectors!(LIMBS, |k| other.re[k] + other.im[k]);
                let imaginary = fp::product(&self.im, &other.im);
                let both = fp::product(&a, &b);
                Complex {
                    re: vectors!(COLUMNS, |k| real[k] - imaginary[k]),
                    im: vectors!(COLUMNS, |k| both[k] - real[k] - imaginary[k]),
                }
            },
        )
    }

    /// The square of a sum of at most four tight elements.
    pub(super) fn square_wide(&self) -> Wide2<L> {
        L::kernel(
            #[inline(always)]
            || {
                let Self { re, im } = self;
                let sum = vectors!(LIMBS, |k| re[k] + im[k]);
                let difference = vectors!(LIMBS, |k| re[k] - im[k]);
                let twice = vectors!(LIMBS, |k| re[k] + re[k]);
                Complex { re: fp::product(&sum, &difference), im: fp::product(&twice, im) }
            },
        )
    }
}

impl<L: Lanes> Wide2<L> {
    #[inline(always)]
    pub(super) fn reduce(&self, out: &mut Fp2s<L>) {
        fp::reduce(&self.re, &mut out.re);
        fp::reduce(&self.im, &mut out.im);
    }
}

impl<L: Lanes> Tower for Fp2s<L> {
    type Base = Fps<L>;
    const LANES: usize = L::COUNT;

    fn new(re: Fps<L>, im: Fps<L>) -> Self {
        Self { re, im }
    }

    fn parts_mut(&mut self) -> [&mut Fps<L>; 2] {
        [&mut self.re, &mut self.im]
    }

    fn to_lanes(&self) -> Vec<Fp2> {
        let lane = |i| Fp2::new(fp::lane(&self.re, i), fp::lane(&self.im, i));
        (0..L::COUNT).map(lane).collect()
    }

    fn add(&self, other: &Self) -> Self {
        tight!(|k| self.at(k) + other.at(k))
    }

    fn sub(&self, other: &Self) -> Self {
        tight!(|k| self.at(k) - other.at(k))
    }

    fn neg(&self) -> Self {
        tight!(|k| Complex { re: L::splat(0) - self.re[k], im: L::splat(0) - self.im[k] })
    }

    fn conjugate(&self) -> Self {
        Self::new(self.re, self.neg().im)
    }

    fn times_xi(&self) -> Self {
        tight!(|k| self.at(k).xi())
    }

    fn mul(&self, other: &Self) -> Self {
        let mut out = *self;
        self.mul_wide(other).reduce(&mut out);
        out
    }

    fn square(&self) -> Self {
        let mut out = *self;
        self.square_wide().reduce(&mut out);
        out
    }

    fn fp12_mul(f: &mut Fp12<Self>, g: &Fp12<Self>) {
        fp12::mul(f, g);
    }

    fn fp12_square(f: &mut Fp12<Self>) {
        fp12::square(f);
    }

    fn cyclotomic_square(f: &mut Fp12<Self>) {
        fp12::cyclotomic_square(f);
    }

    fn compressed_square(f: &mut Fp12<Self>) {
        fp12::compressed_square(f);
    }
}
