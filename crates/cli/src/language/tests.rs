//! What an edit makes salsa run again, as its own events tell.

use std::path::Path;
use std::sync::mpsc::{self, Receiver};

use salsa::{Database as _, EventKind, IngredientIndex};

use super::*;
use crate::db::Database;
use tabulam_syntax::queries::module;

struct Workbench {
    db: Database,
    executed: Receiver<IngredientIndex>,
}

impl Workbench {
    fn new() -> Workbench {
        let (sender, executed) = mpsc::channel();
        let record = move |event: salsa::Event| {
            if let EventKind::WillExecute { database_key } = event.kind {
                sender.send(database_key.ingredient_index()).unwrap();
            }
        };
        Workbench {
            db: Database::of(
                crate::roster::Roster::empty().into(),
                salsa::Storage::new(Some(Box::new(record))),
            ),
            executed,
        }
    }

    fn write(&mut self, name: &str, text: &str) -> SourceFile {
        let path = Path::new(name);
        self.db.overlay(path, of_path(path), Ok(text.into()))
    }

    /// How often `query` runs during `ask`.
    fn runs<T>(&self, query: &str, ask: impl FnOnce(&Database) -> T) -> usize {
        self.executed.try_iter().for_each(drop);
        ask(&self.db);
        self.executed
            .try_iter()
            .filter(|&index| self.db.ingredient_debug_name(index) == query)
            .count()
    }

    /// The labels of the claims that have to be decided again.
    fn recomputed(&self, file: SourceFile) -> Vec<&str> {
        let items = module(&self.db, file).items().iter().enumerate();
        let claims = items.filter_map(|(index, item)| Some((index, item.syntax().label()?)));
        let is_decided = |index| {
            self.runs("claim_verdict", |db| {
                db.language(file).verdict(db, ItemId { file, index }, &Settings::default())
            }) > 0
        };
        claims.filter(|(index, _)| is_decided(*index)).map(|(_, label)| label).collect()
    }
}

const LIBRARY: &str = "def one = 1\ndef two = one + one\ndef three = 3\ndef spare = 0\n";

const CLAIMS: &str = r#"
assert "one" 1 in one
assert "two" 2 in two
assert "three" 3 in three
assert "hidden" 4 in (\one. one) 4
"#;

#[test]
fn an_edit_recomputes_exactly_the_claims_that_reach_it() {
    for extension in ["lam", "sf"] {
        let (mut bench, library) = (Workbench::new(), format!("lib.{extension}"));
        bench.write(&library, LIBRARY);
        let file = bench.write(&format!("a.{extension}"), &format!("import \"{library}\"{CLAIMS}"));
        assert_eq!(bench.recomputed(file), ["one", "two", "three", "hidden"]);

        let mut text = LIBRARY.to_owned();
        let edits: [(_, _, &[&str]); 6] = [
            ("one = 1", "one = 10", &["one", "two"]),
            ("one = 10", "one   =\n  10 -- ten", &[]),
            ("one + one", "one * 2", &["two"]),
            ("spare = 0", "spare = three", &[]),
            ("three = 3", "three = 1 + 2", &["three"]),
            ("def one", "/* moved */\n\ndef first = 0\ndef one", &[]),
        ];
        for (old, new, expected) in edits {
            text = text.replace(old, new);
            bench.write(&library, &text);
            assert_eq!(bench.recomputed(file), expected, "after `{new}` in {library}");
        }
    }
}

#[test]
fn moving_a_claim_recomputes_nothing_and_changing_it_only_itself() {
    let mut bench = Workbench::new();
    let file = bench.write("a.lam", &format!("{LIBRARY}{CLAIMS}"));
    assert_eq!(bench.recomputed(file).len(), 4);
    let reversed = CLAIMS.lines().rev().collect::<Vec<_>>().join(" -- a comment\n");
    bench.write("a.lam", &format!("{LIBRARY}{reversed}"));
    assert_eq!(bench.recomputed(file), [""; 0]);
    bench.write("a.lam", &format!("{LIBRARY}{}", reversed.replace("2 in", "5 in")));
    assert_eq!(bench.recomputed(file), ["two"]);
}

#[test]
fn only_the_edited_item_is_parsed_and_only_its_users_are_resolved() {
    for (query, expected) in [("parsed_item", 1), ("resolved_item", 2)] {
        let mut bench = Workbench::new();
        let file = bench.write("a.lam", LIBRARY);
        assert_eq!(bench.runs(query, |db| db.language(file).errors(db, file)), 4);
        bench.write("a.lam", &format!("\n{}", LIBRARY.replace("one = 1", "one = 10")));
        assert_eq!(bench.runs(query, |db| db.language(file).errors(db, file)), expected, "{query}");
    }
}

#[test]
fn a_new_body_of_the_old_type_retypes_no_user() {
    let mut bench = Workbench::new();
    let mut typings = |body: &str| {
        let file =
            bench.write("a.sf", &format!("def f = {body}\ndef g = f\ndef h = g\ndef other = 0"));
        bench.runs("item_typing", |db| db.language(file).errors(db, file))
    };
    assert_eq!(typings(r"\n:nat. n"), 4);
    assert_eq!(typings(r"\n:nat. n + 1"), 1);
    assert_eq!(typings("1"), 3);
}
