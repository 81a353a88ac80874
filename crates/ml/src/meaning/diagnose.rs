//! Reads from a finished search why a result is missing, and puts it into words.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use tabulam_core::element::{Address, Element, Stored, Transition};
use tabulam_core::{Constructor, Family, Ranking};
use tabulam_syntax::{Site, excerpt};
use tabulam_tabling::GoalId;

use super::goal::{Failure, RunResult, StoreGoal};
use super::live::{Live, LiveId};
use super::search::StoreSearch;
use super::state::{Identity, StoreState};

/// Why a meaning lacks a result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Discrepancy {
    /// The entries that lead from the whole result to the part at fault, outermost first.
    pub path: Vec<Transition>,
    /// The cell of the last result store that is at fault, if one is.
    pub cell: Option<Address>,
    /// Such as "on () @ {#0 = 4} it leaves #0 = 5, not 6".
    pub message: String,
    /// Where the run ends without a result, and why.
    pub fault: Option<(Site, String)>,
    /// The rule of the semantics that is easy to overlook here.
    pub advice: Option<&'static str>,
}

/// How many results or entries a message lists.
const LISTED: usize = 6;

/// How many nodes of a value it looks at.
const SHOWN_NODES: u32 = 100;

impl StoreSearch {
    /// Follows a failed [`StoreGoal::Means`] into the result for as long as one entry is to blame.
    pub(super) fn discrepancy(&mut self, mut goal: GoalId) -> Discrepancy {
        let mut path = Vec::new();
        while let Some((inner, entry)) = self.entry_at_fault(goal) {
            path.push(entry);
            goal = inner;
        }
        let wanted = self.wanted_by(self.table.question(goal));
        let (failures, site) = self.failures_of(goal);
        let first = failures.first().unwrap_or(&Failure::Loops);
        let deed = self.describe(first, &failures, &self.wanted[wanted]);
        let calls =
            path.iter().take(LISTED).map(|entry| format!("on {}", excerpt(&entry.input, 100)));
        let calls: Vec<String> = calls.chain((path.len() > LISTED).then(|| "…".into())).collect();
        let message = match &calls[..] {
            [] => format!("the term {deed}"),
            _ => format!("{} it {deed}", calls.join(", then ")),
        };
        let fault = site.map(|site| match first {
            Failure::Fault(kind) => (site, kind.to_string()),
            Failure::Makes(_) | Failure::NotNew(_) => (site, "the cell is made here".into()),
            Failure::Lacks(_) => (site, "the cell is used here".into()),
            _ => (site, "this never ends".into()),
        });
        let (cell, advice) = match *first {
            Failure::Lacks(_) if !path.is_empty() => (
                None,
                Some(
                    "an entry names each cell that its call uses, as in `() @ {#0 = 1} -> 2 @ {#0 = 2}`",
                ),
            ),
            Failure::Forgets(_) => (
                None,
                Some(
                    "no cell is ever dropped, so a result store names each cell that the run starts with",
                ),
            ),
            Failure::Makes(Some(_)) => (
                None,
                Some(
                    "a cell may be left out of a result store only if the claim mentions its address nowhere",
                ),
            ),
            Failure::NeverMakes(address) | Failure::OtherContent(address, _) => {
                (Some(address), None)
            }
            Failure::OtherValue(found) if self.slot_limit(found.value) > 0 => (
                None,
                Some(
                    "a new cell can have an address only if the result store names it, as in `#0 @ {#0 = 1}`",
                ),
            ),
            _ => (None, None),
        };
        Discrepancy { path, cell, message, fault, advice }
    }

    /// Why a goal has no answer, with the innermost place that is known. `None` says that it only
    /// waits for itself.
    pub(super) fn failure_below(&self, goal: GoalId) -> Option<(&Failure, Option<Site>)> {
        let (mut pending, mut seen) = (vec![(goal, None)], FxHashSet::default());
        while let Some((goal, outer_site)) = pending.pop() {
            if seen.insert(goal) {
                let site = self.site(goal).or(outer_site);
                if let Some(failure) = self.failures.get(&goal) {
                    return Some((failure, site));
                }
                pending.extend(self.table.failed_children(goal).map(|child| (child, site.clone())));
            }
        }
        None
    }

