//! What the Miller loop and the final exponentiation ask of a field implementation.
//!
//! A value holds one field element for each of its lanes, and each lane belongs to one slot. The
//! tower is blst's: `Fp2 = Fp[u]/(u² + 1)`, ξ = 1 + u, `Fp12 = Fp2[w]/(w⁶ − ξ)`.

use std::array::from_fn;
use std::ops::{Index, IndexMut};

use crate::scalar::{Fp, Fp2};

/// An element of Fp in each lane.
pub(crate) trait Base: Copy {
    /// An element that all lanes share, as stored in a prepared trapdoor.
    type Constant: Copy + Default + Send + Sync + 'static;

    fn constant(value: &Fp) -> Self::Constant;
    /// One value a lane. The last also fills any lanes left over.
    fn from_lanes(values: &[Fp]) -> Self;
    fn add(&self, other: &Self) -> Self;
    fn mul(&self, other: &Self) -> Self;

    /// Becomes `offset − correction + Σ (c[0] + m[1])·(c[1] + m[0])`, over the terms of `c`.
    ///
    /// The correction must come from [`Self::add`] or [`Self::mul`].
    fn set_paired_dot(
        &mut self,
        c: &[[Self::Constant; 2]],
        m: &[[Self; 2]],
        offset: &Self::Constant,
        correction: &Self,
    );
}

/// The most terms for which [`Base::set_paired_dot`] is known not to overflow.
pub(crate) const MAX_TERMS: usize = 4;

/// An element of Fp2 in each lane, and the routines on Fp12 that take most of the time.
pub(crate) trait Tower: Copy {
    type Base: Base;
    const LANES: usize;

    /// `re + im·u`
    fn new(re: Self::Base, im: Self::Base) -> Self;
    fn parts_mut(&mut self) -> [&mut Self::Base; 2];
    fn to_lanes(&self) -> Vec<Fp2>;

    fn add(&self, other: &Self) -> Self;
    fn sub(&self, other: &Self) -> Self;
    fn neg(&self) -> Self;
    fn conjugate(&self) -> Self;
    fn times_xi(&self) -> Self;
    fn mul(&self, other: &Self) -> Self;
    fn square(&self) -> Self;

    fn fp12_mul(f: &mut Fp12<Self>, g: &Fp12<Self>);
    fn fp12_square(f: &mut Fp12<Self>);
    /// Squares an element of the cyclotomic subgroup.
    fn cyclotomic_square(f: &mut Fp12<Self>);
    /// The same for coefficients 1, 2, 4 and 5 alone, which do not depend on the other two.
    fn compressed_square(f: &mut Fp12<Self>);

    /// One value a lane. The last also fills any lanes left over.
    fn from_lanes(values: &[Fp2]) -> Self {
        let part = |i: usize| {
            let values: Vec<_> = values.iter().map(|value| value.parts()[i]).collect();
            Self::Base::from_lanes(&values)
        };
        Self::new(part(0), part(1))
    }
}

/// `even + odd·w`, with both halves in `Fp6 = Fp2[w²]`. Index i is the coefficient of wⁱ.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Fp12<F> {
    pub even: [F; 3],
    pub odd: [F; 3],
}

impl<F: Tower> Fp12<F> {
    pub(crate) fn from_fn(mut coefficient: impl FnMut(usize) -> F) -> Self {
        Self { even: from_fn(|i| coefficient(2 * i)), odd: from_fn(|i| coefficient(2 * i + 1)) }
    }

    pub(crate) fn times(mut self, other: &Self) -> Self {
        F::fp12_mul(&mut self, other);
        self
    }

    /// The power p⁶. In the cyclotomic subgroup it is the inverse.
    pub(crate) fn conjugate(&self) -> Self {
        Self { even: self.even, odd: self.odd.each_ref().map(F::neg) }
    }
}

impl<F> Index<usize> for Fp12<F> {
    type Output = F;

    fn index(&self, power: usize) -> &F {
        &[&self.even, &self.odd][power % 2][power / 2]
    }
}

impl<F> IndexMut<usize> for Fp12<F> {
    fn index_mut(&mut self, power: usize) -> &mut F {
        let half = match power % 2 {
            0 => &mut self.even,
            _ => &mut self.odd,
        };
        &mut half[power / 2]
    }
}
