//! Files that import each other, and what an edit makes the queries do again.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use salsa::{EventKind, Setter};
use tabulam_core::Budget;
use tabulam_core::Verdict::{self, Error, Holds, Unknown};
use tabulam_ml::ItemKind;
use tabulam_ml::queries::{module, verdict};
use tabulam_syntax::queries::{Db, SourceFile};
use tabulam_syntax::{Digest, Language, ReadError};

#[salsa::db]
#[derive(Clone)]
struct Files {
    storage: salsa::Storage<Files>,
    files: Arc<Mutex<HashMap<PathBuf, SourceFile>>>,
    executed: Arc<Mutex<Vec<String>>>,
}

#[salsa::db]
impl salsa::Database for Files {}

#[salsa::db]
impl Db for Files {
    fn source(&self, path: &Path) -> SourceFile {
        let missing = Err(ReadError::Unreadable("no such file".into()));
        let new = || SourceFile::new(self, path.into(), Language::Untyped, missing);
        *self.files.lock().unwrap().entry(path.into()).or_insert_with(new)
    }
}

impl Files {
    fn new(files: &[(&str, &str)]) -> Files {
        let executed = Arc::<Mutex<Vec<String>>>::default();
        let log = executed.clone();
        let storage = salsa::Storage::new(Some(Box::new(move |event: salsa::Event| {
            if let EventKind::WillExecute { database_key } = event.kind {
                log.lock().unwrap().push(format!("{database_key:?}"));
            }
        })));
        let mut db = Files { storage, files: Arc::default(), executed };
        files.iter().for_each(|(name, text)| db.write(name, text));
        db
    }

    fn write(&mut self, name: &str, text: &str) {
        let _old = self.source(name.as_ref()).set_text(self).to(Ok(text.into()));
    }

    fn verdicts(&self) -> Vec<Verdict> {
        let items = module(self, self.source("main.tml".as_ref())).items().iter();
        let claims = items.filter(|item| item.kind() == ItemKind::Claim);
        let decide = |task| verdict(self, task, Budget::default(), Default::default()).verdict;
        claims.map(|claim| claim.task().map_or(Verdict::Error, decide)).collect()
    }

    /// How many items are typed, and how many claims decided, to bring the verdicts up to date.
    fn work(&self) -> [usize; 2] {
        self.verdicts();
        let executed = std::mem::take(&mut *self.executed.lock().unwrap());
        ["item_typing", "claim_verdict"]
            .map(|query| executed.iter().filter(|it| it.starts_with(query)).count())
    }
}

#[test]
fn types_are_one_across_files_whatever_their_names_order_and_grouping() {
    let db = Files::new(&[
        (
            "a.ml",
            "type e = N of int | P of e * e\ntype f = T | Q of e * e\ntype r = { x : int; y : bool }\nlet q = Q (N 1, N 2) and r = { x = 1; y = true }\ntype o = L | H",
        ),
        (
            "b.ml",
            "type form = Q of exp * exp | T and exp = P of exp * exp | N of n and n = int\ntype s = { y : bool; x : int }\nlet get = function Q (N n, _) -> n | _ -> 0\nlet x r = r.x\ntype o = L | H\ntype other = T | Q of int * int\nlet other = T",
        ),
        (
            "main.tml",
            r#"import "a.ml" as A
import "b.ml" as B
assert (B.get A.q, B.x A.r) => (1, 1)
assert A.r = { B.y = true; x = 1 } => true
assert A.L < B.H => true
assert A.N 1 < A.P (N 1, N 1) => true
refute B.get B.other : int
type one = X
type two = X
refute (X : two) : one"#,
        ),
    ]);
    assert_eq!(db.verdicts(), [Holds, Holds, Holds, Unknown, Holds, Holds]);
}

#[test]
fn types_in_one_file_keep_their_own_orders() {
    let main = "type a = P | Q\ntype b = Q | P\nlet lt x y = x < y
assert (lt (P : a) Q, lt (P : b) Q) => (true, false)
refute (true, true) in (lt (x : a) y, lt (z : b) w) where x = P, y = Q, z = P, w = Q
refute ((P : a) < Q) ~ ((P : b) < Q)
assert forall (x : a) (y : b). (x <= Q) ~ (y <= P)";
    assert_eq!(Files::new(&[("main.tml", main)]).verdicts(), [Holds; 4]);
}

#[test]
fn each_declaration_makes_a_new_exception() {
    let db = Files::new(&[
        ("a.ml", "exception E of int\nexception F\nlet e = E 1\nexception Not_found"),
        ("b.ml", "exception E of bool\nexception F\nlet is_e = function E b -> b | _ -> false"),
        (
            "main.tml",
            r#"import "a.ml" as A
import "b.ml" as B
import "b.ml" as Again
assert B.is_e A.e => false
assert (A.F = B.F, B.F = Again.F, A.Not_found = Not_found) => (false, true, false)
refute A.F ~ B.F
exception F
let first = F
exception F
refute first ~ F"#,
        ),
    ]);
    assert_eq!(db.verdicts(), [Holds; 4]);
}

