//! Ordinary trapdoors and slots.

use crate::{BATCH, Scanner};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::common::{Logs, changed, plain, scanners, slot};

#[test]
fn no_path_loses_any_of_two_thousand_matches() {
    let rng = &mut StdRng::seed_from_u64(1);
    for _ in 0..5 {
        let logs = Logs::random(rng);
        let trapdoor = logs.trapdoor();
        let slots: Vec<_> = logs.matches(rng).take(400).map(slot).collect();
        // The plain Test is slow. It is also linear, so the rest follow from the first two.
        assert_eq!(plain(&trapdoor, &slots[..2]), [true; 2]);
        assert_eq!(plain(&trapdoor, &slots[398..]), [true; 2]);
        for (path, scanner) in scanners(&trapdoor) {
            assert_eq!(scanner.test(&slots), [true; 400], "{path}");
        }
    }
}

#[test]
fn near_misses_do_not_match() {
    let rng = &mut StdRng::seed_from_u64(2);
    let logs = Logs::random(rng);
    let mut slots = Vec::new();
    for (index, points) in logs.matches(rng).take(10).enumerate() {
        let (mut negated, mut swapped) = (points, points);
        negated[index] = -points[index];
        swapped.swap(index, (index + 1) % 10);
        slots.extend([changed(points, index), slot(negated), slot(swapped)]);
        // Negating all the points keeps the match.
        slots.extend([slot(points), slot(points.map(|point| -point))]);
    }
    let trapdoor = logs.trapdoor();
    let expected = plain(&trapdoor, &slots);
    assert_eq!(expected, [false, false, false, true, true].repeat(10));
    for (path, scanner) in scanners(&trapdoor) {
        assert_eq!(scanner.test(&slots), expected, "{path}");
    }
}

#[test]
fn answers_keep_their_places_at_every_length_and_lane() {
    let rng = &mut StdRng::seed_from_u64(3);
    let logs = Logs::random(rng);
    let trapdoor = logs.trapdoor();
    // For each place, a slot that misses and one that matches.
    let choices = logs.matches(rng).take(BATCH + 1).enumerate();
    let choices: Vec<_> =
        choices.map(|(i, points)| [changed(points, i % 10), slot(points)]).collect();
    let expected = [false, true].repeat(choices.len());
    assert_eq!(plain(&trapdoor, choices.as_flattened()), expected);

    let lengths = (0..=12).chain([15, 17, BATCH - 1, BATCH + 1]);
    let random = |length| (0..length).map(|_| rng.random()).collect();
    let mut patterns: Vec<Vec<bool>> = lengths.map(random).collect();
    for lane in 0..8 {
        patterns.push((0..8).map(|i| i == lane).collect());
        patterns.push((0..8).map(|i| i != lane).collect());
    }
    for (path, scanner) in scanners(&trapdoor) {
        for pattern in &patterns {
            let places = choices.iter().zip(pattern);
            let slots: Vec<_> =
                places.map(|(choice, &hit)| choice[usize::from(hit)].clone()).collect();
            assert_eq!(&scanner.test(&slots), pattern, "{path}");
        }
    }
}

#[test]
fn scanners_work_on_another_thread_with_half_a_megabyte_of_stack() {
    let rng = &mut StdRng::seed_from_u64(4);
    let logs = Logs::random(rng);
    let trapdoor = logs.trapdoor();
    let slots: Vec<_> = logs.matches(rng).take(8).map(slot).collect();
    // The expected number of slots is only a hint.
    let hinted = [0, 1, usize::MAX].map(|expected| Scanner::new(&trapdoor, expected));
    for scanner in scanners(&trapdoor).map(|(_, scanner)| scanner).chain(hinted) {
        assert_eq!(format!("{scanner:?}"), "Scanner { .. }");
        let answers = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(512 << 10);
            let running = thread.spawn_scoped(scope, || scanner.test(&slots));
            running.unwrap().join().unwrap()
        });
        assert_eq!(answers, [true; 8]);
    }
}
