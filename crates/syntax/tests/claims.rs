//! Claims about two terms: how each is resolved, and what is refused.

use std::fmt::Write;
use std::sync::Arc;

use expect_test::{Expect, expect};
use tabulam_syntax::{Digest, Language, Module, Proposition, Resolved};

/// Expects a line for each claim, which starts with `basic` if a `Statement` says it, and each problem.
fn check(language: Language, text: &str, expect: Expect) {
    let (module, mut out) = (Module::read(text, language, &[]), String::new());
    for item in module.items() {
        let Some(claim) = item.resolved().assertion() else { continue };
        out += if matches!(item.resolved(), Resolved::Claim(_)) { "basic " } else { "" };
        out += if item.syntax().is_open() { "open " } else { "" };
        match &claim.statement {
            Proposition::Compares(own) => {
                let names = own.names();
                for variable in &own.variables {
                    write!(
                        out,
                        "{}{} | ",
                        variable.name,
                        if variable.integer { ":int" } else { "" }
                    )
                    .unwrap();
                }
                let (left, right) = (own.left.display(&names), own.right.display(&names));
                write!(out, "{left} {} {right}", own.comparator.symbol()).unwrap();
                own.condition
                    .iter()
                    .for_each(|c| write!(out, " where {}", c.display(&names)).unwrap());
                own.lemmas.iter().for_each(|lemma| write!(out, " using {}", lemma.label).unwrap());
            }
            Proposition::Reduces(own) => {
                write!(out, "{:?} {:?}", own.rewriting, own.variables).unwrap()
            }
            _ => out += "statement",
        }
        out += "\n";
    }
    for problem in module.diagnostics().iter().chain(&module.warnings()) {
        writeln!(out, "`{}`: {}", &text[problem.primary.span.range()], problem.message).unwrap();
    }
    expect.assert_eq(&out);
}

#[test]
fn only_what_a_statement_says_in_full_is_a_plain_claim() {
    check(
        Language::Untyped,
        r#"assert "a" forall x. x ~ x
assert[open, plotkin] 1 <== 1
assert "b" forall (m n : int) f. f m === f n where m == n, n > 0
assert 1 <~ 1
refute "no" 1 ~ 2
assert[using="a", using="no", using="b"] 1 ~ 1
assert forall y. y ~> y
assert 1 ~>* 1
assert[normal] 1 ~>* 1
assert[alpha] 1 === 1
assert[beta] 1 === 1
assert[eta, open] 1 === 1"#,
        expect![[r#"
            basic x | x ~ x
            basic open 1 <== 1
            m:int | n:int | f | f m === f n where if m == n then n > 0 else 0
            1 <~ 1
            basic 1 ~ 2
            1 ~ 1 using a using b
            OneStep ["y"]
            Steps []
            NormalForm []
            Alpha []
            Beta []
            open Eta []
            `"no"`: this claim is of no use as a lemma
        "#]],
    );
    check(
        Language::SystemF,
        r"assert 1 => 1
assert 1 : nat
assert 1 === 1
assert forall a b (x : a) (f : a -> b). f x ~ f x
assert forall a y. (\x:a. x) y ~> y",
        expect![[r#"
            statement
            basic statement
            1 === 1
            x | f | f x ~ f x
            OneStep ["y"]
        "#]],
    );
}

#[test]
fn an_option_or_a_condition_that_would_be_ignored_is_an_error() {
    check(
        Language::Untyped,
        r#"assert "a" 1 ~ 1
assert[alpha] 1 ~ 1
assert[normal] 1 ~> 1
assert[beta, eta] 1 === 1
assert[beta, engeler] 1 === 1
assert[engeler] 1 <~ 1
assert[using="a"] 1 => 1
assert[using="later"] 1 ~ 1
assert "later" 1 ~> 1 where 1
assert forall (n : nat). n ~ n
assert forall n (n : int). n ~ n"#,
        expect![[r#"
            basic 1 ~ 1
            `alpha`: the option `alpha` does not apply to this kind of claim
            `normal`: the option `normal` does not apply to this kind of claim
            `eta`: the option `eta` conflicts with an earlier one
            `engeler`: the option `engeler` does not apply to this kind of claim
            `engeler`: the option `engeler` does not apply to this kind of claim
            `"a"`: the option `using` does not apply to this kind of claim
            `"later"`: no earlier claim has the label "later"
            `1`: a claim about reduction takes no condition
            `nat`: expected `int`, the one type that a variable of `.lam` can have, found `nat`
            `n`: `n` is bound twice in this item
        "#]],
    );
    check(
        Language::SystemF,
        "type Pair a b = a -> b\ntype A = Pair nat\ntype B a = a nat\ntype C a a = a\nassert[eta] 1 === 1",
        expect![[r#"
            `Pair nat`: `Pair` takes 2 type arguments, and is given 1
            `a nat`: `a` takes 0 type arguments, and is given 1
            `a`: `a` is bound twice in this item
            `eta`: the option `eta` does not apply to this kind of claim
        "#]],
    );
}

#[test]
fn the_digest_of_a_claim_covers_its_lemmas() {
    let digest = |lemma: &str| -> Digest {
        let library = Arc::new(Module::read(lemma, Language::Untyped, &[]));
        let module = Module::read(r#"assert[using="l"] 1 ~ 1"#, Language::Untyped, &[library]);
        *module.items()[0].resolved().digest().unwrap()
    };
    assert_eq!(digest(r#"assert "l" 2 ~ 2"#), digest("-- moved\nassert \"l\" 2 ≃ 2"));
    assert_ne!(digest(r#"assert "l" 2 ~ 2"#), digest(r#"assert "l" 2 ~ 3"#));
}

#[test]
fn a_long_chain_of_lemmas_is_freed() {
    let chain = (1..10_000).map(|n| format!("assert[using=\"{}\"] \"{n}\" 1 ~ 1\n", n - 1));
    let text: String = ["assert \"0\" 1 ~ 1\n".into()].into_iter().chain(chain).collect();
    assert_eq!(Module::read(&text, Language::Untyped, &[]).diagnostics(), []);
}
