//! One Miller loop for all ten pairings, over lines computed once from the trapdoor.

use blst::*;

use crate::field::Fp12;
use crate::pairs::{PAIRS, loop_bits};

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

    pub(crate) fn miller(&self, points: &[blst_p1_affine; PAIRS]) -> Fp12 {
        let scales = points.map(|blst_p1_affine { mut x, mut y }| {
            let (x_ptr, y_ptr) = (&raw mut x, &raw mut y);
            // SAFETY: the pointers are to live elements, and blst allows them to alias.
            unsafe {
                blst_fp_add(x_ptr, x_ptr, x_ptr);
                blst_fp_cneg(x_ptr, x_ptr, true);
                blst_fp_add(y_ptr, y_ptr, y_ptr);
            }
            [x, y]
        });
        let mut f = blst_fp12::default();
        let f_ptr = &raw mut f;
        let mut next = 0;
        for bit in loop_bits() {
            // SAFETY: as above.
            unsafe { blst_fp12_sqr(f_ptr, f_ptr) };
            for _ in 0..=u8::from(bit) {
                for (lines, scales) in self.0.iter().zip(&scales) {
                    let mut line = lines[next];
                    for (coefficient, scale) in line.fp2[1..].iter_mut().zip(scales) {
                        for part in &mut coefficient.fp {
                            let part = &raw mut *part;
                            // SAFETY: as above.
                            unsafe { blst_fp_mul(part, part, scale) };
                        }
                    }
                    // SAFETY: as above.
                    unsafe { blst_fp12_mul_by_xy00z0(f_ptr, f_ptr, &line) };
                }
                next += 1;
            }
        }
        Fp12(f)
    }
}
