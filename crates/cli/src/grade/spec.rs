//! The file of claims that every submission must meet.

use anyhow::{Result, ensure};
use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_syntax::queries::SourceFile;
use tabulam_syntax::{Diagnostic, Label};

use crate::check::Selection;
use crate::db::Database;
use crate::input::Input;
use crate::language::{Item, Language, Location};

/// The code of the error that a name is which the submission does not define.
pub(super) const MISSING: &str = "unbound-name";

/// A specification, read with no submission behind it.
pub(crate) struct Spec {
    pub(super) file: SourceFile,
    pub(crate) language: &'static dyn Language,
    /// The file and all that it imports.
    pub(super) files: FxHashSet<SourceFile>,
    /// The errors in those files that no submission can mend.
    pub(super) errors: Vec<Diagnostic>,
    pub(super) questions: Vec<SpecQuestion>,
}

/// A claim of the specification.
pub(super) struct SpecQuestion {
    pub(super) claim: Item,
    /// Its label, or else its line. No two are alike.
    pub(super) title: String,
    /// The claim and the items above it that it reaches, by their indices.
    pub(super) reach: FxHashSet<usize>,
}

impl Spec {
    pub(crate) fn of(db: &Database, input: Input, selection: &Selection) -> Result<Spec> {
        let Input { file, language, items } = input;
        let imports = language.dependencies(db, file);
        let readable = imports.iter().filter(|import| import.text(db).is_ok());
        let mut errors: Vec<_> = readable.flat_map(|&import| language.errors(db, import)).collect();
        errors.extend(language.errors(db, file).into_iter().filter(|error| {
            let written = Location { file, span: error.primary.span }.text(db);
            error.code != MISSING || !language.is_left_to_submission(written)
        }));
        ensure!(
            items.iter().any(Item::is_claim) || !errors.is_empty(),
            "{} has no claim; the specification comes first, and then the submissions",
            db.name(file)
        );

        let (mut definers, mut used) = (FxHashMap::default(), Vec::new());
        for item in &items {
            let uses = language.uses(db, item.id);
            used.push(Vec::from_iter(uses.iter().filter_map(|name| definers.get(name).copied())));
            let names =
                item.defines().iter().map(|defined| (defined.namespace, defined.name.clone()));
            definers.extend(names.map(|name| (name, item.id.index)));
        }
        let claims: Vec<_> = items
            .into_iter()
            .filter(|item| item.is_claim() && selection.wants_label(item.label()))
            .collect();
        let question = |claim: &Item| SpecQuestion {
            claim: claim.clone(),
            title: title(claim, &claims),
            reach: reach(claim.id.index, &used),
        };
        let (questions, files) =
            (claims.iter().map(question).collect(), imports.into_iter().chain([file]).collect());
        Ok(Spec { file, language, files, errors, questions })
    }

    /// Whether it or one of its imports defines `name`.
    pub(super) fn defines(&self, db: &Database, name: &str) -> bool {
        let names = self.language.names_at(db, self.file, u32::MAX);
        names.iter().any(|known| known.name == name && known.definition.is_some())
    }

    /// A warning for each claim that needs no submission, as when the specification imports a
    /// solution under the names that the students were to define.
    pub(crate) fn warnings(&self, db: &Database) -> Vec<Diagnostic> {
        let closed = self.questions.iter().filter(|question| question.claim.digest().is_some());
        let warning = |question: &SpecQuestion| {
            let (path, span) = (self.file.path(db).clone(), question.claim.span);
            let place =
                Label { path, span, message: "every submission gets the same verdict".into() };
            Diagnostic::new("suspect-claim", "this claim uses nothing of the submission", place)
        };
        closed.map(warning).collect()
    }
}

fn title(claim: &Item, claims: &[Item]) -> String {
    match claim.label().filter(|label| !label.trim().is_empty()) {
        None => format!("line {}", claim.line),
        Some(label) if claims.iter().filter(|other| other.label() == Some(label)).count() > 1 => {
            format!("{label} (line {})", claim.line)
        }
        Some(label) => label.into(),
    }
}

/// `used` has, for each item, those that it uses directly.
fn reach(start: usize, used: &[Vec<usize>]) -> FxHashSet<usize> {
    let (mut reached, mut unvisited) = (FxHashSet::from_iter([start]), vec![start]);
    while let Some(index) = unvisited.pop() {
        unvisited.extend(used[index].iter().filter(|&&next| reached.insert(next)));
    }
    reached
}
