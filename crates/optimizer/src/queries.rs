//! The optimizer as a salsa query, which is keyed by the term and so outlasts unrelated edits.

use rustc_hash::FxHashSet;
use tabulam_syntax::queries::Db;
use tabulam_syntax::{Kind, Name, Open, Term};
use tabulam_untyped::{Budget, Exhausted, Meter};

use crate::{Error, Optimized, Options, optimize};

/// `O[e](k)`, within `budget`.
pub fn optimized(
    db: &dyn Db,
    term: &Open,
    options: Options,
    budget: Budget,
) -> Result<Optimized, Error> {
    optimized_term(db, Request::new(db, term, binder_names(&term.term), options, budget)).clone()
}

#[salsa::interned]
struct Request<'db> {
    term: Open,
    /// Terms are equal whatever their binders are called, and the result shows those names.
    binders: Vec<Name>,
    #[returns(copy)]
    options: Options,
    #[returns(copy)]
    budget: Budget,
}

#[salsa::tracked(no_eq)]
fn optimized_term<'db>(db: &'db dyn Db, request: Request<'db>) -> Result<Optimized, Error> {
    let hook = || db.unwind_if_revision_cancelled();
    let meter = &mut Meter::new(request.budget(db)).with_hook(&hook);
    let result = optimize(request.term(db), request.options(db), meter);
    if matches!(result, Err(Error::Exhausted(Exhausted::Timeout(_)))) {
        db.report_untracked_read();
    }
    result
}

fn binder_names(term: &Term) -> Vec<Name> {
    let (mut pending, mut seen, mut names) = (vec![term], FxHashSet::default(), Vec::new());
    while let Some(term) = pending.pop() {
        if let Kind::Lam(name, _) = term.kind() {
            names.push(name.clone());
        }
        pending.extend(term.kind().children().filter(|child| seen.insert(child.address())));
    }
    names
}
