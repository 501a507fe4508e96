//! Merges the lines of several iterations of Miller's loop into one polynomial on the twist
//! Y² = X³ + 4ξ. This depends on the trapdoor alone.

use blst::blst_p2_affine;

use crate::field::Tower;
use crate::pairs::loop_bits;
use crate::scalar::Fp2;

/// How many bits of the loop each window takes.
pub(crate) const SCHEDULE: [usize; 13] = [3, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5];

/// Entry m is the coefficient of the monomial with a pole of order m: Xⁱ for m = 2i, and XⁱY for
/// m = 2i + 3. Entry 1 is zero.
pub(crate) struct Polynomial(pub Vec<Fp2>);

/// For each point, the polynomial of each window.
///
/// The points go in step so that they share their inversions. They have prime order, so no
/// denominator is zero.
pub(crate) fn polynomials(points: &[blst_p2_affine]) -> Vec<Vec<Polynomial>> {
    let mut walks: Vec<_> = points.iter().map(Walk::new).collect();
    let mut bits = loop_bits();
    for width in SCHEDULE {
        for bit in bits.by_ref().take(width) {
            step_all(&mut walks, |walk| walk.t.y.add(&walk.t.y), Walk::double);
            if bit {
                step_all(&mut walks, |walk| walk.t.x.sub(&walk.q.x), Walk::add);
            }
        }
        walks.iter_mut().for_each(Walk::end_window);
    }
    walks.into_iter().map(|walk| walk.windows).collect()
}

fn step_all(walks: &mut [Walk], denominator: fn(&Walk) -> Fp2, step: fn(&mut Walk, &Fp2)) {
    let mut inverses: Vec<_> = walks.iter().map(denominator).collect();
    Fp2::invert_all(&mut inverses);
    for (walk, inverse) in walks.iter_mut().zip(&inverses) {
        step(walk, inverse);
    }
}

#[derive(Clone, Copy)]
struct Point {
    x: Fp2,
    y: Fp2,
}

/// Miller's loop for the point Q, at its multiple T.
struct Walk {
    q: Point,
    t: Point,
    /// The window so far. It has a zero at −T, which makes the divisions below exact.
    g: Polynomial,
    windows: Vec<Polynomial>,
}

impl Walk {
    fn new(q: &blst_p2_affine) -> Self {
        let (x, y) = (Fp2(q.x), Fp2(q.y));
        Self {
            q: Point { x, y },
            t: Point { x, y },
            g: Polynomial::vertical(&x),
            windows: Vec::new(),
        }
    }

    /// g ← g² · tangent(T) / (X − x(T))² and T ← 2T, given 1/2y(T).
    fn double(&mut self, inverse: &Fp2) {
        let x = self.t.x;
        let xx = x.square();
        self.g = self.g.square();
        self.follow_line(&xx.add(&xx).add(&xx).mul(inverse), &x);
        self.g.divide_by_vertical(&x);
    }

    /// g ← g · line(T, Q) / (X − x(T)) and T ← T + Q, given 1/(x(T) − x(Q)).
    fn add(&mut self, inverse: &Fp2) {
        let q = self.q;
        self.follow_line(&self.t.y.sub(&q.y).mul(inverse), &q.x);
    }

    /// Takes in the line with this slope through T and a point at `other_x`, and moves to their sum.
    fn follow_line(&mut self, slope: &Fp2, other_x: &Fp2) {
        let Point { x, y } = self.t;
        let intercept = y.sub(&slope.mul(&x));
        self.g = self.g.times_line(slope, &intercept);
        self.g.divide_by_vertical(&x);
        self.t.x = slope.square().sub(&x).sub(other_x);
        self.t.y = slope.mul(&self.t.x).add(&intercept).neg();
    }

    fn end_window(&mut self) {
        let next = Polynomial::vertical(&self.t.x);
        self.windows.push(std::mem::replace(&mut self.g, next));
    }
}

impl Polynomial {
    /// X − x
    fn vertical(x: &Fp2) -> Self {
        Self(vec![x.neg(), Fp2::default(), Fp2::from_u64(1)])
    }

    /// The pole order.
    pub(crate) fn order(&self) -> usize {
        self.0.len() - 1
    }

    fn square(&self) -> Self {
        let mut out = Self(vec![Fp2::default(); 2 * self.order() + 1]);
        let terms = || self.0.iter().enumerate().filter(|&(m, _)| m != 1);
        for (i, a) in terms() {
            out.add_term(i, i, &a.square());
            let twice = a.add(a);
            for (j, b) in terms().take_while(|&(j, _)| j < i) {
                out.add_term(i, j, &twice.mul(b));
            }
        }
        out
    }

    /// Times Y − slope·X − intercept.
    fn times_line(&self, slope: &Fp2, intercept: &Fp2) -> Self {
        let mut out = Self(vec![Fp2::default(); self.order() + 4]);
        let (minus_slope, minus_intercept) = (slope.neg(), intercept.neg());
        for (m, a) in self.0.iter().enumerate().filter(|&(m, _)| m != 1) {
            out.add_term(m, 3, a);
            out.add_term(m, 2, &a.mul(&minus_slope));
            out.add_term(m, 0, &a.mul(&minus_intercept));
        }
        out
    }

    /// Adds c times the product of the monomials of orders i and j.
    fn add_term(&mut self, i: usize, j: usize, c: &Fp2) {
        self.0[i + j] = self.0[i + j].add(c);
        if i % 2 == 1 && j % 2 == 1 {
            // Y² = X³ + 4ξ
            let twice = c.add(c);
            self.0[i + j - 6] = self.0[i + j - 6].add(&twice.add(&twice).times_xi());
        }
    }

    /// Divides by X − x, which must be a factor.
    fn divide_by_vertical(&mut self, x: &Fp2) {
        for m in (2..self.0.len() - 2).rev() {
            self.0[m] = self.0[m].add(&x.mul(&self.0[m + 2]));
        }
        debug_assert!(self.0[3].is_zero() && self.0[0] == x.mul(&self.0[2]).neg());
        self.0.drain(..2);
    }
}
