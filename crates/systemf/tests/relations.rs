//! `~` and `<~`: free theorems, representation independence, and the contexts that refute.

use tabulam_evidence::relation::Certificate;
use tabulam_syntax::{Language, Module};
use tabulam_systemf::ModuleTypes;
use tabulam_untyped::{Budget, Meter, Outcome, Verdict};

/// The outcome of each claim, and of its negation.
fn outcomes(text: &str) -> Vec<[Outcome; 2]> {
    let module = Module::read(text, Language::SystemF, &[]);
    let types = ModuleTypes::of(&module);
    assert_eq!((module.diagnostics(), types.diagnostics()), (&[][..], &[][..]), "{text}");
    let meter = || Meter::new(Budget::default().with_steps(3_000_000));
    let claims =
        (0..module.items().len()).filter(|index| module.items()[*index].syntax().is_claim());
    claims
        .map(|index| {
            [
                types.check(&module, index, &mut meter()),
                types.check_negation(&module, index, &mut meter()),
            ]
        })
        .collect()
}

#[test]
fn conformance() {
    let all = outcomes(include_str!("conformance/parametricity.sf"));
    assert_eq!(all.len(), 23);
    for (index, [own, negated]) in all.iter().enumerate() {
        assert_eq!(
            (own.verdict, negated.verdict),
            (Verdict::Holds, Verdict::Fails),
            "claim {index}: {own:?}"
        );
        // Either the kernel has checked a proof, or there is a context, which must be well typed.
        if own.certified != Some(true) {
            let (_, context) = negated.reason.notes[0].split_once('\n').unwrap();
            assert!(outcomes(context).is_empty());
        }
    }
}

#[test]
fn a_context_gives_what_the_report_says() {
    let sides = [r"\f:nat -> nat. f (f 3)", r"\f:nat -> nat. f 3"];
    let [outcome, _] = outcomes(&format!("assert ({}) ~ ({})", sides[0], sides[1])).remove(0);
    let results = Vec::from_iter(outcome.reason.message.split(" side ").skip(1).map(|own| {
        match own.strip_prefix("gives ") {
            Some(rest) => rest.split(' ').next().unwrap(),
            None => "bad",
        }
    }));
    assert!(matches!(results[..], [left, right] if left != right), "{outcome:?}");
    let (_, context) = outcome.reason.notes[0].split_once('\n').unwrap();
    for (side, result) in sides.iter().zip(results) {
        assert_eq!(
            outcomes(&format!("{context}\nassert context ({side}) => {result}"))[0][0].verdict,
            Verdict::Holds
        );
    }
}

#[test]
fn a_side_that_goes_on_alone_still_gets_its_tokens_back() {
    // No small context refutes this, so the search for a proof has its turn first.
    let variables = "(f : forall a. a -> a -> a) (g : nat -> nat) (h : (nat -> nat) -> nat) (k : (nat -> nat) -> nat)";
    let claim = format!("assert forall {variables}. g (f [nat] 0 4) <~ f [nat] (g 0) (g 4)");
    assert_ne!(outcomes(&claim)[0][0].verdict, Verdict::Holds);
}

/// The file of each proof by the game that the text's claims have.
fn files(text: &str) -> Vec<String> {
    let module = Module::read(text, Language::SystemF, &[]);
    let types = ModuleTypes::of(&module);
    let is_asserted =
        |index: &usize| text[module.items()[*index].span().range()].starts_with("assert");
    let proof = |index| types.prove(&module, index, &mut Meter::new(Budget::default()));
    (0..module.items().len())
        .filter(is_asserted)
        .map(|index| proof(index).unwrap().to_json())
        .collect()
}

fn verify(file: &str) -> Result<(), String> {
    let meter = &mut Meter::new(Budget::default());
    Certificate::from_json(file, meter)
        .unwrap()
        .verify(meter)
        .map(drop)
        .map_err(|own| own.to_string())
}

#[test]
fn a_file_has_the_types_of_its_terms() {
    let same_erasure = r"def first = /\a. \x:a. \y:a. x
def constant = /\a. \x:a. \y:nat. x
def down = fix f:nat -> nat. \n:nat. if n then f (n - 1) else 0
assert forall (n : nat). let g = fix g:nat -> nat. \m:nat. m in g (first [nat] (down n) 1) ~ 0
assert forall b (x : b) (n : nat). first [b] x x ~ constant [b] x n where n > 1
assert forall (n : nat). n + 77 === 70 + n + 7";
    for text in [include_str!("conformance/parametricity.sf"), same_erasure] {
        let files = files(text);
        assert!(files.len() >= 2);
        files.iter().for_each(|file| assert_eq!(verify(file), Ok(()), "{file}"));
    }
}

#[test]
fn a_file_whose_terms_are_ill_typed_is_refused() {
    let file = files(r"assert (/\a. \x:a. \n:nat. x) ~ (/\a. \x:a. \n:nat. x)").remove(0);
    let refusal = "step 0 (types): a side does not have the type of the claim";
    assert_eq!(verify(&file.replace(r#"{"var":1}"#, r#"{"var":0}"#)), Err(refusal.into()));
}
