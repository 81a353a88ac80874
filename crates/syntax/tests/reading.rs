//! Text in, terms and errors out.

use std::fmt::Write;

use expect_test::{Expect, expect};
use tabulam_syntax::{Language, Module, ReadError, Resolved, decode};

/// Shows each definition, term and claim of `text`, then each error with the text that it marks.
fn show(language: Language, text: &str) -> String {
    let module = Module::read(text, language, &[]);
    let mut out = String::new();
    for item in module.items() {
        let shown = match item.resolved() {
            Resolved::Definition(definition) => {
                format!("{} = {}", definition.name(), definition.body())
            }
            Resolved::Term(open) => open.to_string(),
            Resolved::Claim(_) => "claim".into(),
            _ => continue,
        };
        writeln!(out, "{}: {shown}", item.line()).unwrap();
    }
    for error in module.diagnostics() {
        let marked = &text[error.primary.span.range()];
        writeln!(out, "{} at `{marked}`: {}", error.code, error.message).unwrap();
        error.notes.iter().for_each(|note| writeln!(out, "  {note}").unwrap());
    }
    out
}

fn check(text: &str, expect: Expect) {
    expect.assert_eq(&show(Language::Untyped, text));
}

fn check_typed(text: &str, expect: Expect) {
    expect.assert_eq(&show(Language::SystemF, text));
}

