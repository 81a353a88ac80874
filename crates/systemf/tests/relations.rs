//! `~` and `<~`: free theorems, representation independence, and the contexts that refute.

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
