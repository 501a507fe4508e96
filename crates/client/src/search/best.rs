//! The search for people, which gives the best hits first.

use baeks_protocol::query::{Effort, Reach, best_first};

use super::{Finder, OnHit, Search};
use crate::catalogue::Progress;
use crate::{Kind, Latest, Remedy, Result, message};

impl Finder {
    pub(super) fn find_best(&self, search: &Search, on_hit: OnHit) -> Result<Progress> {
        let wanted = search.limit.unwrap_or(usize::MAX);
        let Some(query) = search.query.ranked() else {
            // Filters alone leave nothing to rank by.
            let latest = Some(Latest::new(wanted));
            return self.find_all(
                &Search { latest, ..search.clone() },
                Progress::new(latest).hiding_copies(!search.with_copies),
                &mut |hit| on_hit(hit.document),
            );
        };
        let has_word_tags =
            search.local || search.offline || self.members.pinned()?.allowed_kind() == Kind::Text;
        let search = Search { query, latest: Some(Latest::new(usize::MAX)), ..search.clone() };
        let mut progress = Progress::new(search.latest);
        progress.effort = Some(Effort::new(wanted, has_word_tags));
        let (mut hits, progress) = self.hold(&search, progress)?;
        if !search.with_copies {
            self.catalogue.drop_own_copies(&mut hits);
        }

        let hits = Vec::from_iter(
            hits.into_iter()
                .filter_map(|mut hit| hit.relevance.take().map(|relevance| (hit, relevance))),
        );
        let exact = hits.iter().filter(|(_, relevance)| relevance.is_exact).count();
        match progress.effort {
            Some(Effort { reach: Reach::Headings, .. } | Effort { has_given_up: true, .. }) => self.events.warn(message!(
                "very many documents match, so only {exact} were ranked: the newest, and older ones by their names, titles and keywords. For all of them, ",
                Remedy::SearchExactly
            )),
            Some(Effort { reach, .. }) if has_word_tags && reach > Reach::Slips && exact < wanted => {
                self.events.warn("every exact hit is here, but near spellings were looked for only among the newer documents")
            }
            _ => {}
        }
        let _ = best_first(hits).into_iter().try_for_each(on_hit);
        Ok(progress)
    }
}
