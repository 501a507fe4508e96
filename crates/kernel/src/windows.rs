//! Miller's loop over merged windows: evaluates their polynomials at the slots' points.
//!
//! At (xw², yw³), the monomial of order m is an element of Fp times wᵐ. So each of the twelve Fp
//! coordinates of a polynomial's value is a dot product, over the orders of one class modulo 6.
//! Winograd's identity halves its multiplications:
//!
//! c₀m₀ + c₁m₁ = (c₀ + m₁)(c₁ + m₀) − c₀c₁ − m₀m₁
//!
//! where c₀c₁ depends on the trapdoor alone, and m₀m₁ serves every window.

use std::array::from_fn;

use baeks_scheme::Slot;
use blst::blst_p2_affine;

use crate::field::{Base, Fp12, MAX_TERMS, Tower};
use crate::final_exp;
use crate::merge::{self, Polynomial, SCHEDULE};
use crate::pairs::{self, PAIRS};
use crate::scalar::{Fp, Fp2};

/// The orders of the two monomials in a term of the dot product for the coefficient of w^power.
/// Order 0 is the constant and order 1 does not exist, so n terms cover the orders up to 12n + 1.
fn orders(power: usize, term: usize) -> [usize; 2] {
    let first = if power < 2 { power + 6 } else { power };
    [first + 12 * term, first + 12 * term + 6]
}

/// For each point of the trapdoor, its windows. `C` is the form that an element of Fp is kept in.
pub(crate) struct Windows<C>(Vec<Vec<Window<C>>>);

/// The real and the imaginary coordinate for each power of w.
type Window<C> = [[Coordinate<C>; 2]; 6];

struct Coordinate<C> {
    terms: Box<[[C; 2]]>,
    /// The constant coefficient, less Σ c₀c₁.
    offset: C,
}

impl Windows<Fp> {
    pub(crate) fn new(points: &[blst_p2_affine; PAIRS]) -> Self {
        let of_point = |polynomials: Vec<_>| polynomials.into_iter().map(window).collect();
        let polynomials = merge::polynomials(points);
        Self(polynomials.into_iter().map(of_point).collect())
    }

    pub(crate) fn convert<C>(&self, convert: impl Fn(&Fp) -> C) -> Windows<C> {
        let term = |term: &[Fp; 2]| term.each_ref().map(&convert);
        let coordinate = |from: &Coordinate<Fp>| Coordinate {
            terms: from.terms.iter().map(term).collect(),
            offset: convert(&from.offset),
        };
        let window = |from: &Window<Fp>| from_fn(|power| from[power].each_ref().map(coordinate));
        let of_point = |windows: &Vec<_>| windows.iter().map(window).collect();
        Windows(self.0.iter().map(of_point).collect())
    }
}

fn window(polynomial: Polynomial) -> Window<Fp> {
    let terms = (polynomial.order() - 1).div_ceil(12);
    assert!(terms <= MAX_TERMS, "the schedule has too long a window");
    // wᵐ = ξ^(m div 6) · w^(m mod 6)
    let mut c = polynomial.0;
    for start in (6..c.len()).step_by(6) {
        c[start..].iter_mut().for_each(|c| *c = c.times_xi());
    }
    c.resize(12 * terms + 2, Fp2::default());

    let coordinate = |power: usize, part: usize| {
        let term = |term| orders(power, term).map(|m| c[m].parts()[part]);
        let terms: Box<[_]> = (0..terms).map(term).collect();
        let mut offset = match power {
            0 => c[0].parts()[part],
            _ => Fp::default(),
        };
        for [c_0, c_1] in &terms {
            offset = offset.sub(&c_0.mul(c_1));
        }
        Coordinate { terms, offset }
    };
    from_fn(|power| from_fn(|part| coordinate(power, part)))
}

impl<C> Windows<C> {
    /// Whether each slot matches, for up to one a lane.
    pub(crate) fn test<F: Tower<Base: Base<Constant = C>>>(&self, group: &[Slot]) -> Vec<bool> {
        let mut answers = final_exp::is_one(&self.miller::<F>(group));
        answers.truncate(group.len());
        answers
    }

    fn miller<F: Tower<Base: Base<Constant = C>>>(&self, group: &[Slot]) -> Fp12<F> {
        // One point at a time, so that only its monomials need to stay in the cache.
        let mut products = Vec::with_capacity(SCHEDULE.len());
        let zero = F::from_lanes(&[Fp2::default()]);
        let mut value = Fp12::from_fn(|_| zero);
        for (pair, windows) in self.0.iter().enumerate() {
            let monomials = Monomials::new(group, pair);
            for (index, window) in windows.iter().enumerate() {
                for power in 0..6 {
                    monomials[power].dot(&window[power], &mut value[power]);
                }
                match products.get_mut(index) {
                    Some(product) => F::fp12_mul(product, &value),
                    None => products.push(value),
                }
            }
        }
        let mut f = products[0];
        for (product, width) in products.iter().zip(SCHEDULE).skip(1) {
            (0..width).for_each(|_| F::fp12_square(&mut f));
            F::fp12_mul(&mut f, product);
        }
        f
    }
}

/// The slots' side of the dot products for one power of w.
struct Monomials<B> {
    terms: Vec<[B; 2]>,
    /// Entry n is Σ m₀m₁ over the terms 0 to n.
    corrections: Vec<B>,
}

impl<B: Base> Monomials<B> {
    fn new(group: &[Slot], pair: usize) -> [Self; 6] {
        let points = group.iter().map(|slot| pairs::of_slot(slot, pair));
        let (x, y): (Vec<_>, Vec<_>) = points.map(|point| (Fp(point.x), Fp(point.y))).unzip();
        // Entry i has order i + 2.
        let mut all = Vec::with_capacity(12 * MAX_TERMS);
        all.extend([B::from_lanes(&x), B::from_lanes(&y)]);
        for i in 2..12 * MAX_TERMS {
            all.push(all[i - 2].mul(&all[0]));
        }

        from_fn(|power| {
            let term = |term| orders(power, term).map(|m| all[m - 2]);
            let terms: Vec<_> = (0..MAX_TERMS).map(term).collect();
            let mut corrections: Vec<_> = terms.iter().map(|[m_0, m_1]| m_0.mul(m_1)).collect();
            for n in 1..MAX_TERMS {
                corrections[n] = corrections[n].add(&corrections[n - 1]);
            }
            Self { terms, corrections }
        })
    }

    fn dot(&self, coordinates: &[Coordinate<B::Constant>; 2], out: &mut impl Tower<Base = B>) {
        for (Coordinate { terms, offset }, out) in coordinates.iter().zip(out.parts_mut()) {
            let correction = &self.corrections[terms.len() - 1];
            out.set_paired_dot(terms, &self.terms, offset, correction);
        }
    }
}
