//! Fp12 in lanes. Products are combined unreduced, so each output coordinate takes one reduction.

use super::fp::Element;
use super::fp2::{Complex, Wide2, limbwise};
use super::lanes::{Lanes, Vectors};
use crate::field::{Fp12, Tower};

/// a + bv + cv², where v = w² and v³ = ξ.
type Fp6s<E> = [Complex<E>; 3];

/// Binds the unreduced product of two elements of Fp6. A function would have to copy it out.
macro_rules! fp6_product {
    (let $out:ident = $a:expr, $b:expr) => {
        let (a, b) = ($a, $b);
        let $out = &mut [&mut cross(a, b, 1, 2), &mut cross(a, b, 0, 1), &mut cross(a, b, 0, 2)];
        finish_fp6_product($out, a, b);
    };
}

/// Karatsuba: (e + ow)(e′ + o′w) = ee′ + v·oo′ + ((e + o)(e′ + o′) − ee′ − oo′)w.
pub(super) fn mul<E: Element>(f: &mut Fp12<Complex<E>>, g: &Fp12<Complex<E>>) {
    E::Lanes::kernel(
        #[inline(always)]
        || {
            fp6_product!(let odd = &fp6_sum(&f.even, &f.odd), &fp6_sum(&g.even, &g.odd));
            fp6_product!(let even = &f.even, &g.even);
            fp6_product!(let oo = &f.odd, &g.odd);
            for k in 0..E::Wide::LEN {
                let v_oo = [oo[2].at(k).xi(), oo[0].at(k), oo[1].at(k)];
                for i in 0..3 {
                    let ee = even[i].at(k);
                    odd[i].set(k, odd[i].at(k) - ee - oo[i].at(k));
                    even[i].set(k, ee + v_oo[i]);
                }
            }
            for i in 0..3 {
                f.even[i].set_reduced(even[i]);
                f.odd[i].set_reduced(odd[i]);
            }
        },
    )
}

/// (e + ow)² = (e + o)(e + vo) − eo − v·eo + 2eo·w.
pub(super) fn square<E: Element>(f: &mut Fp12<Complex<E>>) {
    E::Lanes::kernel(
        #[inline(always)]
        || {
            let (e, o) = (&f.even, &f.odd);
            // These sums are tight, or the columns of their product could overflow.
            let sum = [e[0].add(&o[0]), e[1].add(&o[1]), e[2].add(&o[2])];
            let twisted = [e[0].add(&o[2].times_xi()), e[1].add(&o[0]), e[2].add(&o[1])];
            fp6_product!(let even = &sum, &twisted);
            fp6_product!(let odd = e, o);
            for k in 0..E::Wide::LEN {
                let v_eo = [odd[2].at(k).xi(), odd[0].at(k), odd[1].at(k)];
                for i in 0..3 {
                    let eo = odd[i].at(k);
                    even[i].set(k, even[i].at(k) - eo - v_eo[i]);
                    odd[i].set(k, eo + eo);
                }
            }
            for i in 0..3 {
                f.even[i].set_reduced(even[i]);
                f.odd[i].set_reduced(odd[i]);
            }
        },
    )
}

#[inline(always)]
fn fp6_sum<E: Element>(a: &Fp6s<E>, b: &Fp6s<E>) -> Fp6s<E> {
    [sum(&a[0], &b[0]), sum(&a[1], &b[1]), sum(&a[2], &b[2])]
}

/// Without carries.
fn sum<E: Element>(a: &Complex<E>, b: &Complex<E>) -> Complex<E> {
    E::Lanes::kernel(
        #[inline(always)]
        || limbwise!(|k| a.at(k) + b.at(k)),
    )
}

/// (aᵢ + aⱼ)(bᵢ + bⱼ)
#[inline(always)]
fn cross<E: Element>(a: &Fp6s<E>, b: &Fp6s<E>, i: usize, j: usize) -> Wide2<E> {
    sum(&a[i], &a[j]).mul_wide(&sum(&b[i], &b[j]))
}