    /// If some result of the run fits but for its closures: the first entry that one of them lacks.
    fn entry_at_fault(&self, goal: GoalId) -> Option<(GoalId, Transition)> {
        // Children are listed newest first.
        let below = |goals: Vec<GoalId>| {
            goals.into_iter().flat_map(|goal| self.table.failed_children(goal))
        };
        let is_all = |goal: &GoalId| matches!(self.table.question(*goal), StoreGoal::All(_));
        let entry = below(below(self.comparisons(goal)).filter(is_all).take(1).collect()).last()?;
        match self.table.question(entry) {
            StoreGoal::Maps { entry: id, .. } => Some((entry, self.entries[id].clone())),
            _ => None,
        }
    }

    /// The goals that compare each result of a run with what is wanted, oldest first.
    fn comparisons(&self, goal: GoalId) -> Vec<GoalId> {
        let is_comparison =
            |goal: &GoalId| matches!(self.table.question(*goal), StoreGoal::Agree { .. });
        let mut comparisons: Vec<GoalId> =
            self.table.children(goal).filter(is_comparison).collect();
        comparisons.reverse();
        comparisons
    }

    /// What is wrong with each result of the run, the nearest miss first, or else why it has none.
    fn failures_of(&self, goal: GoalId) -> (Vec<Failure>, Option<Site>) {
        let comparisons = self.comparisons(goal);
        let mut failures: Vec<Failure> =
            comparisons.iter().filter_map(|own| self.failures.get(own)).cloned().collect();
        failures.sort_by_key(|failure| matches!(failure, Failure::OtherValue(_)));
        match self.failure_below(goal) {
            Some((failure, site)) if failures.is_empty() => (vec![failure.clone()], site),
            _ => (failures, None),
        }
    }

    /// What the run does, as the rest of a sentence about it.
    fn describe(&self, failure: &Failure, all: &[Failure], wanted: &Stored) -> String {
        let content = |address: &Address| {
            wanted.store.get(*address).map(|content| excerpt(content, 100)).unwrap_or_default()
        };
        match failure {
            Failure::Fault(kind) => format!("gets stuck: {kind}"),
            Failure::Loops => "loops: it comes back to work that is still open".into(),
            Failure::Lacks(Some(address)) => format!("uses {address}, which is not in its store"),
            Failure::Lacks(None) => "uses a cell that the entry does not name".into(),
            Failure::Makes(Some(address)) => {
                format!("makes {address}, which the result store does not name")
            }
            Failure::Makes(None) => "makes a cell that the result store does not name".into(),
            Failure::NotNew(address) => {
                format!("calls an entry that makes {address}, which is in the store already")
            }
            Failure::Forgets(address) => {
                format!("keeps {address}, which the result store leaves out")
            }
            Failure::NeverMakes(address) => {
                format!("makes no cell that can be {address} = {}", content(address))
            }
            Failure::OtherContent(address, found) => {
                format!(
                    "leaves {address} = {}, not {}",
                    excerpt(self.outline_of(*found), 100),
                    content(address)
                )
            }
            Failure::OtherValue(_) => {
                let found = all.iter().filter_map(|failure| match failure {
                    Failure::OtherValue(found) => Some(self.outline_of(*found)),
                    _ => None,
                });
                let found: BTreeSet<Element> = found.collect();
                let mut found: Vec<String> =
                    found.iter().take(LISTED + 1).map(|own| excerpt(own, 100)).collect();
                found.iter_mut().skip(LISTED).for_each(|more| *more = "more".into());
                format!("gives {}, not {}", found.join(" or "), excerpt(&wanted.value, 100))
            }
        }
    }

    fn outline_of(&self, RunResult { value, state }: RunResult) -> Element {
        self.outlined(value, state, &mut { SHOWN_NODES })
    }

    /// The start of a value, with words for the parts that cannot be written.
    fn outlined(&self, value: LiveId, state: StoreState, room: &mut u32) -> Element {
        let word = |word: &str| Element::data(words(word), []);
        match &self.values[value] {
            Live::Num(number) => Element::Num(number.clone()),
            Live::Table(table) => table.clone(),
            Live::Closure(_) | Live::Recursive(..) => word("<fun>"),
            Live::Address(_) | Live::Cell(_) => match self.identity(value, state) {
                Some(Identity::Named(address)) => Element::Address(address),
                _ => word("<a new cell>"),
            },
            Live::Data(..) if *room == 0 => word("..."),
            Live::Data(constructor, fields) => {
                *room -= 1;
                Element::data(
                    constructor.clone(),
                    fields.iter().map(|field| self.outlined(*field, state, room)),
                )
            }
        }
    }
}

/// A constant constructor that prints as `text`.
fn words(text: &str) -> Constructor {
    Family::new([(text, 0)], Ranking::Declared).constructor(0)
}
