//! Files that set other files side by side, each as a module.

use tabulam_ml::is_operator;
use tabulam_ml::queries::module;
use tabulam_syntax::queries::SourceFile;

use crate::db::Database;
use crate::language::{Item, Sides, import_of};

/// A file that has `file` as the module `name`, and nothing else.
pub(super) fn as_module(db: &Database, file: SourceFile, name: &str) -> SourceFile {
    // The path of `file` may be one that no string can spell, but the name of a variant is plain.
    let proxy = db.variant(file, "".into(), vec![file]);
    let import = import_of(proxy.path(db).file_name().unwrap_or_default().as_ref());
    db.variant(file, format!("{import} as {name}").into(), Vec::new())
}

/// A file whose last item asserts that no context tells the sides apart.
pub(super) fn as_claim(db: &Database, sides: &Sides) -> SourceFile {
    let is_alone = |term: &Item| module(db, term.id.file).items().len() == 1;
    let (files, name) = match sides {
        Sides::Terms([left, right]) if is_alone(left) && is_alone(right) => {
            let claim = format!("assert {} ~ {}", operand(db, left), operand(db, right));
            return db.variant(left.id.file, claim.into(), left.id.file.prelude(db).clone());
        }
        Sides::Terms(terms) => (terms.each_ref().map(|term| named(db, term)), "it".into()),
        Sides::Definitions(files, name) if is_operator(name) => (*files, format!("( {name} )")),
        Sides::Definitions(files, name) => (*files, name.to_string()),
    };
    let prelude = vec![as_module(db, files[0], "A"), as_module(db, files[1], "B")];
    db.variant(files[0], format!("assert A.{name} ~ B.{name}").into(), prelude)
}

/// The file of `term`, up to that term, which is defined as `it`.
fn named(db: &Database, term: &Item) -> SourceFile {
    let file = term.id.file;
    let before = &module(db, file).text()[..term.span.start as usize];
    let text = format!("{before}\nlet it = {}", operand(db, term));
    db.variant(file, text.into(), file.prelude(db).clone())
}

/// The text of `term`, fit to stand anywhere in another item.
fn operand(db: &Database, term: &Item) -> String {
    format!("( {} )", term.location().text(db).trim_end_matches(';'))
}
