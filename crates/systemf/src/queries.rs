//! Typing and verdicts as salsa queries.
//!
//! An item's typing is keyed by its syntax and the *types* of the definitions that it uses. So a new
//! body with the old type re-types no user.

use tabulam_syntax::Diagnostic;
use tabulam_syntax::queries::{Db, Prehashed, SourceFile, dependencies, module};
use tabulam_untyped::queries::metered;
use tabulam_untyped::{Outcome, Settings};

use crate::check::TypableClaim;
use crate::core::Subject;
use crate::typing::{Typing, type_item};
use crate::{ModuleTypes, Type};

/// The type errors of the definitions in `file` itself.
pub fn diagnostics(db: &dyn Db, file: SourceFile) -> &[Diagnostic] {
    module_types(db, file).diagnostics()
}

/// As [`ModuleTypes::type_of`].
pub fn type_of(db: &dyn Db, file: SourceFile, index: usize) -> Result<Type, Vec<Diagnostic>> {
    module_types(db, file).type_with(module(db, file), index, |subject| typing_of(db, subject))
}

/// The outcome of the claim at `index` of `file`.
pub fn verdict(db: &dyn Db, file: SourceFile, index: usize, settings: &Settings) -> Outcome {
    match module_types(db, file).claim(&module(db, file).items()[index]) {
        Ok(claim) => claim_verdict(db, VerdictKey::new(db, claim, settings)).clone(),
        Err(outcome) => outcome,
    }
}

/// Whether the item at `index` reaches a definition that has one of the [`diagnostics`].
pub fn rests_on_ill_typed(db: &dyn Db, file: SourceFile, index: usize) -> bool {
    module_types(db, file).ill_typed_in(&module(db, file).items()[index]).is_some()
}

/// The types of the definitions in `file`.
#[salsa::tracked(no_eq)]
pub(crate) fn module_types(db: &dyn Db, file: SourceFile) -> ModuleTypes {
    let imports: Vec<_> =
        dependencies(db, file).iter().map(|import| module_types(db, *import)).collect();
    ModuleTypes::build(module(db, file), &imports, |subject| typing_of(db, subject))
}

fn typing_of(db: &dyn Db, subject: Subject) -> Typing {
    item_typing(db, TypingKey::new(db, Prehashed::new(subject))).clone()
}

#[salsa::interned]
struct TypingKey<'db> {
    subject: Prehashed<Subject>,
}

#[salsa::tracked(no_eq)]
fn item_typing<'db>(db: &'db dyn Db, key: TypingKey<'db>) -> Typing {
    type_item(&key.subject(db).key).typing
}

#[salsa::interned]
struct VerdictKey<'db> {
    claim: TypableClaim,
    settings: Settings,
}

#[salsa::tracked]
fn claim_verdict<'db>(db: &'db dyn Db, question: VerdictKey<'db>) -> Outcome {
    let (own, settings) = (question.claim(db), question.settings(db));
    let typing = |subject: &Subject| typing_of(db, subject.clone());
    metered(db, settings.budget_for(&own.claim), |meter| own.decide(typing, settings, meter))
}
