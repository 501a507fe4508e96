//! Which stretch of the history to ask the server about next. This does no I/O.

use baeks_api::Order;
use baeks_protocol::Channel;

use crate::catalogue::{Remembered, Stretch};

/// The part of a search that the server carries out.
pub(super) struct Rounds {
    pub channels: Vec<Channel>,
    pub whole: Stretch,
    pub order: Order,
}

impl Rounds {
    /// The first stretch in the order that some have not been searched in, and which those are.
    pub(super) fn next(&self, remembered: &Remembered) -> Option<(Stretch, Vec<Channel>)> {
        let first_gap = |channel| {
            let gaps = remembered
                .searched
                .get(channel)
                .map_or_else(|| vec![self.whole.clone()], |done| done.gaps(&self.whole));
            let mut gaps = gaps.into_iter().filter(|gap| gap.len() > 0);
            Some((
                if self.order == Order::Newest { gaps.next_back() } else { gaps.next() }?,
                *channel,
            ))
        };
        let gaps = Vec::from_iter(self.channels.iter().filter_map(first_gap));
        let first = match self.order {
            Order::Oldest => gaps.iter().min_by_key(|(gap, _)| gap.after.position),
            Order::Newest => gaps.iter().max_by_key(|(gap, _)| gap.until.position),
        };
        let first = first?.0.clone();
        let channels =
            gaps.into_iter().filter(|(gap, _)| *gap == first).map(|(_, channel)| channel).collect();
        Some((first, channels))
    }

    /// Up to where every channel has been searched, in the order. `None` is all the way.
    pub(super) fn frontier(&self, remembered: &Remembered) -> Option<u64> {
        let (Stretch { after, until }, _) = self.next(remembered)?;
        Some(if self.order == Order::Newest { until } else { after }.position)
    }
}

impl Remembered {
    pub(super) fn cover(&mut self, channels: &[Channel], stretch: &Stretch) {
        channels
            .iter()
            .for_each(|channel| self.searched.entry(*channel).or_default().add(stretch.clone()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::catalogue::Point;

    #[test]
    fn a_stop_at_a_limit_leaves_a_gap_that_either_order_comes_back_to() {
        let (stretch, [a, b]) = (
            |after, until| Stretch { after: Point::at(after), until: Point::at(until) },
            [1, 2].map(|byte| Channel::from_member(crate::Fingerprint([byte; 32]))),
        );
        let mut remembered = Remembered::default();
        remembered.cover(&[a, b], &stretch(70, 90));
        remembered.cover(&[a], &stretch(0, 10));
        for (order, expected) in [
            (
                Order::Oldest,
                vec![
                    (stretch(0, 70), vec![b]),
                    (stretch(10, 70), vec![a]),
                    (stretch(90, 100), vec![a, b]),
                ],
            ),
            (
                Order::Newest,
                vec![
                    (stretch(90, 100), vec![a, b]),
                    (stretch(0, 70), vec![b]),
                    (stretch(10, 70), vec![a]),
                ],
            ),
        ] {
            let (rounds, mut remembered) = (
                Rounds { channels: vec![a, b], whole: stretch(0, 100), order },
                remembered.clone(),
            );
            let next = || {
                rounds
                    .next(&remembered)
                    .inspect(|(stretch, channels)| remembered.cover(channels, stretch))
            };
            assert_eq!(Vec::from_iter(std::iter::from_fn(next)), expected);
        }
    }
}
