//! Safe wrappers of blst's fields.

use blst::*;

#[derive(Clone, Copy)]
pub(crate) struct Fp12(pub blst_fp12);

impl Fp12 {
    pub(crate) fn final_exp_is_one(&self) -> bool {
        self.0.final_exp() == blst_fp12::default()
    }
}
