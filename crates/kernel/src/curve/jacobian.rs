//! Doubling and adding without an inversion.

use super::{Affine, Coordinate};

/// The point (x/z², y/z³).
///
/// No formula uses the curve's b, so each holds as well on the curve where this is the affine point
/// (x, y). [`Self::rescaled`] moves there, and [`Self::scaled_by`] moves a result back.
#[derive(Clone, Copy)]
pub(crate) struct Jacobian<F> {
    pub x: F,
    pub y: F,
    pub z: F,
}

impl<F: Coordinate> From<&Affine<F>> for Jacobian<F> {
    fn from(&Affine { x, y }: &Affine<F>) -> Self {
        Self { x, y, z: F::one() }
    }
}

impl<F: Coordinate> Jacobian<F> {
    pub(crate) fn double(&mut self) {
        F::kernel(
            #[inline(always)]
            || {
                let Self { x, y, z } = self;
                let (xx, two_yy) = (x.squared(), y.squared().twice());
                *z = y.twice().times(z);
                let (slope, d) = (xx.twice().plus(&xx), x.twice().times(&two_yy));
                *x = F::reduce_minus(&slope.own_product(), &d.twice());
                let (rise, y_4) = (slope.product(&d.minus(x)), two_yy.own_product());
                *y = F::reduce(&F::difference(&F::difference(&rise, &y_4), &y_4));
            },
        )
    }

    pub(crate) fn add(&mut self, other: &Affine<F>) {
        F::kernel(
            #[inline(always)]
            || {
                let Self { x, y, z } = self;
                let zz = z.squared();
                let run = F::reduce_minus(&other.x.product(&zz), x);
                let rise = F::reduce_minus(&other.y.product(&zz.times(z)), y);
                let run_2 = run.squared();
                let (run_3, v) = (run_2.times(&run), run_2.times(x));
                *z = z.times(&run);
                *x = F::reduce_minus(&rise.own_product(), &v.twice().plus(&run_3));
                *y = F::reduce(&F::difference(&rise.product(&v.minus(x)), &y.product(&run_3)));
            },
        )
    }

    pub(crate) fn rescaled(&self) -> Affine<F> {
        Affine { x: self.x, y: self.y }
    }

    pub(crate) fn scaled_by(&self, z: &F) -> Self {
        Self { z: self.z.times(z), ..*self }
    }

    /// P, 3P, 5P and so on.
    pub(crate) fn odd_multiples(&self) -> impl Iterator<Item = Self> + use<F> {
        let mut twice = Self::from(&self.rescaled());
        twice.double();
        let (step, z) = (twice.rescaled(), twice.z.times(&self.z));
        let mut multiple = Self::from(&self.rescaled().scaled(&twice.z));
        (0..).map(move |index| {
            if index > 0 {
                multiple.add(&step);
            }
            multiple.scaled_by(&z)
        })
    }
}