#[test]
fn a_claim_is_decided_again_when_its_exception_gets_another_number() {
    let main = "import \"b.ml\" as B\nimport \"a.ml\"\nrefute E => Not_found";
    let mut db = Files::new(&[("a.ml", "exception E"), ("b.ml", ""), ("main.tml", main)]);
    db.work();
    db.write("b.ml", "exception E");
    assert_eq!(db.work()[1], 1);
}

#[test]
fn an_import_runs_once_and_a_later_name_hides_an_earlier() {
    let db = Files::new(&[
        ("cell.ml", "let r = ref 0\nlet () = incr r\nlet name = 0\nopen List"),
        ("left.tml", "import \"cell.ml\"\nlet () = r := !r * 10\nlet name = 1"),
        ("right.tml", "import \"cell.ml\"\nlet () = incr r"),
        (
            "main.tml",
            "import \"left.tml\"\nassert name => 1\nimport \"right.tml\" as R\nassert (!r, R.name) => (11, 0)\nassert length [] => 0\nassert R.max 1 2 => 2",
        ),
    ]);
    assert_eq!(db.verdicts(), [Holds, Holds, Error, Error]);
}

#[test]
fn no_claim_falls_back_on_a_name_that_a_broken_item_was_to_hide() {
    let db = Files::new(&[
        ("half.ml", "let good = 1\nlet min a b = a +. b\nlet (x, succ) = (1,"),
        (
            "main.tml",
            "import \"half.ml\"\nassert good => 1\nassert min 1 2 => 1\nassert succ 1 => 2\nimport \"lost.ml\"\nassert max 1 2 => 2\nassert 1 + 1 => 2\nimport \"main.tml\"",
        ),
    ]);
    assert_eq!(db.verdicts(), [Holds, Error, Error, Error, Holds]);
}

#[test]
fn a_failed_open_or_include_spoils_the_names_that_it_may_hide() {
    let verdicts = |line: &str| {
        let main = format!(
            "let length _ = 0 let copy _ = 0 type t = A | B\n{line}\nlet later = 1\n\
             assert length [1] => 0\nassert copy 1 => 0\nassert A < B => true\nassert later => 1"
        );
        Files::new(&[("main.tml", &main), ("all.ml", "include List")]).verdicts()
    };
    for line in [
        "include List",
        "open Unknown",
        "open Queue",
        "open Outer.Inner",
        "module L = List open L",
        "module M = struct include List end open M",
        "#use \"other.ml\";;",
        "import \"lost.ml\"",
        "import \"all.ml\"",
    ] {
        assert_eq!(verdicts(line), [Error, Error, Error, Holds], "{line}");
    }
    assert_eq!(verdicts("open Printf"), [Holds; 4]);
    assert_eq!(verdicts("open Array"), [Error, Error, Holds, Holds]);
    assert_eq!(verdicts("open String"), [Error, Error, Holds, Holds]);
    let module = "module M = struct type t = B | A let f copy = copy end open M";
    assert_eq!(verdicts(module), [Holds, Holds, Error, Holds]);

    let db = Files::new(&[
        ("opens.ml", "let f = 1 open Unknown"),
        ("main.tml", "import \"opens.ml\"\nassert succ f => 2"),
    ]);
    assert_eq!(db.verdicts(), [Holds]);
}

#[test]
fn an_edit_redoes_only_what_it_reaches() {
    let claims = "import \"lib.ml\"\nassert g 1 => 2\nassert h => 3";
    let mut db = Files::new(&[
        ("lib.ml", "let f x = x + 1\nlet g x = f x\nlet h = 3"),
        ("main.tml", claims),
    ]);
    assert_eq!(db.work(), [6, 2]);
    db.write("lib.ml", "(* moved *) let h = 3\n\nlet f x = (x + 1)\nlet g x = f x");
    assert_eq!(db.work(), [0, 0]);
    db.write("lib.ml", "let f x = 1 + x\nlet g x = f x\nlet h = 3");
    assert_eq!(db.work(), [1, 1]);
}

#[test]
fn the_shape_of_a_claim_ignores_names_and_annotations() {
    let shape = |text: &str| -> Digest {
        let db =
            Files::new(&[("s.ml", text), ("main.tml", "import \"s.ml\" as S\nassert S.f ~ succ")]);
        module(&db, db.source("main.tml".as_ref())).items()[1].task().unwrap().shape()
    };
    let plain = shape("let one = 1 let f x = x + one");
    assert_eq!(
        plain,
        shape("let unused = 2 let step : int = 1 let f = fun (n : int) -> (n + step)")
    );
    assert_ne!(plain, shape("let one = 2 let f x = x + one"));
}
