//! What the commands, the REPL and the editor know of a language: the trait [`Language`].
//!
//! The trait speaks in data that any language has: items with spans, diagnostics and outcomes.
//! Parsing, typing and verdicts are queries in each language's own crate, and an implementation
//! only translates. To add a language, implement the trait and add it to [`ALL`].

#![allow(clippy::drop_non_drop, reason = "the code that salsa generates has one")]

mod flag;
mod item;
mod job;
mod lambda;
mod ml;
pub(crate) mod options;
mod systemf;
#[cfg(test)]
mod tests;
mod untyped;

use std::fmt;
use std::path::Path;

use anyhow::{Result, bail};
use tabulam_syntax::queries::{Db, SourceFile};
use tabulam_syntax::{Diagnostic, Digest, Name, Namespace, Site, Span, is_lambda};
use tabulam_untyped::{Budget, Meter, Outcome, Reason, Settings, Verdict};

pub(crate) use self::flag::LanguageFlag;
pub(crate) use self::item::{
    Defined, Description, Item, ItemId, ItemKind, Location, NameInScope, Sides, item_at,
};
pub(crate) use self::job::Job;
use self::options::*;
use crate::db::Database;
use crate::evidence::{Comparison, Evidence, Explanation, Refusal};
use crate::status::{Status, word};

/// Every language. The first is that of a text which names no other.
pub(crate) const ALL: &[&dyn Language] = &[&untyped::Untyped, &systemf::SystemF, &ml::Ml];

/// The language of a text that names no other.
pub(crate) const DEFAULT: &dyn Language = ALL[0];

/// How a language is named and written.
pub(crate) struct Profile {
    /// What selects it: `--NAME` on the command line, and `:NAME` in the REPL.
    pub(crate) name: &'static str,
    /// What a sentence calls it.
    pub(crate) title: &'static str,
    /// The extension of its claim files, without the dot.
    pub(crate) extension: &'static str,
    /// The extension of a file of definitions alone, such as a student hands in. If it is another,
    /// a search for claim files passes such a file over.
    pub(crate) program_extension: &'static str,
    /// The grammar by which `tabulam_syntax` reads its files. A language with a reader of its own
    /// never asks.
    pub(crate) grammar: tabulam_syntax::Language,
    pub(crate) scoping: Scoping,
    /// The words that start an item.
    pub(crate) item_words: &'static [&'static str],
    /// Whether terms have types of their own. Otherwise a type is an intersection type.
    pub(crate) typed: bool,
}

/// What a second definition of a name does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scoping {
    /// It is an error, so the REPL replaces the first.
    Unique,
    /// It hides the first, and any item may leave effects for those after it. So the REPL keeps
    /// every entry, and ends each with `terminator`.
    Sequential { terminator: &'static str },
}

/// What a file of evidence has, or why it is refused.
type SavedEvidence = Result<Box<dyn Evidence>, Refusal>;

/// One language, from its files to its verdicts.
pub(crate) trait Language: Sync {
    fn profile(&self) -> &'static Profile;

    // Files.

    /// The files that `file` imports directly, readable or not, starting with its prelude.
    fn imports(&self, db: &dyn Db, file: SourceFile) -> Vec<SourceFile>;

    /// The files whose definitions `file` may use, each after those that it imports.
    fn dependencies(&self, db: &dyn Db, file: SourceFile) -> Vec<SourceFile>;

    /// The items of `file`, in order.
    fn items(&self, db: &dyn Db, file: SourceFile) -> Vec<Item>;

    /// The errors and warnings in `file` itself, in order.
    fn diagnostics(&self, db: &dyn Db, file: SourceFile) -> Vec<Diagnostic>;

    /// The warnings about the free variables of a bare term, for a command that allows some.
    fn free_variable_warnings(&self, _db: &dyn Db, _term: ItemId) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// The outcome of a claim: [`spoiled`] if one of the diagnostics leaves it without any.
    /// Callers use `verdict`, which wraps this in a query.
    fn decide(&self, db: &dyn Db, claim: ItemId, settings: &Settings) -> Outcome;

    /// Where `site`, which came from work on `item`, is today.
    fn locate(&self, db: &dyn Db, item: ItemId, site: &Site) -> Option<Location>;