#[test]
fn precedence_and_reach() {
    check(
        "1 + 2 * 3 - (4 - 5) < 6\nf \\x. x + 1\n1 + if a then b else c + 2\n-3 * -f x\nf -3\nf (-3)\nlet a = 1; b = a in b",
        expect![[r#"
            1: 1 + 2 * 3 - (4 - 5) < 6
            2: f (\x. x + 1)
            3: 1 + (if a then b else c + 2)
            4: (-3) * (0 - f x)
            5: f - 3
            6: f (-3)
            7: (\a. (\b. b) a) 1
        "#]],
    );
}

#[test]
fn items_follow_the_layout() {
    check(
        "def a = if 1\nthen (2\n)\nelse 3\n+ 4\n- 5;\n-6\nlet b = 1\nc = b\n/* note */ f x = x\nvalue = 1\ndef rec r = r",
        expect![[r#"
        1: a = if 1 then 2 else 3 + 4 - 5
        7: -6
        8: b = 1
        9: c = b
        10: f = \x. x
        11: value = 1
        12: r = (\f. (\x. f (\v. x x v)) (\x. f (\v. x x v))) (\r. r)
    "#]],
    );
}

#[test]
fn other_spellings_have_the_same_digest() {
    let digest = |language, text| {
        let module = Module::read(text, language, &[]);
        *module.items()[0]
            .resolved()
            .digest()
            .unwrap_or_else(|| panic!("{:?}", module.diagnostics()))
    };
    let untyped = [
        ("assert {0 -> {}} in \\x y. x * y / 2 - 1", "assert {0 ↦ ∅} ∈ λx y. x × y ÷ 2 − 1"),
        ("assert {0 -> 1} in \\x. x <= 1", "assert {(0, 1)} in lambda x -> x ≤ 1"),
        ("assert \"a\" forall x'. x' === x'", "assert\u{A0}“a” ∀x’. x’ ≡ /* same */ x’;"),
        ("assert top & (0 -> 1) <: top", "assert ⊤ ∧ (0 → 1) <: ⊤"),
        ("assert 1 >= 1 => 1", "assert 1 ≥ 1 ⇓ 1"),
        ("assert 1 != 1 <== 0", "assert 1 ≠ 1 ⊆ 0"),
        ("assert 1 ~ 1", "assert 1 ≃ 1"),
        ("assert[steps=1000] (\\x. x) 1 => 1", "assert[steps=1e3] (𝜆x. x) 1 ⇒ 1"),
    ];
    for (ascii, other) in untyped {
        assert_eq!(digest(Language::Untyped, ascii), digest(Language::Untyped, other), "{other}");
    }
    let ascii = digest(Language::SystemF, "def f : forall X. X -> nat = /\\X. \\x:X. 0");
    for other in
        ["def f : ∀X. X → Nat = ΛX. λx:X. 0", "f : All X. X -> nat = lambda X. lambda x:X. 0"]
    {
        assert_eq!(digest(Language::SystemF, other), ascii, "{other}");
    }
    assert_ne!(
        digest(Language::Untyped, "assert 1 => 1"),
        digest(Language::Untyped, "refute 1 => 1")
    );
}

#[test]
fn every_error_is_reported_and_none_cascades() {
    check(
        "def a = (1 +\ndef b = a\ndef b = 2\nassert 1 < 2 < 3 => 1\nassert[fast] 1 in 1\nassert[engeler] 1 => 1\n\
         assert {1} in 1\nassert[plotkin] ({1}, 2) in 1\nassert 1 & top <: top\ndef in = 2x $\ndef c = (1\n\
         assert \"open\ndef d = \\x:nat. x\ndef fine = 1",
        expect![[r#"
            3: b = 2
            14: fine = 1
            syntax at `+`: expected a term, found the end of the item
            duplicate-name at `b`: `b` is already defined
              a claim or term that reaches this name has no result until one is removed
            syntax at `<`: comparisons do not chain
              add brackets, or write `(a < b) * (b < c)` for both at once
            option at `fast`: unknown option `fast`
              the options are `siek`, `plotkin`, `engeler`, `invariant`, `contravariant`, `distributive`, `alpha`, `beta`, `eta`, `normal`, `open`, `using="label"` and `steps=N`
            option at `engeler`: the option `engeler` does not apply to this kind of claim
              in `.lam`, a model goes with `in`, `===` and `<==`, and a subtyping relation with `:` and `<:`
            ill-formed-value at `1`: expected an entry of a table, such as `0 -> 1`
              a claim is about Siek's model unless it says `[plotkin]` or `[engeler]`
            ill-formed-value at `2`: expected a set of values, such as `{1, 2}`
            ill-formed-type at `1`: both sides of `&` must be function types, and this is a number
            syntax at `in`: `in` is a reserved word, so it cannot be a name
              choose another, such as the same word with a `'` after it
            syntax at `2x`: `2x` is neither a number nor a name
              numbers are decimal digits only, and a name cannot start with a digit
            syntax at `$`: the character `$` (U+0024) has no meaning here
            syntax at `(`: this `(` is never closed
              an item goes on only through indented lines
            syntax at `"open`: this string is not closed on its line
            syntax at `:`: a type annotation belongs to System F
              use a `.sf` file, or pass `--typed`
        "#]],
    );
}

#[test]
fn common_slips_get_their_cause() {
    check(
        r"asert 1 => 1
1 + 1 => 2
assert 1 + 1 == 2
def double x = x + x
  assert double 2 => 5
def f x =
x + 1
def g n = if n = 0 then 1 else 2
assert {1: 2} in \x. x + 1
assert y + 0 === y
assert λxy.x => fun
assert \x. x : nat -> nat",
        expect![[r#"
            7: x + 1
            syntax at `=>`: expected the end of the item, found `=>`
              did you mean `assert`?
            syntax at `=>`: expected the end of the item, found `=>`
              a claim starts with `assert` or `refute`
            syntax at `2`: expected a claim, such as `v in e`, `e => n`, `a === b`, `a ~ b`, `a ~> b` or `e : A`, found the end of the item
              `==` is an operator within a term: claim a result with `=>`, and an equation with `===`
            syntax at `=>`: expected the end of the item, found `=>`
              an indented line continues the item above it
            syntax at `=`: expected a term, found the end of the item
              an item goes on only through indented lines
            syntax at `=`: expected `then`, found `=`
              `=` only defines a name: compare numbers with `==`, and terms with `===`
            syntax at `:`: expected `,` or `}`, found `:`
              an entry is written `input -> output`
            unbound-name at `y`: unbound name `y`
              if it stands for any value, start the claim with `forall y.`
            unbound-name at `x`: unbound name `x`
              `xy` is one name: put spaces between parameters
            unbound-name at `nat`: unbound type `nat`
              it is a type of System F: use a `.sf` file, or pass `--typed`
        "#]],
    );
    check_typed(
        "def f (x:nat) : nat = x",
        expect![[r#"
        syntax at `:`: expected `=`, found `:`
          the type of a definition follows its name, as in `def f : A -> B = \x:A. e`
    "#]],
    );
}

#[test]
fn unbound_names_get_suggestions() {
    check(
        "def factorial = 1\nvalue t = {}\ndef a = factorail\ndef b x = xx\ndef c n = c n\ndef d = t\ndef e = (\\y. y) y",
        expect![[r#"
            1: factorial = 1
            unbound-name at `factorail`: unbound name `factorail`
              did you mean `factorial`?
            unbound-name at `xx`: unbound name `xx`
              is a space missing? `x x` is an application
            unbound-name at `c`: unbound name `c`
              to make it recursive, write `def rec c`
            unbound-name at `t`: unbound name `t`
              `t` is a value, not a term: give it to a variable with `where t = t`
            unbound-name at `y`: unbound name `y`
              `y` is bound elsewhere, and is not in scope here
        "#]],
    );
}

#[test]
fn system_f_terms_are_erased() {
    check_typed(
        "type T = forall a. a\ndef k (x:T) = /\\a b. fix f:a -> b. f [nat] [] (-1)\ndef rec r = 1\ndef u = \\x:b. x\nassert nat <: nat",
        expect![[r#"
            2: k = \x. /\_. /\_. fix f. f [] [] (0 - 1)
            syntax at `rec`: `rec` belongs to the untyped language
              in System F, write `fix f:A -> B. e`
            unbound-name at `b`: unbound type `b`
            syntax at `<:`: subtyping belongs to the untyped language
              use a `.lam` file
        "#]],
    );
}

#[test]
fn the_printer_renames_only_to_avoid_capture() {
    let read = |text| Module::read(text, Language::Untyped, &[]).last_term().unwrap().clone();
    let reduce = |text| {
        let term = read(text);
        let parts: Vec<_> = term.kind().children().collect();
        parts[0].kind().children().next().unwrap().instantiate(parts[1]).to_string()
    };
    assert_eq!(reduce("def id x = x\n(\\f id. f id) id"), "\\id'. id id'");
    assert_eq!(read("\\x. \\x. x").to_string(), "\\x. \\x. x");
}

#[test]
fn deep_text_is_read_printed_and_freed() {
    let nested = format!("{}1{}", "(\\x. ".repeat(10_000), ")".repeat(10_000));
    for text in [nested, vec!["1"; 100_000].join(" + ")] {
        let module = Module::read(&text, Language::Untyped, &[]);
        let term = module.last_term().unwrap();
        assert_eq!(Module::read(&term.to_string(), Language::Untyped, &[]).last_term(), Some(term));
    }
    let refused = Module::read(&"(".repeat(300_000), Language::Untyped, &[]);
    assert_eq!(refused.diagnostics()[0].code, "limit");
}

#[test]
fn encodings_give_the_same_text() {
    let text = "def id = λx. x\nid\n";
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    let marked = format!("\u{FEFF}{text}");
    let saved = [
        marked.clone().into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        marked.chars().flat_map(|char| u32::from(char).to_le_bytes()).collect(),
    ];
    for bytes in saved {
        assert_eq!(decode(&bytes).as_deref(), Ok(text), "{bytes:?}");
    }
    assert_eq!(decode(b"\x7FELF\x02\x01\x01\0\0\0\0\0"), Err(ReadError::Binary));
    check(
        &decode(b"1 -- caf\xE9\ndef caf\xE9 = 1").unwrap(),
        expect![[r#"
        1: 1
        encoding at `�`: these bytes are not valid UTF-8
          the file may be in a legacy code page: save it as UTF-8
    "#]],
    );
}
