//! Verdicts as salsa queries.
//!
//! A claim is keyed by its digest, which covers the definitions that it reaches and nothing else.
//! So comments, moved lines and unrelated edits recompute no verdict.

use std::sync::Arc;

pub use tabulam_core::budget::metered;
use tabulam_syntax::queries::Db;
use tabulam_syntax::{Assertion, Claim};

use crate::{Outcome, Settings, check_assertion};

/// The outcome of a claim of a `.lam` file.
pub fn verdict(db: &dyn Db, claim: &Arc<Claim>, settings: &Settings) -> Outcome {
    assertion_verdict(db, &Arc::new(Assertion::from(&**claim)), settings)
}

/// The outcome of any claim of a `.lam` file.
pub fn assertion_verdict(db: &dyn Db, claim: &Arc<Assertion>, settings: &Settings) -> Outcome {
    claim_verdict(db, VerdictKey::new(db, claim, settings)).clone()
}

#[salsa::interned]
struct VerdictKey<'db> {
    claim: Arc<Assertion>,
    settings: Settings,
}

#[salsa::tracked]
fn claim_verdict<'db>(db: &'db dyn Db, question: VerdictKey<'db>) -> Outcome {
    let (claim, settings) = (question.claim(db), question.settings(db));
    metered(db, settings.budget_for(claim), |meter| check_assertion(claim, settings, meter))
}
