//! Text that could be taken for something that its writer did not mean.

use std::fmt::Write;
use std::sync::Arc;

use expect_test::{Expect, expect};
use tabulam_syntax::{Diagnostic, Language, Module, Resolved, Severity};

fn describe(out: &mut String, text: &str, diagnostic: &Diagnostic) {
    writeln!(out, "{} at `{}`", diagnostic.code, &text[diagnostic.primary.span.range()]).unwrap();
    diagnostic.notes.iter().for_each(|note| writeln!(out, "  {note}").unwrap());
}

/// Expects the warnings of a command that allows free variables.
fn check_open(text: &str, expect: Expect) {
    let (module, mut out) = (Module::read(text, Language::Untyped, &[]), String::new());
    assert_eq!(module.diagnostics(), []);
    for warning in module.items().iter().flat_map(|item| module.warnings_in(item)) {
        assert_eq!(warning.severity(), Severity::Warning);
        describe(&mut out, text, &warning);
    }
    expect.assert_eq(&out);
}

/// Expects the errors and warnings of `check`.
fn check(text: &str, expect: Expect) {
    let (module, mut out) = (Module::read(text, Language::Untyped, &[]), String::new());
    for diagnostic in module.diagnostics().iter().chain(&module.warnings()) {
        describe(&mut out, text, diagnostic);
    }
    expect.assert_eq(&out);
}

/// Asserts that the two texts have the same items.
#[track_caller]
fn same(language: Language, text: &str, plain: &str) {
    let [left, right] = [text, plain].map(|text| {
        let module = Module::read(text, language, &[]);
        assert_eq!(module.diagnostics(), [], "{text}");
        module.items().iter().map(|item| item.syntax().clone()).collect::<Vec<_>>()
    });
    assert_eq!(left, right, "{text}");
}

/// The lines of the items that are broken.
fn broken(text: &str, imports: &[Arc<Module>]) -> Vec<u32> {
    let module = Module::read(text, Language::Untyped, imports);
    let items = module.items().iter().filter(|item| matches!(item.resolved(), Resolved::Broken));
    items.map(|item| item.line()).collect()
}

