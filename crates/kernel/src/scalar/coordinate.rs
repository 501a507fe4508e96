//! The curve's formulas with one lane. blst reduces everything at once.

use std::sync::LazyLock;

use super::{Fp, Fp2};
use crate::curve::{Affine, Coordinate, Lookup, SharedTable};
use crate::field::{Base, Tower};

macro_rules! coordinate {
    ($field:ident) => {
        impl Coordinate for $field {
            type Wide = Self;

            #[inline(always)]
            fn kernel<R>(code: impl FnOnce() -> R) -> R {
                code()
            }

            fn one() -> Self {
                static ONE: LazyLock<$field> = LazyLock::new(|| $field::from_u64(1));
                *ONE
            }

            fn plus(&self, other: &Self) -> Self {
                self.add(other)
            }

            fn minus(&self, other: &Self) -> Self {
                self.sub(other)
            }

            fn product(&self, other: &Self) -> Self {
                self.mul(other)
            }

            fn own_product(&self) -> Self {
                self.square()
            }

            fn difference(a: &Self, b: &Self) -> Self {
                a.sub(b)
            }

            fn reduce(wide: &Self) -> Self {
                *wide
            }

            fn reduce_minus(wide: &Self, other: &Self) -> Self {
                wide.sub(other)
            }
        }
    };
}

coordinate!(Fp);
coordinate!(Fp2);

impl Lookup for Fp {
    const WIDTH: usize = 1;
    type Mask = u64;
    type Own = Affine<Self>;
    type Shared = Affine<Self>;

    fn lane(&self, _: usize) -> Fp {
        *self
    }

    fn mask(mut of_lane: impl FnMut(usize) -> i64) -> u64 {
        of_lane(0) as u64
    }

    fn own(point: &Affine<Self>) -> Self::Own {
        *point
    }

    fn shared(table: &SharedTable) -> &[Self::Shared] {
        &table.points
    }

    fn pick_own(entries: &[Self::Own], masks: &[u64]) -> Affine<Self> {
        let (mut x, mut y) = ([0; 6], [0; 6]);
        for (entry, mask) in entries.iter().zip(masks) {
            for k in 0..6 {
                x[k] |= entry.x.0.l[k] & mask;
                y[k] |= entry.y.0.l[k] & mask;
            }
        }
        Affine { x: Self::from_words(x), y: Self::from_words(y) }
    }

    fn pick_shared(entries: &[Self::Shared], masks: &[u64]) -> Affine<Self> {
        Self::pick_own(entries, masks)
    }

    fn negate_where(&mut self, mask: u64) {
        let negative = Self::default().sub(self);
        for (word, negative) in self.0.l.iter_mut().zip(negative.0.l) {
            *word ^= (*word ^ negative) & mask;
        }
    }
}
