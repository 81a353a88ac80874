//! The table semantics with a store: exact membership, its derivations, and loops.
//!
//! As in the untyped calculus, closures are run against tables by the [tabled
//! search](tabulam_tabling). `equations` and `operations` hold the equations, `state` says how
//! addresses are chosen, and `agree` compares a result with a claim. `demand` and `layout` make a
//! derivation of a finished search.

mod agree;
mod demand;
mod diagnose;
mod equations;
mod frame;
mod goal;
mod layout;
mod live;
mod operations;
mod pool;
mod sample;
mod search;
mod shortcut;
mod state;

use std::collections::BTreeSet;

use tabulam_core::element::{Address, Element, Store, Stored};
use tabulam_core::{Exhausted, Meter, Outcome, Reason, Term, Verdict};
use tabulam_kernel::stores::StoreDerivation;
use tabulam_machine::Obstacle;
use tabulam_syntax::{Name, Site};
use tabulam_tabling::{AnswerId, Delegates, GoalId, Unaided, solve};

pub use self::diagnose::Discrepancy;
pub use self::sample::{Specimen, sample, without_cells};
use self::search::{Aim, LEFT_OPEN, StoreSearch};
use self::shortcut::MachinePart;
pub use self::shortcut::{Fate, run};

/// A term in an environment and a store: the `E[e]ρσ` that questions are asked about.
#[derive(Clone, Debug)]
pub struct Computation {
    /// `e`, whose free variables `env` must cover. It has no erased form.
    pub term: Term,
    /// `ρ`, outermost variable first.
    pub env: Vec<(Name, Element)>,
    /// `σ`
    pub before: Store,
}

/// Why a question about a meaning has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unsettled {
    /// A budget ended.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// The answer turns on a comparison whose result the language leaves open.
    #[error("{0}")]
    LeftOpen(Obstacle, Option<Site>),
}

impl Computation {
    /// A closed term in the empty store.
    pub fn closed(term: Term) -> Computation {
        Computation { term, env: Vec::new(), before: Store::default() }
    }

    /// Decides whether `wanted` is in the meaning, once cells that it does not name are added to its
    /// result stores. Both answers are proved: `None` says that it is.
    pub fn lacks(
        &self,
        wanted: &Stored,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Discrepancy>, Unsettled> {
        let (mut search, root) = StoreSearch::new(self, Some(wanted), Aim::Decide, meter)?;
        solve(&mut *search, root, &mut Delegates::<MachinePart>::default(), meter)?;
        Ok(search.first_answer(root)?.is_none().then(|| search.discrepancy(root)))
    }

    /// A derivation of `wanted` with the cells that it does not name, unless the meaning lacks it.
    pub fn derive(
        &self,
        wanted: &Stored,
        meter: &mut Meter<'_>,
    ) -> Result<Option<StoreDerivation>, Unsettled> {
        self.record(Some(wanted), meter)
    }

    /// The addresses that the claim of `wanted` mentions, which no added cell may have.
    pub fn mentioned(&self, wanted: Option<&Stored>) -> BTreeSet<Address> {
        let before = Stored { value: Element::unit(), store: self.before.clone() };
        let claimed = || wanted.into_iter().chain([&before]);
        let values =
            self.env.iter().map(|(_, value)| value).chain(claimed().flat_map(Stored::values));
        claimed()
            .flat_map(|stored| stored.store.addresses())
            .chain(Element::addresses(values))
            .collect()
    }

    fn record(
        &self,
        wanted: Option<&Stored>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<StoreDerivation>, Unsettled> {
        let (mut search, root) = StoreSearch::new(self, wanted, Aim::Record, meter)?;
        solve(&mut *search, root, &mut Unaided, meter)?;
        let Some(answer) = search.first_answer(root)? else { return Ok(None) };
        let drafts = demand::drafts(&mut search, answer, wanted, self.mentioned(wanted), meter)?;
        drop(search);
        Ok(Some(layout::lay_out(drafts, self, meter)?))
    }
}

/// A derivation of what running a closed term gives, with the empty table for each function in the
/// result, unless it gives nothing.
pub fn derive_run(
    term: &Term,
    meter: &mut Meter<'_>,
) -> Result<Option<StoreDerivation>, Unsettled> {
    Computation::closed(term.clone()).record(None, meter)
}

impl StoreSearch {
    /// An answer to a complete goal. `None` proves that it has none.
    fn first_answer(&self, goal: GoalId) -> Result<Option<AnswerId>, Unsettled> {
        match self.table.answers(goal).next() {
            None if self.table.is_marked(goal, LEFT_OPEN)
                && let Some((obstacle, site)) = self.left_open.clone() =>
            {
                Err(Unsettled::LeftOpen(obstacle, site))
            }
            answer => Ok(answer),
        }
    }
}

impl From<Unsettled> for Outcome {
    fn from(unsettled: Unsettled) -> Outcome {
        match unsettled {
            Unsettled::Exhausted(exhausted) => exhausted.into(),
            Unsettled::LeftOpen(obstacle, site) => {
                let reason = Reason::new(obstacle.to_string()).with_label(site, "here");
                Outcome::new(Verdict::Unknown, reason)
            }
        }
    }
}
