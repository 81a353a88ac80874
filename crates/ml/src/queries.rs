//! Parsing, typing and verdicts as salsa queries.
//!
//! An item's typing is keyed by its syntax and the *types* of the names in it, and a verdict by the
//! digest of all that its claim reaches. So comments, moved lines and unrelated edits redo neither.

use std::sync::Arc;

use tabulam_core::budget::metered;
use tabulam_core::{Budget, Outcome};
use tabulam_ml_syntax::ast::ItemKind;
use tabulam_ml_syntax::{Dialect, Parsed, read};
use tabulam_prover::arithmetic::Solver;
use tabulam_syntax::Language;
use tabulam_syntax::queries::{Db, SourceFile, locate, reachable};

use crate::module::{Builder, ImportError};
use crate::typing::{Subject, Typing};
use crate::{Module, Task, check};

/// The file, read and typed. It is plain OCaml if its extension is `.ml`.
#[salsa::tracked(no_eq)]
pub fn module(db: &dyn Db, file: SourceFile) -> Arc<Module> {
    let is_on_cycle = reached(db, file).contains(&file);
    let import = |target: SourceFile| match target.text(db) {
        Err(error) => Err(ImportError::Read(error.clone())),
        Ok(_) if Language::of_path(target.path(db)).is_some() => Err(ImportError::OtherLanguage),
        Ok(_) if is_on_cycle && reached(db, target).contains(&file) => Err(ImportError::Cycle),
        Ok(_) => Ok(module(db, target).clone()),
    };
    // Bottom-up, so that queries never nest as deeply as the imports do.
    reached(db, file).iter().for_each(|other| drop(import(*other)));
    let infer = |subject| item_typing(db, TypingKey::new(db, subject)).clone();
    let text = file.text(db).clone().unwrap_or_default();
    let mut builder = Builder::new(file.path(db).clone(), text, &infer);
    if let Err(error) = file.text(db) {
        builder.error("unreadable", format!("cannot read this file: {error}"));
    }
    for &target in file.prelude(db) {
        if let Err(error) = import(target).and_then(|module| builder.include(&module)) {
            builder.error(
                "import",
                format!("cannot import \"{}\": {error}", target.path(db).display()),
            );
        }
    }
    for parsed in items(db, file) {
        builder.push(parsed.clone(), |path| import(locate(db, file, path)));
    }
    Arc::new(builder.finish())
}

/// The files that `file` imports directly, readable or not, after those of its prelude.
#[salsa::tracked]
pub fn imports(db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
    let written = items(db, file).iter().filter_map(|parsed| match &parsed.item.kind {
        ItemKind::Import(path, _) => Some(locate(db, file, path)),
        _ => None,
    });
    file.prelude(db).iter().copied().chain(written).collect()
}

/// The outcome of a claim. `budget` is for a claim that names no steps of its own.
pub fn verdict(db: &dyn Db, task: &Arc<Task>, budget: Budget, solver: Solver) -> Outcome {
    claim_verdict(db, VerdictKey::new(db, task, task.budget(budget), solver)).clone()
}

/// For two asserted relations that differ in one side only: the outcome of the same relation between
/// those two sides. If it and `proved` hold, then so does `wanted`.
pub fn step_verdict(db: &dyn Db, proved: &Task, wanted: &Task, budget: Budget) -> Option<Outcome> {
    let step = crate::transitive::step(proved, wanted)?;
    Some(metered(db, wanted.budget(budget), |meter| step.decide(true, meter).0))
}

#[salsa::tracked]
fn items(db: &dyn Db, file: SourceFile) -> Vec<Parsed> {
    let is_plain = file.path(db).extension().is_some_and(|it| it.eq_ignore_ascii_case("ml"));
    let dialect = if is_plain { Dialect::Plain } else { Dialect::Claims };
    read(file.text(db).as_deref().unwrap_or_default(), dialect)
}

#[salsa::tracked]
fn reached(db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
    reachable(file, |file| imports(db, file))
}

#[salsa::interned]
struct TypingKey<'db> {
    subject: Subject,
}

#[salsa::tracked(no_eq)]
fn item_typing<'db>(db: &'db dyn Db, key: TypingKey<'db>) -> Arc<Typing> {
    Arc::new(key.subject(db).infer())
}

#[salsa::interned]
struct VerdictKey<'db> {
    task: Arc<Task>,
    #[returns(copy)]
    budget: Budget,
    #[returns(copy)]
    solver: Solver,
}

#[salsa::tracked]
fn claim_verdict<'db>(db: &'db dyn Db, question: VerdictKey<'db>) -> Outcome {
    metered(db, question.budget(db), |meter| check(question.task(db), question.solver(db), meter))
}