    // Evidence.

    /// The evidence for a claim, a definition or a bare term, or why there is none.
    fn explain(
        &self,
        db: &dyn Db,
        item: ItemId,
        options: &ExplainOptions,
        settings: &Settings,
    ) -> Explanation;

    /// Reads saved evidence, if `rules` are this language's.
    fn read_evidence(&self, rules: &str, json: &str, meter: &mut Meter) -> Option<SavedEvidence>;

    /// Whether the two sides are equivalent.
    fn compare(
        &self,
        db: &Database,
        sides: &Sides,
        options: &CompareOptions,
        settings: &Settings,
    ) -> Result<Comparison>;

    // Grading.

    /// A [variant](Database::variant) of `spec`, with the same text, that sees the definitions of
    /// `submission`. A name that the submission lacks is an `unbound-name` there.
    fn with_submission(
        &self,
        db: &Database,
        spec: SourceFile,
        submission: SourceFile,
    ) -> SourceFile;

    /// Whether a name that is unbound in a specification, as it is written there, is a submission's.
    fn is_left_to_submission(&self, _name: &str) -> bool {
        true
    }

    /// A digest of what a sound claim reaches in other files, less their layout and their names. Two
    /// copies of one claim that agree in this have the same truth.
    fn essence(&self, db: &dyn Db, claim: ItemId) -> Option<Digest>;

    /// For two copies of one asserted relation that differ in one side: the outcome of the relation
    /// between those two sides. If it holds and `proved` does, then so does `claim`.
    fn decide_step(
        &self,
        _db: &dyn Db,
        _proved: ItemId,
        _claim: ItemId,
        _settings: &Settings,
    ) -> Option<Outcome> {
        None
    }

    // The term commands. Each treats one sound bare term, and prints its result.

    fn run(&self, job: &mut Job) -> Result<Status>;

    fn type_of(&self, job: &mut Job, options: &SampleOptions) -> Result<Status>;

    /// The type of each name that `file` defines, which `type` prints if there is no bare term.
    fn interface(&self, _db: &dyn Db, _file: SourceFile) -> Vec<String> {
        Vec::new()
    }

    fn meaning(&self, job: &mut Job, options: &MeaningOptions) -> Result<Status>;

    fn step(&self, job: &mut Job, options: &StepOptions) -> Result<Status>;

    fn normalize(&self, _job: &mut Job, _options: &NormalizeOptions) -> Result<Status> {
        self.profile().lacks("`normalize`")
    }

    fn optimize(&self, _job: &mut Job, _options: &OptimizeOptions) -> Result<Status> {
        self.profile().lacks("`optimize`")
    }

    // The editor and the REPL.

    /// What a definition or a bare term is, as far as `budget` shows.
    fn describe(&self, db: &dyn Db, item: ItemId, budget: Budget) -> Option<Description>;

    /// The span of the name at `offset`, and where that name is bound.
    fn referent(&self, db: &dyn Db, item: ItemId, offset: u32) -> Option<(Span, Location)>;

    /// The names in scope at `offset`. Of two that are alike, the first hides the second.
    fn names_at(&self, db: &dyn Db, file: SourceFile, offset: u32) -> Vec<NameInScope>;

    /// The names that `item` uses and does not bind itself.
    fn uses(&self, db: &dyn Db, item: ItemId) -> Vec<(Namespace, Name)>;

    /// The words that cannot be names.
    fn reserved_words(&self) -> &'static [&'static str];

    /// Whether `text` stops short of the end of an item.
    fn is_unfinished(&self, text: &str) -> bool;
}

impl dyn Language {
    /// The words worth completing besides names.
    pub(crate) fn keywords(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.profile().item_words.iter().chain(self.reserved_words()).copied()
    }

    /// The errors among the diagnostics of `file`.
    pub(crate) fn errors(&self, db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
        let mut diagnostics = self.diagnostics(db, file);
        diagnostics.retain(Diagnostic::is_error);
        diagnostics
    }

