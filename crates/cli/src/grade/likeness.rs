//! Which proved answers an unknown one is most like.
//!
//! The way from the reference to an answer may be long, and the way from a classmate's answer
//! short. Likeness only chooses what to try: the step between the two is still proved.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_untyped::Verdict;

use super::groups::AnswerGroup;
use crate::db::Database;
use crate::language::Language;

/// How many classmates' answers an unknown one is compared with.
const CANDIDATES: usize = 2;

/// The runs of three tokens in a text, with all names alike.
type Trigrams<'a> = FxHashSet<[&'a str; 3]>;

/// For each unknown group, the proved groups of its question that are most like it, the best first.
pub(super) fn candidates(
    db: &Database,
    language: &dyn Language,
    groups: &[AnswerGroup],
) -> Vec<(usize, Vec<usize>)> {
    let with = |verdict| (0..groups.len()).filter(move |&group| groups[group].has(verdict));
    let mut proved: FxHashMap<usize, Vec<(usize, Trigrams)>> = FxHashMap::default();
    let trigrams_of = |group: usize| {
        let text = groups[group].paper.submission.file.text(db).as_deref().unwrap_or_default();
        trigrams(text, language.reserved_words())
    };
    let choose = |unknown: usize| {
        let question = groups[unknown].answer.question;
        let others = proved.entry(question).or_insert_with(|| {
            let same =
                with(Verdict::Holds).filter(|&group| groups[group].answer.question == question);
            same.map(|group| (group, trigrams_of(group))).collect()
        });
        let own = trigrams_of(unknown);
        let mut ranked: Vec<_> =
            others.iter().map(|(group, other)| (distance(&own, other), *group)).collect();
        ranked.sort_unstable();
        (unknown, ranked.into_iter().take(CANDIDATES).map(|(_, group)| group).collect())
    };
    with(Verdict::Unknown).map(choose).collect()
}

fn trigrams<'a>(text: &'a str, reserved: &[&str]) -> Trigrams<'a> {
    let in_word = |char: char| char.is_alphanumeric() || matches!(char, '_' | '\'');
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let length = rest.find(|char| !in_word(char)).unwrap_or(rest.len()).max(first.len_utf8());
        let token = &rest[..length];
        let is_name = (first.is_lowercase() || first == '_') && !reserved.contains(&token);
        tokens.push(if is_name { "x" } else { token });
        rest = rest[length..].trim_start();
    }
    tokens.array_windows().copied().collect()
}

/// Jaccard's distance, in thousandths.
fn distance(a: &Trigrams, b: &Trigrams) -> usize {
    let shared = a.intersection(b).count();
    1000 - 1000 * shared / (a.len() + b.len() - shared).max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_layout_make_no_distance_and_structure_does() {
        let between = |a, b| distance(&trigrams(a, &["if"]), &trigrams(b, &["if"]));
        assert_eq!(between("if λ' + f(1)", "if  n+\n g (1)"), 0);
        assert!((1..1000).contains(&between("if a + f(1)", "if a + f(2)")));
        assert_eq!(between("if a + b", "c * d * e"), 1000);
    }
}
