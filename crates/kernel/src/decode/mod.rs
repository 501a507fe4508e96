//! Decompressing and checking points side by side. Each point gets the whole of its own check.
//!
//! This only ever says yes. Whatever it does not accept goes to the plain decoder, which decides and
//! names the fault.

use std::sync::LazyLock;

use baeks_scheme::{Error, Params, Slot};
use blst::blst_p2_affine;
use blstrs::{G1Affine, G2Affine, G2Projective, Scalar};
use group::{Curve, CurveAffine, Group};

use crate::curve::{Affine, Coordinate, Jacobian, Lookup};
use crate::endomorphism::{BETA, MINUS_Z};
use crate::field::{Base, Tower};
use crate::pairs::loop_bits;
use crate::scalar::{Fp, Fp2, P};
use crate::unit::{Fields, Unit, Work};

/// [`Slot::from_bytes`] of each.
pub fn decode_slots(slots: &[&[u8]]) -> Vec<Result<Slot, Error>> {
    let sized = slots.iter().all(|slot| slot.len() == Slot::LEN);
    match sized.then(|| g1(&slots.concat())).flatten() {
        Some(points) => points.as_chunks().0.iter().map(Slot::from_points).map(Ok).collect(),
        None => slots.iter().map(|slot| Slot::from_bytes(slot)).collect(),
    }
}

/// [`Params::from_bytes`].
pub fn decode_params(bytes: &[u8]) -> Result<Params, Error> {
    Params::from_bytes_with(bytes, |in_g1, in_g2| g1(in_g1).zip(g2(in_g2)))
}

fn g1(bytes: &[u8]) -> Option<Vec<G1Affine>> {
    in_groups(bytes.as_chunks().0, |unit, group| unit.run(G1(group)))
}

fn g2(bytes: &[u8]) -> Option<Vec<G2Affine>> {
    in_groups(bytes.as_chunks().0, |unit, group| unit.run(G2(group)))
}

fn in_groups<B, P>(all: &[B], decode: impl Fn(Unit, &[B]) -> Option<Vec<P>>) -> Option<Vec<P>> {
    let mut points = Vec::with_capacity(all.len());
    for (unit, range) in Unit::cut(all.len()) {
        points.extend(decode(unit, &all[range])?);
    }
    Some(points)
}

struct G1<'a>(&'a [[u8; 48]]);

impl Work for G1<'_> {
    type Output = Option<Vec<G1Affine>>;

    fn on<U: Fields>(self) -> Self::Output {
        let xs: Vec<_> = self.0.iter().map(|bytes| without_flags(bytes)).collect();
        let four = Fp::from_u64(4);
        let squares: Vec<_> = xs.iter().map(|x| x.squared().times(x).plus(&four)).collect();
        let over_roots = inverse_roots::<U::Fp>(&squares);
        let ys: Vec<_> = squares.iter().zip(&over_roots).map(|(a, e)| a.times(e)).collect();

        // z²·P = −λ²·P. That map less this one has degree r, so G1 is all of its kernel.
        let point = Affine { x: U::Fp::from_lanes(&xs), y: U::Fp::from_lanes(&ys) };
        let once = times_minus_z(&point);
        let twice = times_minus_z(&once.rescaled()).scaled_by(&once.z);
        let beta_squared = BETA.squared();
        let check = |lane: usize| {
            let (x, y) = (xs[lane], ys[lane]);
            let image = Affine { x: x.times(&beta_squared), y: Fp::default().minus(&y) };
            let [tx, ty, tz] = [&twice.x, &twice.y, &twice.z].map(|part| part.lane(lane));
            let point = G1Affine::from(Affine { x, y });
            let sound = are_equal(&Jacobian { x: tx, y: ty, z: tz }, &image)
                && bool::from(point.is_on_curve());
            sound.then(|| encoded_as(point, &self.0[lane]))?
        };
        (0..xs.len()).map(check).collect()
    }
}

struct G2<'a>(&'a [[u8; 96]]);

impl Work for G2<'_> {
    type Output = Option<Vec<G2Affine>>;

    fn on<U: Fields>(self) -> Self::Output {
        let x = |bytes: &[u8; 96]| Fp2::new(without_flags(&bytes[48..]), without_flags(bytes));
        let xs: Vec<_> = self.0.iter().map(x).collect();
        let b = Fp2::from_u64(4).times_xi();
        let squares: Vec<_> = xs.iter().map(|x| x.squared().times(x).plus(&b)).collect();
        let ys = roots_in_fp2::<U::Fp>(&squares);

        // ψ(P) = z·P, which is Scott's test and blst's.
        let product =
            times_minus_z(&Affine { x: U::Fp2::from_lanes(&xs), y: U::Fp2::from_lanes(&ys) });
        let [px, py, pz] = [&product.x, &product.y, &product.z].map(Tower::to_lanes);
        let check = |lane: usize| {
            let (x, y) = (xs[lane], ys[lane]);
            let image = Affine {
                x: x.conjugate().times(&MINUS_PSI.x),
                y: y.conjugate().times(&MINUS_PSI.y),
            };
            let mut point = G2Affine::default();
            *point.as_mut() = blst_p2_affine { x: x.0, y: y.0 };
            let sound = are_equal(&Jacobian { x: px[lane], y: py[lane], z: pz[lane] }, &image)
                && bool::from(point.is_on_curve());
            sound.then(|| encoded_as(point, &self.0[lane]))?
        };
        (0..xs.len()).map(check).collect()
    }
}

