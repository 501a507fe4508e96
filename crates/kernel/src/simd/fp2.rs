//! Fp2 in lanes.

use std::ops::{Add, Sub};

use super::fp::Element;
use super::fp12;
use super::lanes::{Lanes, Vectors};
use crate::field::{Fp12, Tower};
use crate::scalar::Fp2;

/// `re + im·u`. With `T` a vector, it is one limb or one column of an element.
#[derive(Clone, Copy)]
pub(crate) struct Complex<T> {
    pub re: T,
    pub im: T,
}

pub(super) type Wide2<E> = Complex<<E as Element>::Wide>;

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

impl<V: Vectors> Complex<V> {
    #[inline(always)]
    pub(super) fn at(&self, k: usize) -> Complex<V::Lanes> {
        let (re, im) = (self.re[k], self.im[k]);
        Complex { re, im }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, k: usize, value: Complex<V::Lanes>) {
        (self.re[k], self.im[k]) = (value.re, value.im);
    }
}

/// The element whose limb k is the given expression, without carries.
macro_rules! limbwise {
    (|$k:ident| $limb:expr) => {{
        let zero = vectors!(E, |_k| Lanes::splat(0));
        let mut out = Complex { re: zero, im: zero };
        for $k in 0..E::LEN {
            out.set($k, $limb);
        }
        out
    }};
}
pub(super) use limbwise;

/// The tight element whose value is that of the given limbs.
macro_rules! tight {
    (|$k:ident| $limb:expr) => {
        E::Lanes::kernel(
            #[inline(always)]
            || {
                let mut out = limbwise!(|$k| $limb);
                out.re.tighten();
                out.im.tighten();
                out
            },
        )
    };
}

impl<E: Element> Complex<E> {
    /// The product of two factors of at most four terms, by Karatsuba.
    pub(super) fn mul_wide(&self, other: &Self) -> Wide2<E> {
        E::Lanes::kernel(
            #[inline(always)]
            || {
                let a = vectors!(E, |k| self.re[k] + self.im[k]);
                let real = self.re.wide_product(&other.re);
                let b = vectors!(E, |k| other.re[k] + other.im[k]);
                let imaginary = self.im.wide_product(&other.im);
                let both = a.wide_product(&b);
                Complex {
                    re: vectors!(E::Wide, |k| real[k] - imaginary[k]),
                    im: vectors!(E::Wide, |k| both[k] - real[k] - imaginary[k]),
                }
            },
        )
    }

    /// The square of a factor of at most four terms.
    pub(super) fn square_wide(&self) -> Wide2<E> {
        E::Lanes::kernel(
            #[inline(always)]
            || {
                let Self { re, im } = self;
                let sum = vectors!(E, |k| re[k] + im[k]);
                let difference = vectors!(E, |k| re[k] - im[k]).lifted();
                let twice = vectors!(E, |k| re[k] + re[k]);
                Complex { re: sum.wide_product(&difference), im: twice.wide_product(im) }
            },
        )
    }

    #[inline(always)]
    pub(super) fn set_reduced(&mut self, wide: &Wide2<E>) {
        self.re.set_reduced(&wide.re);
        self.im.set_reduced(&wide.im);
    }
}

impl<E: Element> Tower for Complex<E> {
    type Base = E;
    const LANES: usize = E::Lanes::COUNT;

    fn new(re: E, im: E) -> Self {
        Self { re, im }
    }

    fn parts_mut(&mut self) -> [&mut E; 2] {
        [&mut self.re, &mut self.im]
    }

    fn to_lanes(&self) -> Vec<Fp2> {
        let lane = |i| Fp2::new(self.re.value_in(i), self.im.value_in(i));
        (0..E::Lanes::COUNT).map(lane).collect()
    }

    fn add(&self, other: &Self) -> Self {
        tight!(|k| self.at(k) + other.at(k))
    }

    fn sub(&self, other: &Self) -> Self {
        tight!(|k| self.at(k) - other.at(k))
    }

    fn neg(&self) -> Self {
        tight!(|k| Complex { re: E::Lanes::splat(0), im: E::Lanes::splat(0) } - self.at(k))
    }

    fn conjugate(&self) -> Self {
        Self::new(self.re, self.neg().im)
    }

    fn times_xi(&self) -> Self {
        tight!(|k| self.at(k).xi())
    }

    fn mul(&self, other: &Self) -> Self {
        let mut out = *self;
        out.set_reduced(&self.mul_wide(other));
        out
    }

    fn square(&self) -> Self {
        let mut out = *self;
        out.set_reduced(&self.square_wide());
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
