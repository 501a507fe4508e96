//! One Miller loop for all ten pairings, over lines computed once from the trapdoor.

use std::array::from_fn;

use baeks_scheme::Slot;
use blst::{blst_fp6, blst_p2_affine, blst_precompute_lines};

use crate::field::{Base, Fp12, Tower};
use crate::final_exp;
use crate::pairs::{self, PAIRS, loop_bits};
use crate::scalar::{Fp, Fp2};

/// For each point, the lines of the loop's 63 doublings and 5 additions.
pub(crate) struct Lines(Vec<[blst_fp6; 68]>);

impl Lines {
    pub(crate) fn new(points: &[blst_p2_affine; PAIRS]) -> Self {
        let mut all = vec![[blst_fp6::default(); 68]; PAIRS];
        for (lines, point) in all.iter_mut().zip(points) {
            // SAFETY: blst writes exactly 68 lines.
            unsafe { blst_precompute_lines(lines.as_mut_ptr(), point) };
        }
        Self(all)
    }

    pub(crate) fn test(&self, slots: &[Slot]) -> Vec<bool> {
        let test = |slot| final_exp::is_one(&self.miller(slot));
        slots.iter().flat_map(test).collect()
    }

    fn miller(&self, slot: &Slot) -> Fp12<Fp2> {
        // blst's lines want their second and third coefficients scaled by −2x and 2y.
        let scales: [_; PAIRS] = from_fn(|pair| {
            let point = pairs::of_slot(slot, pair);
            let (x, y) = (Fp(point.x), Fp(point.y));
            [Fp::default().sub(&x.add(&x)), y.add(&y)]
        });
        let mut f = Fp12::one();
        let mut step = 0;
        for bit in loop_bits() {
            Fp2::fp12_square(&mut f);
            for _ in 0..=u8::from(bit) {
                for (lines, scales) in self.0.iter().zip(&scales) {
                    f.mul_by_line(&scaled(lines[step], scales));
                }
                step += 1;
            }
        }
        f
    }
}

fn scaled(mut line: blst_fp6, scales: &[Fp; 2]) -> blst_fp6 {
    for (coefficient, scale) in line.fp2[1..].iter_mut().zip(scales) {
        for part in &mut coefficient.fp {
            *part = Fp(*part).mul(scale).0;
        }
    }
    line
}
