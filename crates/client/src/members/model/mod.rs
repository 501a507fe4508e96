//! Random histories of members and owners, against a server that withholds, replays and forks.
//!
//! The rules of trust and the code that carries them out are the real ones, with real keys. Only the
//! server and the home folder are in memory. `promises` holds what docs/security.md says of trust.
//! `BAEKS_TEST_SEED` and `BAEKS_TEST_ROUNDS` choose the first history and their number.

mod history;
mod home;
mod promises;
mod server;

use std::collections::BTreeSet;

use history::History;
use home::Fault;
use promises::Promise;

const HISTORIES: u64 = 20;
const STEPS: usize = 60;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// The promises that the history has put to the test, or else what it did up to a broken one.
fn play(seed: u64, fault: Option<Fault>) -> Result<BTreeSet<Promise>, (Promise, String)> {
    let mut history = History::new(seed, fault);
    for _ in 0..STEPS {
        history.step().map_err(|broken| (broken, history.log.join("\n")))?;
    }

    Ok(history.promises.tested)
}

#[test]
fn no_history_breaks_a_promise_of_the_security_page() {
    let first = setting("BAEKS_TEST_SEED", 0);
    let seeds = Vec::from_iter(first..first + setting("BAEKS_TEST_ROUNDS", HISTORIES));
    let play_all = |seeds: &[u64]| {
        let play = |&seed: &u64| {
            play(seed, None)
                .unwrap_or_else(|(broken, log)| panic!("{log}\nseed {seed} breaks {broken:?}"))
        };
        BTreeSet::from_iter(seeds.iter().flat_map(play))
    };
    let (some, others) = seeds.split_at(seeds.len() / 2);
    let tested = std::thread::scope(|scope| {
        let beside = scope.spawn(|| play_all(others));
        &play_all(some) | &beside.join().unwrap()
    });
    assert_eq!(tested, Promise::ALL.into());
}

#[test]
fn a_planted_fault_is_caught() {
    for (fault, expected) in [
        (Fault::ForgetsTheRoster, Promise::KeepsItsRoster),
        (Fault::TakesAnyRosterForCurrent, Promise::WithheldRemovalGivesNothing),
    ] {
        let catches = |seed| play(seed, Some(fault)).is_err_and(|(broken, _)| broken == expected);
        assert!((0..HISTORIES).any(catches), "{fault:?} went unnoticed");
    }
}
