//! The fields with one lane, on blst. This is the portable implementation.

mod coordinate;
mod dot;
#[cfg(test)]
mod tests;

use std::mem::MaybeUninit;

use blst::*;

use crate::field::{Base, Fp12, Tower};

/// p, least significant word first.
pub(crate) const P: [u64; 6] = [
    0xb9fe_ffff_ffff_aaab,
    0x1eab_fffe_b153_ffff,
    0x6730_d2a0_f6b0_f624,
    0x6477_4b84_f385_12bf,
    0x4b1b_a7b6_434b_acd7,
    0x1a01_11ea_397f_e69a,
];

/// −1/p modulo 2⁶⁴.
pub(crate) const MINUS_P_INVERSE: u64 = 0x89f3_fffc_fffc_fffd;

/// The value that a blst function writes through its first argument.
macro_rules! output_of {
    ($function:ident($($argument:expr),+)) => {{
        let mut out = MaybeUninit::uninit();
        // SAFETY: the arguments are references or plain values, and each function named in this
        // file writes the whole of its output without reading it first.
        unsafe {
            $function(out.as_mut_ptr(), $($argument),+);
            out.assume_init()
        }
    }};
}

/// An element a of Fp, held as a·2³⁸⁴ mod p.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Fp(pub blst_fp);

impl Fp {
    pub(crate) fn from_words(l: [u64; 6]) -> Self {
        Self(blst_fp { l })
    }

    pub(crate) fn from_u64(value: u64) -> Self {
        let words = &[value, 0, 0, 0, 0, 0];
        Self(output_of!(blst_fp_from_uint64(words.as_ptr())))
    }

    /// Modulo p.
    pub(crate) fn from_be_bytes(bytes: &[u8; 48]) -> Self {
        Self(output_of!(blst_fp_from_bendian(bytes.as_ptr())))
    }

    pub(crate) fn square(&self) -> Self {
        Self(output_of!(blst_fp_sqr(&self.0)))
    }

    /// In constant time. Zero stays.
    pub(crate) fn inverse(&self) -> Self {
        Self(output_of!(blst_fp_inverse(&self.0)))
    }

    pub(crate) fn sub(&self, other: &Self) -> Self {
        Self(output_of!(blst_fp_sub(&self.0, &other.0)))
    }
}

impl Base for Fp {
    type Constant = Self;

    fn constant(value: &Fp) -> Self {
        *value
    }

    fn from_lanes(values: &[Fp]) -> Self {
        values[0]
    }

    fn add(&self, other: &Self) -> Self {
        Self(output_of!(blst_fp_add(&self.0, &other.0)))
    }

    fn mul(&self, other: &Self) -> Self {
        Self(output_of!(blst_fp_mul(&self.0, &other.0)))
    }

    fn set_paired_dot(
        &mut self,
        c: &[[Self; 2]],
        m: &[[Self; 2]],
        offset: &Self,
        correction: &Self,
    ) {
        *self = dot::paired(c, m).add(offset).sub(correction);
    }
}

/// An element of Fp2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Fp2(pub blst_fp2);

impl Fp2 {
    pub(crate) fn from_u64(value: u64) -> Self {
        Self::new(Fp::from_u64(value), Fp::default())
    }

    /// The real part and the imaginary part.
    pub(crate) fn parts(&self) -> [Fp; 2] {
        self.0.fp.map(Fp)
    }

    pub(crate) fn is_zero(&self) -> bool {
        *self == Self::default()
    }

    /// Inverts all the values at the price of one inversion. A zero stays, and spoils no other.
    pub(crate) fn invert_all(values: &mut [Self]) {
        let mut product = Self::from_u64(1);
        let mut steps = Vec::with_capacity(values.len());
        for value in values.iter_mut().filter(|value| !value.is_zero()) {
            let before = product;
            product = product.mul(value);
            steps.push((before, value));
        }
        let mut inverse = Self(output_of!(blst_fp2_inverse(&product.0)));
        for (before, value) in steps.into_iter().rev() {
            (*value, inverse) = (inverse.mul(&before), inverse.mul(value));
        }
    }
}

impl Tower for Fp2 {
    type Base = Fp;
    const LANES: usize = 1;

    fn new(re: Fp, im: Fp) -> Self {
        Self(blst_fp2 { fp: [re.0, im.0] })
    }