/// Turns Karatsuba's three cross products into a·b. Each may be a sum of two tight elements.
#[inline(always)]
fn finish_fp6_product<E: Element>(out: &mut [&mut Wide2<E>; 3], a: &Fp6s<E>, b: &Fp6s<E>) {
    let ab_0 = a[0].mul_wide(&b[0]);
    let ab_1 = a[1].mul_wide(&b[1]);
    let ab_2 = a[2].mul_wide(&b[2]);
    for k in 0..E::Wide::LEN {
        let (ab_0, ab_1, ab_2) = (ab_0.at(k), ab_1.at(k), ab_2.at(k));
        out[0].set(k, (out[0].at(k) - ab_1 - ab_2).xi() + ab_0);
        out[1].set(k, out[1].at(k) - ab_0 - ab_1 + ab_2.xi());
        out[2].set(k, out[2].at(k) - ab_0 - ab_2 + ab_1);
    }
}

/// Granger and Scott's squaring, which is three squarings in `Fp4 = Fp2[w³]`.
pub(super) fn cyclotomic_square<E: Element>(f: &mut Fp12<Complex<E>>) {
    E::Lanes::kernel(
        #[inline(always)]
        || {
            let mut a = squares(&f[0], &f[3]);
            for k in 0..E::Wide::LEN {
                let (t_0, t_3) = tripled_fp4_square::<E>(&a, k);
                a[0].set(k, t_0);
                a[1].set(k, t_3);
            }
            finish::<E, -2>(&mut a[0], &mut f[0]);
            finish::<E, 2>(&mut a[1], &mut f[3]);
        },
    );
    compressed_square(f);
}

pub(super) fn compressed_square<E: Element>(f: &mut Fp12<Complex<E>>) {
    E::Lanes::kernel(
        #[inline(always)]
        || {
            let mut b = squares(&f[1], &f[4]);
            for k in 0..E::Wide::LEN {
                let (t_2, t_5) = tripled_fp4_square::<E>(&b, k);
                b[0].set(k, t_2);
                b[1].set(k, t_5);
            }
            let mut c = squares(&f[2], &f[5]);
            for k in 0..E::Wide::LEN {
                let (t_4, t_1) = tripled_fp4_square::<E>(&c, k);
                c[0].set(k, t_4);
                c[1].set(k, t_1.xi());
            }
            finish::<E, -2>(&mut c[0], &mut f[4]);
            finish::<E, 2>(&mut c[1], &mut f[1]);
            finish::<E, -2>(&mut b[0], &mut f[2]);
            finish::<E, 2>(&mut b[1], &mut f[5]);
        },
    )
}

/// a², b² and (a + b)².
#[inline(always)]
fn squares<E: Element>(a: &Complex<E>, b: &Complex<E>) -> [Wide2<E>; 3] {
    [a.square_wide(), b.square_wide(), sum(a, b).square_wide()]
}

/// Column k of 3(a + bw³)² = 3(a² + ξb²) + 6ab·w³, from [`squares`].
#[inline(always)]
fn tripled_fp4_square<E: Element>(
    squares: &[Wide2<E>; 3],
    k: usize,
) -> (Complex<E::Lanes>, Complex<E::Lanes>) {
    let (aa, bb) = (squares[0].at(k), squares[1].at(k));
    let (low, high) = (aa + bb.xi(), squares[2].at(k) - aa - bb);
    (low + low + low, high + high + high)
}

/// g ← t + FACTOR·g, where FACTOR is ±2.
fn finish<E: Element, const FACTOR: i8>(t: &mut Wide2<E>, g: &mut Complex<E>) {
    E::Lanes::kernel(
        #[inline(always)]
        || {
            // This term bypasses the reduction. Untrimmed, it would double with each squaring.
            let mut twice = limbwise!(|k| g.at(k) + g.at(k));
            twice.re.trim();
            twice.im.trim();
            for k in 0..E::LEN {
                let (column, limb) = (t.at(E::LEN + k), twice.at(k));
                t.set(E::LEN + k, if FACTOR > 0 { column + limb } else { column - limb });
            }
            g.set_reduced(t);
        },
    )
}