    /// The outcome of a claim.
    pub(crate) fn verdict(&self, db: &dyn Db, claim: ItemId, settings: &Settings) -> Outcome {
        let place = || {
            let file = claim.file.path(db).file_name().unwrap_or_default();
            format!("{}:{}", file.display(), self.items(db, claim.file)[claim.index].line)
        };
        let _span = tracing::debug_span!("claim", at = %place()).entered();
        let outcome = settings.admit(verdict(db, self.profile().name, claim, settings.clone()));
        tracing::debug!("{}", word(outcome.verdict));
        outcome
    }
}

impl PartialEq for dyn Language {
    fn eq(&self, other: &dyn Language) -> bool {
        self.profile().name == other.profile().name
    }
}

impl fmt::Debug for dyn Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.profile().title)
    }
}

impl Profile {
    /// The error of asking for a command or an option that the language does not have.
    pub(crate) fn lacks<T>(&self, what: &str) -> Result<T> {
        bail!("{what} is not for {}", self.title)
    }
}

/// The language whose [`Profile::name`] this is.
pub(crate) fn named(name: &str) -> Option<&'static dyn Language> {
    ALL.iter().copied().find(|language| language.profile().name == name)
}

/// The language whose claim files have the extension of `path`, in any case.
pub(crate) fn of_path(path: &Path) -> Option<&'static dyn Language> {
    let extension = path.extension()?;
    ALL.iter()
        .copied()
        .find(|language| extension.eq_ignore_ascii_case(language.profile().extension))
}

/// The language whose programs have the extension of `path`, in any case.
pub(crate) fn of_program(path: &Path) -> Option<&'static dyn Language> {
    let extension = path.extension()?;
    ALL.iter()
        .copied()
        .find(|language| extension.eq_ignore_ascii_case(language.profile().program_extension))
}

/// The language of a file that is not named as a claim file is. One that is named as a program is
/// that, unless it reads only in the default language.
pub(crate) fn guess(db: &dyn Db, file: SourceFile) -> &'static dyn Language {
    let reads_in = |language: &&'static dyn Language| language.errors(db, file).is_empty();
    let by_name = of_program(file.path(db));
    by_name.filter(|language| reads_in(language) || !reads_in(&DEFAULT)).unwrap_or(DEFAULT)
}

/// A warning for a file that is named as a program and is read in `language` instead, if nothing in
/// it shows that this was meant. It is then most likely a program with a slip.
fn doubt_about_guess(db: &dyn Db, file: SourceFile, language: &dyn Language) -> Option<Diagnostic> {
    // The language of a claim file is no guess.
    let named = of_program(file.path(db)).filter(|_| of_path(file.path(db)).is_none())?;
    let could_be_program = |item: &Item| {
        let text = item.location().text(db);
        (item.kind == ItemKind::Term || text.starts_with("let")) && !text.contains(is_lambda)
    };
    if !language.items(db, file).iter().all(could_be_program) {
        return None;
    }
    let error = named.errors(db, file).into_iter().next()?;
    let (own, meant) = (language.profile(), named.profile());
    let message =
        format!("this file is read as {}, since in {} it has an error", own.title, meant.title);
    let mut warning = Diagnostic::new("suspect-language", message, error.primary);
    warning.primary.message = error.message;
    warning.notes.push(format!("if that is meant, name it `.{}`", own.extension));
    Some(warning)
}

/// The extensions of claim files, as a phrase such as `.lam or .sf`.
pub(crate) fn extensions() -> String {
    let all: Vec<_> =
        ALL.iter().map(|language| format!(".{}", language.profile().extension)).collect();
    let (last, others) = all.split_last().expect("there are languages");
    format!("{} or {last}", others.join(", "))
}

/// The item that imports `path`, which every language writes alike.
pub(crate) fn import_of(path: &Path) -> String {
    format!("import \"{}\"", path.to_string_lossy().replace('\\', "\\\\").replace('"', "\\\""))
}

/// The outcome of a claim whose fault is among the diagnostics of its file or of an import.
pub(crate) fn spoiled() -> Outcome {
    Outcome::new(Verdict::Error, Reason::default())
}

/// The layers memoize by content. Asking them from within a query lets salsa forget the content
/// that edits leave behind, which it would otherwise keep for ever.
#[salsa::tracked(returns(clone))]
fn verdict(db: &dyn Db, language: &'static str, claim: ItemId, settings: Settings) -> Outcome {
    named(language).map_or_else(spoiled, |language| language.decide(db, claim, &settings))
}
