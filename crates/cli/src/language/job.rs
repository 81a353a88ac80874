//! The work of a term command on one bare term.

use anyhow::Result;
use tabulam_syntax::Diagnostic;
use tabulam_untyped::{Outcome, Reason, Verdict};

use super::Item;
use crate::budget::BudgetArgs;
use crate::render::Report;
use crate::session::Session;
use crate::status::Status;

/// A bare term, what may be spent on it, and where its results go.
pub(crate) struct Job<'a> {
    pub(crate) session: &'a mut Session,
    pub(crate) item: &'a Item,
    pub(crate) budget: &'a BudgetArgs,
}

impl Job<'_> {
    /// Reports that the work ended with no answer, as when a budget ran out.
    pub(crate) fn undecided(&mut self, why: impl Into<Outcome>) -> Result<Status> {
        let outcome = why.into();
        self.session.report(&Report::of_outcome(&self.session.db, self.item, &outcome))?;
        Ok(outcome.verdict.into())
    }

    /// Reports an error about the term under a `code` such as `stuck`.
    pub(crate) fn fail(&mut self, code: &'static str, reason: Reason) -> Result<Status> {
        let outcome = Outcome::new(Verdict::Error, reason);
        let report = Report::of_outcome(&self.session.db, self.item, &outcome);
        self.session.report(&Report { code, ..report })?;
        Ok(Status::Failure)
    }

    /// Reports the errors that keep the work from starting.
    pub(crate) fn refuse(&mut self, errors: Vec<Diagnostic>) -> Result<Status> {
        errors.into_iter().try_for_each(|error| self.session.report(&error.into()))?;
        Ok(Status::Failure)
    }
}
