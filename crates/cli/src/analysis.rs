//! What every front end asks about a file. Each question goes to the layer of its language.

#![allow(clippy::drop_non_drop, reason = "the code that salsa generates has one")]

#[cfg(test)]
mod tests;

use tabulam_syntax::queries::{Db, SourceFile, imports, module};
use tabulam_syntax::{Diagnostic, Language, ModuleItem, Resolved, reserved_words};
use tabulam_systemf::queries::rests_on_ill_typed;
use tabulam_untyped::{Outcome, Reason, Settings, Verdict};

/// The errors in `file` itself, in order.
pub(crate) fn errors(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let mut errors = module(db, file).diagnostics().to_vec();
    if file.language(db) == Language::SystemF {
        errors.extend_from_slice(tabulam_systemf::queries::diagnostics(db, file));
        errors.sort_by_key(|error| error.primary.span.start);
    }
    errors
}

/// The outcome of the claim that is item `index` of `file`.
pub(crate) fn verdict(db: &dyn Db, file: SourceFile, index: usize, settings: &Settings) -> Outcome {
    verdict_at(db, file, index, settings.clone())
}

/// The layers memoize by content. Asking them from within a query lets salsa forget the content
/// that edits leave behind, which it would otherwise keep for ever.
#[salsa::tracked(returns(clone))]
fn verdict_at(db: &dyn Db, file: SourceFile, index: usize, settings: Settings) -> Outcome {
    match (module(db, file).items()[index].resolved(), file.language(db)) {
        (Resolved::Claim(claim), Language::Untyped) => {
            tabulam_untyped::queries::verdict(db, claim, &settings)
        }
        (Resolved::Claim(_), Language::SystemF) if !rests_on_ill_typed(db, file, index) => {
            tabulam_systemf::queries::verdict(db, file, index, &settings)
        }
        _ => broken(),
    }
}

/// The outcome of a claim whose fault is among the [`errors`] of its file or of an import.
pub(crate) fn broken() -> Outcome {
    Outcome::new(Verdict::Error, Reason::default())
}

/// The word for `verdict`, as the JSON format has it too.
pub(crate) fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Holds => "holds",
        Verdict::Fails => "fails",
        Verdict::Unknown => "unknown",
        Verdict::Error => "error",
    }
}

/// Each `import` of `file`, with the file that it names.
pub(crate) fn import_items(
    db: &dyn Db,
    file: SourceFile,
) -> impl Iterator<Item = (&ModuleItem, SourceFile)> {
    let items =
        module(db, file).items().iter().filter(|item| matches!(item.resolved(), Resolved::Import));
    items.zip(imports(db, file)[file.prelude(db).len()..].iter().copied())
}

/// The words worth completing besides names.
pub(crate) fn keywords(language: Language) -> impl Iterator<Item = &'static str> {
    let item_starts = ["assert", "refute", "def", "import", "value"];
    item_starts.into_iter().chain(reserved_words(language).iter().copied())
}
