//! Asks the libraries for what there is to show about one item.

use tabulam_syntax::{Assertion, Claim, Model, Module, ModuleItem, Resolved, Term};
use tabulam_untyped::{Meter, Notation, Outcome, Program, Reason, Settings, Undecided, Verdict};

use super::Calculus;
use crate::budget;
use crate::evidence::Explanation;
use crate::language::options::ExplainOptions;

/// The item to explain, and how.
pub(crate) struct Subject<'a> {
    pub(super) calculus: &'a dyn Calculus,
    pub(crate) module: &'a Module,
    pub(crate) index: usize,
    pub(crate) options: &'a ExplainOptions,
    pub(crate) settings: &'a Settings,
}

impl<'a> Subject<'a> {
    pub(crate) fn item(&self) -> &'a ModuleItem {
        &self.module.items()[self.index]
    }

    pub(super) fn explain(&self) -> Explanation {
        let explained = match self.item().resolved() {
            Resolved::Claim(claim) => self.calculus.explain_claim(self, claim),
            Resolved::Assertion(claim) => self.calculus.explain_assertion(self, claim),
            Resolved::Definition(definition) => {
                self.calculus.explain_definition(self, definition.body())
            }
            Resolved::Term(open) if open.variables.is_empty() => self.result(&open.term),
            _ => Ok(Explanation::Errors(self.module.unbound(self.item()))),
        };
        explained.unwrap_or_else(|undecided| Explanation::Underivable(undecided.into()))
    }

    /// The verdict on a claim, where there is nothing more to show.
    pub(crate) fn verdict_alone(&self, claim: &Assertion) -> Explanation {
        let judge = |claim: &Assertion| self.calculus.judge(self, claim);
        Explanation::underivable(judge(claim), || judge(&claim.negated()))
    }

    /// Derives the number that a closed term gives, or the least value that shows its kind.
    pub(crate) fn result(&self, term: &Term) -> Result<Explanation, Undecided> {
        let semantics = self.calculus.semantics(Model::Siek).expect("each has Siek's model");
        let program = Program::closed(semantics, term.clone());
        let meter = || budget::meter(self.settings.budget);
        let sample = program.sample(&[], true, &mut meter())?;
        if let Some(value) = sample.values.last()
            && let Some(derivation) = program.derive(value, &mut meter())?
        {
            return Ok(Explanation::of(derivation, true));
        }
        let mut reason =
            Reason::new(format!("the term {}", sample.behaviour.describe(Notation::Values)));
        if let Some(fault) = sample.behaviour.fault() {
            reason = reason.with_label(fault.site.clone(), fault.kind.to_string());
        }
        Ok(Explanation::Underivable(Outcome::new(Verdict::Fails, reason)))
    }

    pub(crate) fn meter<S>(&self, claim: &Claim<S>) -> Meter<'static> {
        budget::meter(self.settings.budget_for(claim))
    }
}
