//! Every true conformance claim has a derivation that survives its file, and no altered file
//! proves a false one.

use tabulam_syntax::{Language, Model, Module, Resolved, Statement};
use tabulam_systemf::derivation::Derivation;
use tabulam_systemf::{ModuleTypes, SEMANTICS};
use tabulam_untyped::{Budget, Meter, Program, Value, Verdict, derivation as meaning};

fn meter() -> Meter<'static> {
    Meter::new(Budget::default())
}

fn read(text: &str) -> Module {
    let module = Module::read(text, Language::SystemF, &[]);
    assert_eq!(module.diagnostics(), [], "{text}");
    module
}

fn conformance(name: &str) -> Module {
    let path = format!("{}/tests/conformance/{name}", env!("CARGO_MANIFEST_DIR"));
    read(&std::fs::read_to_string(path).unwrap())
}

/// The file of the last item's derivation.
fn file(text: &str) -> String {
    let module = read(text);
    Derivation::of(&module, module.items().last().unwrap()).unwrap().to_json()
}

/// The claim that `file` proves, or why it proves none.
fn verify(file: &str) -> Result<String, String> {
    let derivation = Derivation::from_json(file, &mut meter()).map_err(|e| e.to_string())?;
    let verified = derivation.verify(&mut meter()).map_err(|e| e.to_string())?;
    Ok(verified.claim().to_string())
}

#[track_caller]
fn assert_holds(claim: &str) {
    let module = read(claim);
    let outcome = ModuleTypes::of(&module).check(&module, module.items().len() - 1, &mut meter());
    assert_eq!(outcome.verdict, Verdict::Holds, "{claim}: {outcome:?}");
}

#[test]
fn a_typing_has_a_derivation_exactly_when_it_is_true() {
    let mut derived = 0;
    for module in ["systemf.sf", "random/systemf-typing.sf"].map(conformance) {
        for item in module.items() {
            let Resolved::Claim(claim) = item.resolved() else { continue };
            let Statement::Typed { .. } = claim.statement else { continue };
            let derivation = Derivation::of(&module, item);
            assert_eq!(derivation.is_some(), claim.asserted, "line {}", item.line());
            let Some(derivation) = derivation else { continue };
            assert_holds(&verify(&derivation.to_json()).unwrap());
            let lines = derivation.verify(&mut meter()).unwrap().present().lines;
            assert_eq!(lines.len(), derivation.step_count());
            derived += 1;
        }
    }
    assert!(derived > 100, "{derived}");
}

#[test]
fn a_meaning_survives_its_file_and_assumes_only_what_is_true() {
    let mut assumed = 0;
    for module in ["systemf.sf", "random/systemf-meaning.sf"].map(conformance) {
        for item in module.items() {
            let Resolved::Claim(claim) = item.resolved() else { continue };
            let Statement::Member { value, term, env } = &claim.statement else { continue };
            let value = Value::of_literal(value, Model::Siek);
            let found =
                Program::of_claim(SEMANTICS, term, env).derive(&value, &mut meter()).unwrap();
            assert_eq!(found.is_some(), claim.asserted, "line {}", item.line());
            let Some(found) = found else { continue };
            let saved = meaning::Derivation::from_json(&found.to_json(), &mut meter()).unwrap();
            assert_eq!(saved.claim().to_string(), found.claim().to_string());
            for step in meaning::verify(&saved).unwrap().assumed {
                assert_eq!(saved.decide_assumed(step, &mut meter()), Ok(true));
                assumed += 1;
            }
        }
    }
    assert!(assumed > 0);
}

#[test]
fn no_name_in_the_conclusion_stands_for_two_things() {
    let text = r"type a = nat
def x = 1
\y:a. (\z:nat. /\a. \x:a. /\a. \x:a. z) x";
    let expected = r"type a = nat
def x = 1
assert \y:a. (\z:nat. /\a'. \x':a'. /\a''. \x'':a''. z) x : a -> forall a'. a' -> forall a''. a'' -> nat";
    assert_eq!(verify(&file(text)).unwrap(), expected);
}

#[test]
fn a_type_that_doubles_through_aliases_stays_small() {
    let aliases: String = (0..60).map(|n| format!("type T{} = T{n} -> T{n}\n", n + 1)).collect();
    let claim = verify(&file(&format!("type T0 = nat\n{aliases}\\x:T60. x"))).unwrap();
    assert!(claim.ends_with(r"assert \x:T60. x : T60 -> T60"), "{claim}");
}

#[test]
fn side_conditions_are_checked() {
    let refuses = |text: &str, from: &str, to: &str, reason: &str| {
        let error = verify(&file(text).replacen(from, to, 1)).unwrap_err();
        assert!(error.contains(reason), "{error}");
    };
    refuses(r"\x:nat. x", r#""lam""#, r#""fix""#, "not a function type");
    refuses(r"\x:nat. x", r#""lam""#, r#""type-lam""#, "wrong context");
    refuses(r"\x:nat. x", r#""is":"nat""#, r#""is":{"var":0}"#, "does not bind");
    refuses("1", r#""num":"1""#, r#""num":"-1""#, "no natural");
    refuses("def a = 1\ndef b = 2\na + b", r#""def":"b""#, r#""def":"a""#, "another body");
    // Without the shift, `x` would seem to have the inner variable's type.
    refuses(r"/\a. \x:a. /\b. x", r#""is":{"var":1}"#, r#""is":{"var":0}"#, "step 0 (var)");
}

/// Changes each digit of each file in turn, which reaches every reference, index and number.
#[test]
fn no_altered_file_proves_a_false_claim() {
    let (mut accepted, mut refused) = (0, 0);
    for text in [
        r"/\b. (/\a. /\c. \x:a. \y:c. x) [b]",
        r"let f = fix r:nat -> nat. \n:nat. if n then r (n - 1) else 2 in f 3",
        "type Id = forall a. a -> a\ndef id : Id = /\\a. \\x:a. x\nid [Id] id",
    ] {
        let file = file(text);
        for (at, old) in file.match_indices(|char: char| char.is_ascii_digit()) {
            for new in (0..6).filter(|new| new.to_string() != old) {
                match verify(&format!("{}{new}{}", &file[..at], &file[at + 1..])) {
                    Ok(claim) => {
                        assert_holds(&claim);
                        accepted += 1;
                    }
                    Err(_) => refused += 1,
                }
            }
        }
    }
    assert!(accepted > 10 && refused > 500, "{accepted} accepted, {refused} refused");
}
