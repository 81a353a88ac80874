//! Which claims to check: `--only` and `--shard`.

use std::collections::BTreeSet;
use std::str::FromStr;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::language::Item;

/// The claims that are wanted.
#[derive(Debug, Default)]
pub(crate) struct Selection {
    /// Patterns for their labels, each with whether it has matched one in any shard. With none,
    /// every claim is wanted.
    labels: Vec<(String, AtomicBool)>,
    pub(crate) shard: Shard,
}

/// One of several parts of the claims.
///
/// The claims of a file are dealt out in turn, and each file starts one part further on. That needs
/// no count of other files' claims, and does not depend on where the folder is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    /// Counted from 0.
    index: usize,
    count: usize,
}

impl Selection {
    pub(crate) fn new(patterns: &[String], shard: Shard) -> Selection {
        let labels = patterns.iter().map(|pattern| (pattern.clone(), false.into())).collect();
        Selection { labels, shard }
    }

    pub(crate) fn wants_label(&self, label: Option<&str>) -> bool {
        let matching = self.matching(label);
        self.note_matches(&matching);
        self.labels.is_empty() || !matching.is_empty()
    }

    /// The wanted claims among the `items` of a file, and the patterns that match one in any shard.
    pub(super) fn choose(
        &self,
        mut items: Vec<Item>,
        first_turn: usize,
    ) -> (Vec<Item>, Vec<usize>) {
        items.retain(|item| item.is_claim() && self.wants_label(item.label()));
        let matched: BTreeSet<_> = items.iter().flat_map(|it| self.matching(it.label())).collect();
        let taken = (first_turn..).zip(items).filter(|(turn, _)| self.shard.takes(*turn));
        (taken.map(|(_, claim)| claim).collect(), matched.into_iter().collect())
    }

    pub(super) fn note_matches(&self, patterns: &[usize]) {
        patterns.iter().for_each(|&pattern| self.labels[pattern].1.store(true, Ordering::Relaxed));
    }

    pub(crate) fn unmatched(&self) -> Vec<&str> {
        let unmatched = self.labels.iter().filter(|(_, matched)| !matched.load(Ordering::Relaxed));
        unmatched.map(|(pattern, _)| pattern.as_str()).collect()
    }

    fn matching(&self, label: Option<&str>) -> Vec<usize> {
        let fits = |&index: &usize| label.is_some_and(|it| matches(&self.labels[index].0, it));
        (0..self.labels.len()).filter(fits).collect()
    }
}

impl Shard {
    /// The turn of the first claim of the file at this position.
    pub(crate) fn first_of(self, position: usize) -> usize {
        position % self.count
    }

    pub(crate) fn takes(self, turn: usize) -> bool {
        turn % self.count == self.index
    }
}

impl Default for Shard {
    fn default() -> Shard {
        Shard { index: 0, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let parse = || {
            let (index, count) = text.split_once('/')?;
            let (index, count) =
                (index.parse::<usize>().ok()?.checked_sub(1)?, count.parse().ok()?);
            (index < count).then_some(Shard { index, count })
        };
        parse().ok_or("expected K/N with K from 1 to N, such as 2/4")
    }
}

/// Only `*` is special, since labels are full of brackets and backslashes.
fn matches(pattern: &str, label: &str) -> bool {
    let Some((prefix, rest)) = pattern.split_once('*') else { return pattern == label };
    let (middle, suffix) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = label.strip_prefix(prefix).and_then(|label| label.strip_suffix(suffix));
    inner.is_some_and(|inner| {
        middle.split('*').try_fold(inner, |rest, piece| Some(rest.split_once(piece)?.1)).is_some()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_matches_the_whole_label() {
        for pattern in ["fact [5]", "fact*", "*", "*[5]", "f*t*5*", "fact** [5]"] {
            assert!(matches(pattern, "fact [5]"), "{pattern}");
        }
        for pattern in ["fact", "*fact", "fact 5", "f*5*t*", "fact [5*5]"] {
            assert!(!matches(pattern, "fact [5]"), "{pattern}");
        }
    }

    #[test]
    fn shards_count_from_one() {
        assert_eq!("4/4".parse(), Ok(Shard { index: 3, count: 4 }));
        assert!(
            ["0/4", "5/4", "1/0", "2", "a/b"].iter().all(|text| text.parse::<Shard>().is_err())
        );
    }
}
