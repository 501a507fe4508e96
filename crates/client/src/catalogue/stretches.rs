//! Which stretches of the history have been gone through. This does no I/O.

use serde::{Deserialize, Serialize};

/// A position in the history, with its cursor where that is known.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Point {
    pub position: u64,
    pub cursor: Option<String>,
}

/// What lies past one point, up to and including another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stretch {
    pub after: Point,
    pub until: Point,
}

/// In order, and apart.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stretches(Vec<Stretch>);

impl Point {
    pub(crate) fn at(position: u64) -> Self {
        Self { position, cursor: None }
    }
}

impl Stretch {
    pub(crate) fn len(&self) -> u64 {
        self.until.position.saturating_sub(self.after.position)
    }

    pub(crate) fn has(&self, position: u64) -> bool {
        self.after.position < position && position <= self.until.position
    }
}

impl Stretches {
    pub(crate) fn add(&mut self, mut new: Stretch) {
        if new.len() == 0 {
            return;
        }
        let (after, until) = (new.after.position, new.until.position);
        let touches =
            |old: &mut Stretch| old.after.position <= until && after <= old.until.position;
        for old in self.0.extract_if(.., touches) {
            new.after = std::cmp::min_by_key(old.after, new.after, |point| point.position);
            new.until = std::cmp::max_by_key(old.until, new.until, |point| point.position);
        }
        self.0.insert(self.0.partition_point(|old| old.until.position < after), new);
    }

    /// The parts of `whole` that have not been gone through, oldest first.
    pub(crate) fn gaps(&self, whole: &Stretch) -> Vec<Stretch> {
        let (mut gaps, mut after) = (Vec::new(), &whole.after);
        for done in self.0.iter().take_while(|done| done.after.position < whole.until.position) {
            gaps.push(Stretch { after: after.clone(), until: done.after.clone() });
            after = std::cmp::max_by_key(after, &done.until, |point| point.position);
        }
        gaps.push(Stretch { after: after.clone(), until: whole.until.clone() });
        gaps.retain(|gap| gap.len() > 0);
        gaps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gaps_are_just_the_positions_that_were_never_added() {
        let all = Vec::from_iter((0..6).flat_map(|after| {
            (0..6).map(move |until| Stretch { after: Point::at(after), until: Point::at(until) })
        }));
        for (first, second) in
            all.iter().flat_map(|first| all.iter().map(move |second| (first, second)))
        {
            let mut done = Stretches::default();
            [first, second].into_iter().for_each(|stretch| done.add(stretch.clone()));
            for whole in &all {
                let gaps = done.gaps(whole);
                let in_gaps =
                    gaps.iter().flat_map(|gap| gap.after.position + 1..=gap.until.position);
                let expected =
                    (0..6).filter(|&at| whole.has(at) && !first.has(at) && !second.has(at));
                assert!(in_gaps.eq(expected), "{first:?} {second:?} {whole:?}");
            }
        }
    }
}
