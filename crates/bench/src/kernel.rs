//! One Test on one core, against the pairing libraries.

use ark_bls12_381::Bls12_381;
use ark_ec::pairing::Pairing;
use ark_serialize::CanonicalDeserialize;
use baeks_kernel::{Path, Scanner};
use baeks_scheme::Slot;
use blst::blst_fp12;
use blstrs::{Bls12, G1Affine, G2Affine, G2Prepared};
use group::Group;
use pairing::{MillerLoopResult, MultiMillerLoop};

use crate::material::MATERIAL;
use crate::report::{best_of, table, timed};

/// Enough to fill the widest vector path.
const SLOTS: usize = 8;
/// How long each timed batch is.
const BATCH_SECONDS: f64 = 0.03;

type Method<'a> = (String, Box<dyn Fn() -> Vec<bool> + Sync + 'a>);

pub(crate) fn run() -> anyhow::Result<()> {
    let slots: Vec<Slot> =
        [&MATERIAL.hit].into_iter().chain(&MATERIAL.misses).take(SLOTS).cloned().collect();
    let (p, q) = pairs(&slots);

    let mut methods = vec![arkworks(&p, &q), blstrs_prepared(&p, &q), blst_stock(&p, &q)];
    let stock = methods.len() - 1;
    for path in Path::available() {
        let (scanner, slots) = (Scanner::with_path(&MATERIAL.trapdoors[0], path), &slots);
        methods.push((format!("baeks: {path}"), Box::new(move || scanner.test(slots))));
    }
    let expected: Vec<_> = (0..SLOTS).map(|index| index == 0).collect();
    let checked: Vec<_> = methods.iter().map(|(_, test)| || assert_eq!(test(), expected)).collect();
    let miller_value = blst_fp12::miller_loop(q[0].as_ref(), p[0][0].as_ref());
    let final_exponentiation =
        || (0..SLOTS).for_each(|_| _ = std::hint::black_box(miller_value.final_exp()));
    let jobs: Vec<&(dyn Fn() + Sync)> =
        checked.iter().map(|job| job as _).chain([&final_exponentiation as _]).collect();
    let repeats: Vec<_> =
        best_of(5, &jobs).iter().map(|once| (BATCH_SECONDS / once).round().max(1.0)).collect();
    let batches: Vec<_> = jobs
        .iter()
        .zip(&repeats)
        .map(|(job, &repeats)| move || (0..repeats as usize).for_each(|_| job()))
        .collect();
    let times = best_of(100, &batches.iter().map(|batch| batch as _).collect::<Vec<_>>());
    let times: Vec<_> = times.iter().zip(&repeats).map(|(time, repeats)| time / repeats).collect();

    table("One Test on one core", &["Method", "µs", "Speed against `blst_miller_loop_n`"]);
    let names =
        methods.iter().map(|(name, _)| name.as_str()).chain(["blst's final exponentiation alone"]);
    let rows: Vec<_> = names
        .zip(&times)
        .map(|(name, time)| (name, time / SLOTS as f64 * 1e6, times[stock] / time))
        .collect();
    rows.iter()
        .for_each(|(name, micros, ratio)| println!("| {name} | {micros:.0} | {ratio:.2}× |"));
    println!("\nThe server chooses: {}.", Path::quickest(usize::MAX));
    Ok(std::fs::write("target/performance.svg", crate::plot::bars(&rows[..methods.len()]))?)
}

/// Test as "the product is one": each slot's c₀ with t₁, and its c₁ with −t₀.
fn pairs(slots: &[Slot]) -> (Vec<Vec<G1Affine>>, Vec<G2Affine>) {
    let (t_0, t_1) = MATERIAL.trapdoors[0].points();
    let q = t_1.iter().copied().chain(t_0.iter().map(|point| -point)).collect();
    (slots.iter().map(Slot::points).map(|(c_0, c_1)| [c_0, c_1].concat()).collect(), q)
}

fn arkworks<'a>(p: &[Vec<G1Affine>], q: &[G2Affine]) -> Method<'a> {
    const SAME: &str = "both libraries use one encoding";
    let g1 = |point: &G1Affine| {
        ark_bls12_381::G1Affine::deserialize_compressed(&point.to_compressed()[..]).expect(SAME)
    };
    let g2 = |point: &G2Affine| {
        ark_bls12_381::G2Affine::deserialize_compressed(&point.to_compressed()[..]).expect(SAME)
    };
    let p: Vec<Vec<_>> = p.iter().map(|points| points.iter().map(g1).collect()).collect();
    let q: Vec<<Bls12_381 as Pairing>::G2Prepared> =
        q.iter().map(|point| g2(point).into()).collect();
    let test = move || {
        p.iter().map(|p| ark_ff::Zero::is_zero(&Bls12_381::multi_pairing(p, q.clone()))).collect()
    };
    ("arkworks, prepared".into(), Box::new(test))
}

fn blstrs_prepared<'a>(p: &'a [Vec<G1Affine>], q: &[G2Affine]) -> Method<'a> {
    let q: Vec<G2Prepared> = q.iter().map(|&point| point.into()).collect();
    let one = move |p: &Vec<G1Affine>| {
        let pairs: Vec<_> = p.iter().zip(&q).collect();
        bool::from(Bls12::multi_miller_loop(&pairs).final_exponentiation().is_identity())
    };
    ("blstrs, prepared".into(), Box::new(move || p.iter().map(&one).collect()))
}

fn blst_stock<'a>(p: &[Vec<G1Affine>], q: &[G2Affine]) -> Method<'a> {
    let p: Vec<Vec<blst::blst_p1_affine>> =
        p.iter().map(|points| points.iter().map(|point| *point.as_ref()).collect()).collect();
    let q: Vec<blst::blst_p2_affine> = q.iter().map(|point| *point.as_ref()).collect();
    // The default is one. blst is built without its thread pool.
    let test = move || {
        p.iter()
            .map(|p| blst_fp12::miller_loop_n(&q, p).final_exp() == blst_fp12::default())
            .collect()
    };
    ("blst_miller_loop_n".into(), Box::new(test))
}

/// Tests a second of the server's path, sustained on so many threads for so long.
pub(crate) fn sustained_rate(threads: usize, length: f64) -> f64 {
    let scanner = Scanner::new(&MATERIAL.trapdoors[0], 1 << 20);
    sustained(threads, length, &|| scanner.test(&MATERIAL.misses))
}

/// The same for `blst_miller_loop_n`.
pub(crate) fn sustained_stock_rate(threads: usize, length: f64) -> f64 {
    let (p, q) = pairs(&MATERIAL.misses[..SLOTS]);
    sustained(threads, length, &blst_stock(&p, &q).1)
}

fn sustained(threads: usize, length: f64, test: &(dyn Fn() -> Vec<bool> + Sync)) -> f64 {
    let one_thread = || {
        let (mut slots, mut seconds) = (0, 0.0);
        while seconds < length {
            let (time, answers) = timed(test);
            seconds += time;
            slots += answers.len();
        }
        slots as f64 / seconds
    };
    std::thread::scope(|scope| {
        let running: Vec<_> = (0..threads).map(|_| scope.spawn(one_thread)).collect();
        running.into_iter().map(|thread| thread.join().expect("Test does not panic")).sum()
    })
}
