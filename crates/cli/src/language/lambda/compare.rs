//! The two sides of `equiv`, as terms or as a claim.

use anyhow::{Context, Result};
use tabulam_syntax::queries::{SourceFile, module};
use tabulam_syntax::{Kind, Namespace, Open, Resolved, Term};

use super::grade;
use crate::db::Database;
use crate::language::Sides;

/// The term of each side.
pub(crate) fn terms(db: &Database, sides: &Sides) -> Result<[Open; 2]> {
    let items = match sides {
        Sides::Terms(items) => {
            items.each_ref().map(|item| module(db, item.id.file).items().get(item.id.index))
        }
        Sides::Definitions(files, name) => {
            files.map(|file| module(db, file).lookup(Namespace::Term, name).map(|(_, item)| item))
        }
    };
    let [left, right] = items.map(|item| match item?.resolved() {
        Resolved::Term(open) => Some(open.clone()),
        Resolved::Definition(definition) => {
            Some(Open { variables: Vec::new(), term: Term::new(Kind::Def(definition.clone())) })
        }
        _ => None,
    });
    left.zip(right).map(Into::into).context("a side has an error")
}

/// A file whose last item asserts that no context tells the sides apart. Each keeps its own
/// definitions, as a specification and a submission do.
pub(crate) fn as_claim(db: &Database, sides: &Sides) -> SourceFile {
    let [(left_file, left), (right_file, right)] = match sides {
        Sides::Terms(items) => {
            items.each_ref().map(|item| (item.id.file, item.location().text(db)))
        }
        Sides::Definitions(files, name) => files.map(|file| (file, name.as_str())),
    };
    let is_taken = |name: &str| {
        let scopes = [left_file, right_file].map(|file| module(db, file));
        scopes.iter().any(|scope| scope.lookup(Namespace::Term, &name.into()).is_some())
            || left.contains(name)
            || right.contains(name)
    };
    let [a, b] = ["left", "right"].map(|word| {
        let mut name = word.to_owned();
        while is_taken(&name) {
            name.push('\'');
        }
        name
    });
    let indented = |term: &str| term.replace('\n', "\n  ");
    let with = |file: SourceFile, text: String| db.variant(file, text.into(), vec![file]);
    let spec = with(left_file, format!("def {a} = {}\nassert {a} ~ {b}", indented(left)));
    let submission = with(right_file, format!("def {b} = {}", indented(right)));
    grade::with_submission(db, spec, submission)
}