/// −ψ multiplies the conjugates of x and y by these. The generator shows what they are.
static MINUS_PSI: LazyLock<Affine<Fp2>> = LazyLock::new(|| {
    let g = G2Projective::generator();
    let [g, image] = [g, g * Scalar::from(MINUS_Z)].map(|point| *point.to_affine().as_ref());
    let mut under = [g.x, g.y].map(|part| Fp2(part).conjugate());
    Fp2::invert_all(&mut under);
    Affine { x: Fp2(image.x).times(&under[0]), y: Fp2(image.y).times(&under[1]) }
});

/// The first 48 bytes as a number.
fn without_flags(bytes: &[u8]) -> Fp {
    let mut number: [u8; 48] = std::array::from_fn(|k| bytes[k]);
    number[0] &= 0x1f;
    Fp::from_be_bytes(&number)
}

/// The point or its negative, if that has this encoding. So flags and ranges are blst's to judge.
fn encoded_as<P: CurveAffine>(point: P, bytes: &[u8]) -> Option<P> {
    let fits = |point: &P| !bool::from(point.is_identity()) && point.to_bytes().as_ref() == bytes;
    [point, -point].into_iter().find(fits)
}

/// Never after an exceptional addition, which a point of order r cannot meet.
fn are_equal<F: Coordinate + Default + Eq>(left: &Jacobian<F>, right: &Affine<F>) -> bool {
    let right = right.scaled(&left.z);
    left.z != F::default() && left.x == right.x && left.y == right.y
}

fn times_minus_z<F: Coordinate>(point: &Affine<F>) -> Jacobian<F> {
    let mut multiple = Jacobian::from(point);
    for bit in loop_bits() {
        multiple.double();
        if bit {
            multiple.add(point);
        }
    }
    multiple
}

/// Each to the power (p − 3)/4, by sliding windows. For a square, that is one over a root.
fn inverse_roots<F: Lookup>(values: &[Fp]) -> Vec<Fp> {
    const WINDOW: usize = 5;
    let bit = |place: usize| (P[(place + 2) / 64] >> ((place + 2) % 64)) as usize & 1;
    let base = F::from_lanes(values);
    let (square, mut odd_powers) = (base.squared(), [base; 1 << (WINDOW - 1)]);
    for k in 1..odd_powers.len() {
        odd_powers[k] = odd_powers[k - 1].times(&square);
    }
    let (mut power, mut left) = (F::one(), 379);
    while left > 0 {
        let window = (left - left.min(WINDOW)..left).find(|&place| bit(place) == 1);
        let end = window.filter(|_| bit(left - 1) == 1).unwrap_or(left - 1);
        let mut digit = 0;
        for place in (end..left).rev() {
            (power, digit) = (power.squared(), 2 * digit + bit(place));
        }
        if digit != 0 {
            power = power.times(&odd_powers[digit / 2]);
        }
        left = end;
    }
    (0..values.len()).map(|lane| power.lane(lane)).collect()
}

/// For a = re + im·u with norm n², one of ±t = ±(re + n)/2 is the square of a part of the root.
fn roots_in_fp2<F: Lookup>(squares: &[Fp2]) -> Vec<Fp2> {
    static HALF: LazyLock<Fp> = LazyLock::new(|| Fp::from_u64(2).inverse());
    let parts: Vec<_> = squares.iter().map(Fp2::parts).collect();
    let norms: Vec<_> = parts.iter().map(|[re, im]| re.squared().plus(&im.squared())).collect();
    let over_roots = inverse_roots::<F>(&norms);
    let t = |i: usize| norms[i].times(&over_roots[i]).plus(&parts[i][0]).times(&HALF);
    let ts: Vec<_> = (0..parts.len()).map(t).collect();
    let root = |(i, e): (usize, Fp)| {
        let (part, other) = (ts[i].times(&e), parts[i][1].times(&e).times(&HALF));
        match part.squared() == ts[i] {
            true => Fp2::new(part, other),
            false => Fp2::new(Fp::default().minus(&other), part),
        }
    };
    inverse_roots::<F>(&ts).into_iter().enumerate().map(root).collect()
}

#[cfg(test)]
mod tests;