#[test]
fn free_names_that_look_like_slips() {
    check_open(
        "def succ n = n + 1\ndef true a b = a\ndef S x = x\ndef K x = x\n\
         let total = \\n. total n in total\nlet even n = odd n; odd n = n in even\n\
         λw.ww\nλpq.p\nλxyz.xz(yz)\nλfx.f(fx)\nλx.gx\nSKK\nsucc5\nscuc 1\ntru\nTrue\nlater\ndef later = 1",
        expect![[r#"
            suspect-name at `total`
              `total` is free in its own definition: to make it recursive, write `let rec total`
            suspect-name at `odd`
              `odd` is defined only later: a definition must come before its uses
            suspect-name at `ww`
              is a space missing? `w w` is an application
            suspect-name at `p`
              `pq` is one name: put spaces between parameters
            suspect-name at `xz`
              `xyz` is one name: put spaces between parameters
            suspect-name at `yz`
              `xyz` is one name: put spaces between parameters
            suspect-name at `f`
              `fx` is one name: put spaces between parameters
            suspect-name at `gx`
              is a space missing? `g x` is an application
            suspect-name at `SKK`
              is a space missing? `S K K` is an application
            suspect-name at `succ5`
              is a space missing? `succ 5` is an application
            suspect-name at `scuc`
              did you mean `succ`?
            suspect-name at `tru`
              did you mean `true`?
            suspect-name at `True`
              did you mean `true`?
            suspect-name at `later`
              `later` is defined only later: a definition must come before its uses
        "#]],
    );
}

#[test]
fn an_honest_open_term_draws_no_warning() {
    check_open(
        "def and a b = a\ndef arg1 = 1\ndef K x y = x\n\
         f x\n\\x. x + y\n\\xs. cons x xs\n\\acc. f a acc\n\\env. e env\n(\\y. y) y\n\\x. x1\n\\x. xs\n\
         \\n. one\nadd a b\narg2\nK k\n(\\x y. x) y\n\\f. f x' x''\n(let z = 1 in z) + z\n\\fn. fn n",
        expect![""],
    );
}

#[test]
fn nothing_checks_a_bare_term() {
    check(
        "asert 1 + 1 == 3\nload booleans\nspin != 1\nthrice = \\g y. g\n(g (g y));\n\\w. ww\n1 + 1",
        expect![[r#"
            suspect-term at `asert 1 + 1 == 3`
              did you mean `assert`?
            suspect-term at `load booleans`
              a file is brought in with `import "name.lam"`
            suspect-term at `spin != 1`
              a claim starts with `assert` or `refute`, and a definition is written `name = term`
            suspect-term at `(g (g y));`
              if it continues the item above, indent it
            suspect-term at `\w. ww`
              is a space missing? `w w` is an application
        "#]],
    );
}

#[test]
fn a_number_that_is_applied() {
    check(
        "sum a b s z = a s (b s z)\nsum 2 3\n(\\n. n n) 4\ndef d = \\f. 7 f\nassert sum 5 ~> sum\n\
         pick c x = if c then x 1 else x\npick 0 1\n(\\sum. sum 2) (\\x. x)\nassert 1 2 => bad\n\
         assert sum 8 3 === sum 3 3\nassert 1 2 ~ (\\f. f 0) 1",
        expect![[r#"
            suspect-call at `2`
              a number is no Church numeral: define one as in `def two f x = f (f x)`
            suspect-call at `4`
              a number is no Church numeral: define one as in `def two f x = f (f x)`
            suspect-call at `7`
              a number is no Church numeral: define one as in `def two f x = f (f x)`
            suspect-call at `5`
              a number is no Church numeral: define one as in `def two f x = f (f x)`
            suspect-call at `8`
              a number is no Church numeral: define one as in `def two f x = f (f x)`
        "#]],
    );
}

#[test]
fn other_spellings_and_layouts() {
    let cases = [
        (r"\a\b. a", r"\a b. a"),
        ("λa λb → a", r"\a b. a"),
        ("ƛ a ⇒ ƛb. a", r"\a b. a"),
        ("fun a b -> f fun c => c", r"\a b. f (\c. c)"),
        ("assert (fun a => a) 1 => 1", r"assert (\a. a) 1 => 1"),
        ("assert fun a -> a => fun", r"assert \a. a => fun"),
        ("same := let y ≔ 1 in y", "same = let y = 1 in y"),
        ("1;\n 2;", "1\n2"),
        ("let a = 1; b = 2; let c = a; d = b in c; a", "a = 1\nb = 2\nlet c = a; d = b in c\na"),
        ("let a = 1 in\nlet b = a in\nb +\n1", "let a = 1 in let b = a in b + 1"),
        ("def k = \\x.\nif x then\n1 else\n2\nk", "def k = \\x. if x then 1 else 2\nk"),
        (
            "assert 1 ≲ 1\nassert 1 ⇝ 1\nassert 1 ↠ 1",
            "assert 1 <~ 1\nassert 1 ~> 1\nassert 1 ~>* 1",
        ),
    ];
    cases.into_iter().for_each(|(text, plain)| same(Language::Untyped, text, plain));
    same(Language::SystemF, "fun (x : nat) => fun (y : nat) -> x", r"\x:nat. \y:nat. x");
}

#[test]
fn words_that_can_start_a_lambda_are_still_names() {
    let cases = [
        (
            "def fun x = x\ndef y = 1\nassert fun y => 1",
            "def fun x = x\ndef y = 1\nassert (fun y) => 1",
        ),
        ("def ƛx = 1\nassert ƛx => 1", "def ƛx = 1\nassert (ƛx) => 1"),
        (r"\fun ƛ. fun ƛ (fun)", r"\fun. \ƛ. (fun) (ƛ) (fun)"),
        (
            "assert {-1 -> 2} in 1\nassert {- 1 -> 2} in 1",
            "assert {(-1, 2)} in 1\nassert {(-1, 2)} in 1",
        ),
    ];
    cases.into_iter().for_each(|(text, plain)| same(Language::Untyped, text, plain));
}

#[test]
fn what_is_refused_is_named() {
    check(
        "{- a remark\nover two lines -}\n(* another *)\n0 = \\s z. z\nis-zero n = n\nzero? = 1\nif = 1\n\
         eval one :\n  a =*> b\neval two :\n  a =*> b\ndef f x =\nassert f -> f\nassert 1 => f\n\
         assert forall n : int. n ~ n\nassert 1 && 2 => 1\nlet y = 1 in\ndef g = 2 // two",
        expect![[r#"
            syntax at `{- a remark
            over two lines -}`
              write `-- to the end of the line` or `/* like this */`
            syntax at `(* another *)`
              write `-- to the end of the line` or `/* like this */`
            syntax at `=`
              a number is built in and cannot be defined: give a Church numeral a name, such as `zero` or `c0`
            syntax at `=`
              a name has only letters, digits, `_` and `'`
            syntax at `?`
              a name has only letters, digits, `_` and `'`
            syntax at `if`
              choose another, such as the same word with a `'` after it
            syntax at `eval one :`
              a claim starts with `assert` or `refute`, as in `assert a ~>* b`
            syntax at `eval two :`
              a claim starts with `assert` or `refute`, as in `assert a ~>* b`
            syntax at `=`
              an item goes on only through indented lines
            syntax at `->`
              one step of reduction is written `a ~> b`, and any number of them `a ~>* b`
            syntax at `f`
              to claim a result that is a term, write `a === b`, or `a ~>* b` for a reduction
            syntax at `:`
              a variable with a type stands in brackets, as in `forall (x : T) y.`
            syntax at `&`
              write `a * b` for both at once, or in a `where`, `a, b`
            syntax at `in`
              an item goes on only through indented lines
            syntax at `/`
              a comment starts with `--`
        "#]],
    );
}

#[test]
fn the_forms_of_other_languages_are_named() {
    check(
        "% TeX\nfn x => x\nlet rec f x = x and g y = y in f\nnot = \\b. if b 0 1\n^x. x\nb = true\n1 + 1 == 3\nList.rev\n[1]",
        expect![[r#"
            syntax at `%`
              a comment starts with `--`
            syntax at `=>`
              a function is written `\x. e`
            syntax at `=`
              bindings are parted by `;`, and each sees only those before it
            syntax at `1`
              `if` is built in, as `if c then a else b`: give a Church conditional another name
            syntax at `^`
              a function is written `\x. e`, and there is no operator for powers
            unbound-name at `true`
              there are no Booleans: define them, or use 1 and 0
            syntax at `.`
              for ML, use a `.tml` file, or pass `--ml`
            syntax at `[`
              for ML, use a `.tml` file, or pass `--ml`
            suspect-term at `1 + 1 == 3`
              to claim it, write `assert a == b => 1`, or `assert a === b`
        "#]],
    );
}

#[test]
fn a_comment_of_lisp_defines_nothing() {
    check(
        "; A title (draft.\na = 1\n; b = 2\n;; c = 3\nassert b => 2\nassert a => 1\n; end",
        expect![[r#"
            syntax at `;`
              a comment starts with `--`
            syntax at `;`
              a comment starts with `--`
            syntax at `;`
              a comment starts with `--`
            unbound-name at `b`
            syntax at `;`
              a comment starts with `--`
        "#]],
    );
    same(Language::Untyped, "let a = 1\n; b = 2\nin a\n;\n3", "let a = 1; b = 2 in a\n3");
}

#[test]
fn a_name_hides_a_built_in_spelling() {
    let typed = |text: &str, renamed: &str| {
        let kinds = |text: &str| {
            let module = Module::read(text, Language::SystemF, &[]);
            assert_eq!(module.diagnostics(), [], "{text}");
            let last = module.items().last().unwrap();
            (last.syntax().mentions().count(), last.uses().count())
        };
        assert_eq!(kinds(text), kinds(renamed), "{text}");
    };
    for (text, word) in [
        ("type Nat = nat -> nat\nassert 3 : Nat", "Nat"),
        (r"def f = /\Nat. \x:Nat. x", "Nat"),
        ("type T Nat = forall All. Nat -> All", "Nat"),
        ("assert forall Nat (x : Nat). x ~ x", "Nat"),
        ("type All a = a\ntype T = forall b. All b", "All"),
        ("value wrong = 1\nassert wrong in 1", "wrong"),
        ("value none = 1\nassert abs(none) in 1", "none"),
    ] {
        typed(text, &text.replace(word, "other"));
    }
    let library = Arc::new(Module::read("type top = 0 -> 1", Language::Untyped, &[]));
    let module = Module::read("assert 1 : top", Language::Untyped, &[library]);
    assert_eq!(module.items()[0].definitions_used().count(), 1);
    same(Language::SystemF, r"def f = (/\Nat. 1) [Nat]", r"def f = (/\Nat. 1) [nat]");
}

#[test]
fn a_refused_definition_of_nat_breaks_what_means_it() {
    let text = "assert 3 : nat\ntype nat = forall a. a -> a\nassert 3 : nat\nassert 3 => 3";
    let module = Module::read(text, Language::SystemF, &[]);
    let is_broken = module.items().iter().map(|item| matches!(item.resolved(), Resolved::Broken));
    assert_eq!(Vec::from_iter(is_broken), [false, true, true, false]);
    assert_eq!(module.diagnostics().len(), 1);
}

#[test]
fn only_an_alias_with_parameters_takes_the_next_word() {
    let aliases = "type T = nat\ntype list a = a\ntype bool = nat\n";
    for (text, plain) in [
        (r"\x:T y. y", r"\(x : T) y. y"),
        (r"/\a. \x:a y:a z. y", r"/\a. \(x : a) (y : a) z. y"),
        (
            r"\x:list bool y:list (list T) (z : T). y",
            r"\(x : list bool) (y : list (list T)) (z : T). y",
        ),
    ] {
        same(Language::SystemF, &[aliases, text].concat(), &[aliases, plain].concat());
    }
}

#[test]
fn all_that_reaches_a_name_with_two_definitions_is_broken() {
    let text =
        "def k = 1\ndef user = k\nassert user => 1\ndef k = 2\nassert k => 1\nk\nassert 1 => 1";
    assert_eq!(broken(text, &[]), [2, 3, 5, 6]);

    let read =
        |text, imports: &[Arc<Module>]| Arc::new(Module::read(text, Language::Untyped, imports));
    let (first, second) =
        (read("def k = 1\ndef user = k\ndef other = 0", &[]), read("def k = 2", &[]));
    let claims = "assert k => 1\nassert user => 1\nassert other => 0";
    assert_eq!(broken(claims, &[first.clone(), second.clone()]), [1, 2]);
    assert_eq!(broken(claims, &[read("", &[first.clone(), second])]), [1, 2]);
    assert_eq!(broken(&format!("{claims}\ndef k = 3"), std::slice::from_ref(&first)), [1, 2]);
    assert_eq!(broken(claims, &[first.clone(), read("", &[first])]), [0; 0]);
}
