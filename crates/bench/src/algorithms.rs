//! The scheme's five algorithms.

use anyhow::Result;
use baeks_scan::Scanner;
use baeks_scheme::{OsCoins, key_gen, setup, srch_enc, trap_gen};
use blstrs::Scalar;

use crate::material::MATERIAL;
use crate::report::{median, on_one_core, paired, table, time, timed};

pub(crate) fn slot_cost() -> Result<()> {
    let params = setup(256, &mut OsCoins)?;
    let (keys, keyword) = (key_gen(&params, &mut OsCoins), rand::random::<[u8; 32]>());
    let (point, scalar) = (MATERIAL.hit.points().0[0], Scalar::from_be_bytes_mod_order(&keyword));
    let encrypt = |receivers| {
        drop(srch_enc(
            &params,
            &keys.secret,
            &keyword,
            &vec![&keys.public; receivers],
            &mut OsCoins,
        ))
    };
    let (first, ()) = timed(|| encrypt(1));

    table(
        "A slot against 20 G1 multiplications on one core (α = 256)",
        &["Receivers", "On one core", "On all cores"],
    );
    for (receivers, rounds) in [(1, 300), (100, 21)] {
        let multiply =
            || (0..20 * receivers).for_each(|_| _ = std::hint::black_box(point * scalar));
        let cell = || {
            let (seconds, ratio) = paired(rounds, multiply, || encrypt(receivers));
            format!("{ratio:.2}× ({})", time(seconds / receivers as f64))
        };
        println!("| {receivers} | {} | {} |", on_one_core(cell), cell());
    }
    println!("\nA process's first slot also builds a table: {}.", time(first));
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
            for &(alpha, receivers, paper) in rows {
                let typical = |work: &dyn Fn()| median((0..5).map(|_| timed(work).0));
                let ours = [
                    setup_time,
                    typical(&|| drop(key_gen(&params, &mut OsCoins))),
                    typical(&|| {
                        drop(srch_enc(
                            &params,
                            &keys.secret,
                            &keyword,
                            &vec![&keys.public; receivers],
                            &mut OsCoins,
                        ))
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
