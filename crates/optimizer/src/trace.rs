//! The record of what the optimizer did.

use std::fmt;

use rustc_hash::FxHashSet;
use tabulam_syntax::{Name, Term, excerpt};

use crate::Options;

/// The rules of the optimizer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// `(\x. b) a` becomes `b[x := a]`, for a value `a`.
    Inline,
    /// `n1 ⊕ n2` becomes its result.
    Fold,
    /// `if n then a else b` becomes one branch.
    Select,
}

/// One use of a rule on a subterm. It prints on one line, with long terms cut off.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rewrite {
    rule: Rule,
    depth: u32,
    before: String,
    after: String,
}

const MAX_TEXT: usize = 200;

impl Rewrite {
    pub(crate) fn new(
        rule: Rule,
        depth: u32,
        scope: &[Name],
        [before, after]: [&Term; 2],
        options: Options,
    ) -> Rewrite {
        // A subterm may use two variables of one name, which its binders would have told apart.
        let mut taken = FxHashSet::default();
        let distinct = |(level, name): (usize, &Name)| match taken.insert(name.clone()) {
            true => name.clone(),
            false => format!("{name}_{level}").into(),
        };
        let used = scope.iter().enumerate().rev().take(before.scope() as usize);
        let mut names: Vec<Name> = used.map(distinct).collect();
        names.reverse();
        let [before, after] = [before, after].map(|term| {
            let printed = if options.folded { term.folded(&names) } else { term.printed(&names) };
            excerpt(printed, MAX_TEXT)
        });
        Rewrite { rule, depth, before, after }
    }

    /// The rule that was used.
    pub fn rule(&self) -> Rule {
        self.rule
    }
}

impl fmt::Display for Rewrite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rule = match self.rule {
            Rule::Inline => "inline",
            Rule::Fold => "fold",
            Rule::Select => "select",
        };
        write!(f, "{rule:<6} k={}  {}  ~>  {}", self.depth, self.before, self.after)
    }
}