    fn parts_mut(&mut self) -> [&mut Fp; 2] {
        // SAFETY: `Fp` is a transparent wrapper of `blst_fp`.
        unsafe { &mut *(&raw mut self.0.fp).cast::<[Fp; 2]>() }.each_mut()
    }

    fn to_lanes(&self) -> Vec<Fp2> {
        vec![*self]
    }

    fn add(&self, other: &Self) -> Self {
        Self(output_of!(blst_fp2_add(&self.0, &other.0)))
    }

    fn sub(&self, other: &Self) -> Self {
        Self(output_of!(blst_fp2_sub(&self.0, &other.0)))
    }

    fn neg(&self) -> Self {
        Self::default().sub(self)
    }

    fn conjugate(&self) -> Self {
        let [re, im] = self.parts();
        Self::new(re, Fp::default().sub(&im))
    }

    fn times_xi(&self) -> Self {
        let [re, im] = &self.0.fp;
        let fp = [output_of!(blst_fp_sub(re, im)), output_of!(blst_fp_add(re, im))];
        Self(blst_fp2 { fp })
    }

    fn mul(&self, other: &Self) -> Self {
        Self(output_of!(blst_fp2_mul(&self.0, &other.0)))
    }

    fn square(&self) -> Self {
        Self(output_of!(blst_fp2_sqr(&self.0)))
    }

    fn fp12_mul(f: &mut Fp12<Self>, g: &Fp12<Self>) {
        let f = f.as_mut_ptr();
        // SAFETY: both point to live elements, and blst lets the output alias an input.
        unsafe { blst_fp12_mul(f, f, g.as_ptr()) }
    }

    fn fp12_square(f: &mut Fp12<Self>) {
        let f = f.as_mut_ptr();
        // SAFETY: it points to a live element, and blst lets the output alias an input.
        unsafe { blst_fp12_sqr(f, f) }
    }

    fn cyclotomic_square(f: &mut Fp12<Self>) {
        let f = f.as_mut_ptr();
        // SAFETY: it points to a live element, and blst lets the output alias an input.
        unsafe { blst_fp12_cyclotomic_sqr(f, f) }
    }

    fn compressed_square(f: &mut Fp12<Self>) {
        // a² + ξb² and 2ab
        let fp4_square = |a: &Self, b: &Self| {
            let (aa, bb) = (a.square(), b.square());
            (bb.times_xi().add(&aa), a.add(b).square().sub(&aa).sub(&bb))
        };
        let (t_2, t_5) = fp4_square(&f[1], &f[4]);
        let (t_4, t_1) = fp4_square(&f[2], &f[5]);
        let t_1 = t_1.times_xi();
        // 3t ± 2f, as t + 2(t ± f)
        let finish = |t: &Self, half: Self| half.add(&half).add(t);
        f[1] = finish(&t_1, t_1.add(&f[1]));
        f[2] = finish(&t_2, t_2.sub(&f[2]));
        f[4] = finish(&t_4, t_4.sub(&f[4]));
        f[5] = finish(&t_5, t_5.add(&f[5]));
    }
}

// Both types are `repr(C)` arrangements of six `blst_fp2` in the same order.
const _: () = assert!(size_of::<Fp12<Fp2>>() == size_of::<blst_fp12>());

impl Fp12<Fp2> {
    pub(crate) fn one() -> Self {
        Self::from_fn(|power| Fp2::from_u64(u64::from(power == 0)))
    }

    /// Multiplies by `line[0] + line[1]·w² + line[2]·w³`.
    pub(crate) fn mul_by_line(&mut self, line: &blst_fp6) {
        let f = self.as_mut_ptr();
        // SAFETY: both point to live elements, and blst lets the output alias an input.
        unsafe { blst_fp12_mul_by_xy00z0(f, f, line) }
    }

    /// Raises to the power pⁿ, for n from 1 to 3.
    pub(crate) fn frobenius(mut self, n: usize) -> Self {
        assert!((1..=3).contains(&n));
        let f = self.as_mut_ptr();
        // SAFETY: it points to a live element, blst lets the output alias an input, and n is
        // within blst's tables.
        unsafe { blst_fp12_frobenius_map(f, f, n) };
        self
    }

    fn as_ptr(&self) -> *const blst_fp12 {
        std::ptr::from_ref(self).cast()
    }

    fn as_mut_ptr(&mut self) -> *mut blst_fp12 {
        std::ptr::from_mut(self).cast()
    }
}
