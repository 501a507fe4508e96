//! The scheme's five algorithms.

use std::hint::black_box;

use anyhow::Result;
use baeks_kernel::{Encryptor, Scanner, decode_slots};
use baeks_scheme::{OsCoins, Slot, key_gen, setup, srch_enc, trap_gen};
use blstrs::Scalar;

use crate::material::MATERIAL;
use crate::report::{median, on_one_core, paired, table, time, timed};

pub(crate) fn slot_cost() -> Result<()> {
    let params = setup(256, &mut OsCoins)?;
    let (keys, keywords) = (key_gen(&params, &mut OsCoins), rand::random::<[[u8; 32]; 64]>());
    let (point, scalar) =
        (MATERIAL.hit.points().0[0], Scalar::from_be_bytes_mod_order(&keywords[0]));
    let (preparing, encryptor) = timed(|| Encryptor::new(&params, keys.witness));

    table(
        "A slot's speed against 20 G1 multiplications on one core (α = 256)",
        &["Keywords", "Receivers", "Plain, on one core", "Fast, on one core", "Fast, on all cores"],
    );
    for (count, receivers, rounds) in [(1, 1, 301), (4, 2, 101), (64, 1, 15), (1, 100, 15)] {
        let keywords: Vec<_> = keywords[..count].iter().map(|keyword| &keyword[..]).collect();
        let (to, slots) = (vec![&keys.public; receivers], count * receivers);
        let multiply = || (0..20 * slots).for_each(|_| _ = black_box(point * scalar));
        let cell = |encrypt: &(dyn Fn() + Sync)| {
            let (seconds, ratio) = paired(rounds, multiply, encrypt);
            format!("{:.2}× ({})", 1.0 / ratio, time(seconds / slots as f64))
        };
        let plain = || {
            for keyword in &keywords {
                black_box(srch_enc(&params, &keys.secret, keyword, &to, &mut OsCoins).ok());
            }
        };
        let fast =
            || drop(black_box(encryptor.slots(&params, &keywords, &to, &mut OsCoins, &drop)));
        let (plain, alone) = on_one_core(|| (cell(&plain), cell(&fast)));
        println!("| {count} | {receivers} | {plain} | {alone} | {} |", cell(&fast));
    }
    println!("\nA process's first slot also makes its key and tables: {}.", time(preparing));

    let slots: Vec<_> = MATERIAL.misses[..16].iter().map(Slot::to_bytes).collect();
    let slots: Vec<_> = slots.iter().map(Vec::as_slice).collect();
    let plainly = || slots.iter().for_each(|slot| _ = black_box(Slot::from_bytes(slot)));
    let (seconds, ratio) = paired(101, plainly, || drop(black_box(decode_slots(&slots))));
    let (each, speed) = (time(seconds / slots.len() as f64), 1.0 / ratio);
    println!("The server checks a slot in {each}, {speed:.2}× as fast as blst point by point.");
    Ok(())
}

/// The paper's seconds for Setup, KeyGen, SrchEnc, TrapGen and Test, with user ids of 128 bits. Its
/// third and fourth columns are exchanged here: the one that grows with the receivers is SrchEnc.
const PAPER: [(usize, usize, [f64; 5]); 10] = [
    (128, 1, [80.38, 0.77, 0.02, 0.14, 0.05]),
    (128, 5, [79.84, 0.76, 0.08, 0.14, 0.25]),
    (128, 10, [79.56, 0.76, 0.16, 0.14, 0.48]),
    (128, 50, [80.58, 0.75, 0.82, 0.14, 2.44]),
    (128, 100, [47.89, 0.43, 1.08, 0.08, 2.46]),
    (512, 1, [307.34, 0.72, 0.046, 0.21, 0.05]),
    (512, 5, [308.58, 0.71, 0.11, 0.20, 0.23]),
    (512, 10, [289.22, 0.75, 0.18, 0.21, 0.33]),
    (512, 50, [318.98, 0.73, 0.81, 0.20, 2.38]),
    (512, 100, [237.31, 0.43, 1.09, 0.12, 2.47]),
];

pub(crate) fn papers_table() -> Result<()> {
    let title =
        "The five algorithms on one core (in brackets: the paper's, on another curve and machine)";
    table(title, &["α", "Receivers", "Setup", "KeyGen", "SrchEnc", "TrapGen", "Test"]);
    on_one_core(|| {
        for rows in PAPER.chunk_by(|a, b| a.0 == b.0) {
            let (setup_time, params) = timed(|| setup(rows[0].0, &mut OsCoins));
            let (params, keyword) = (params?, vec![0x5a; rows[0].0 / 8]);
            let keys = key_gen(&params, &mut OsCoins);
            let encryptor = Encryptor::new(&params, keys.witness);
            for &(alpha, receivers, paper) in rows {
                let typical = |work: &dyn Fn()| median((0..5).map(|_| timed(work).0));
                let ours = [
                    setup_time,
                    typical(&|| drop(key_gen(&params, &mut OsCoins))),
                    typical(&|| {
                        let to = vec![&keys.public; receivers];
                        drop(encryptor.slots(&params, &[&keyword], &to, &mut OsCoins, &drop))
                    }),
                    typical(&|| {
                        drop(trap_gen(&params, &keys.public, &keyword, &keys.secret, &mut OsCoins))
                    }),
                    // No slot matches, and preparing the trapdoor counts.
                    typical(&|| {
                        drop(
                            Scanner::new(&MATERIAL.trapdoors[0], receivers)
                                .test(&MATERIAL.misses[..receivers]),
                        )
                    }),
                ];
                let cells: Vec<_> = ours
                    .iter()
                    .zip(paper)
                    .map(|(ours, paper)| format!("{} ({paper} s)", time(*ours)))
                    .collect();
                println!("| {alpha} | {receivers} | {} |", cells.join(" | "));
            }
        }
        Ok(())
    })
}
