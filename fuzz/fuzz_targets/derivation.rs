//! No file crashes the readers or the kernels, and what a kernel accepts is true: the claim that
//! `verify` would print reads back, and the search does not refute it.

#![cfg_attr(not(test), no_main)]

use tabulam_evidence::relation::Certificate;
use tabulam_syntax::{Language, Module, Resolved, Statement, excerpt};
use tabulam_systemf::{DIALECT, ModuleTypes, SEMANTICS, derivation as typing};
use tabulam_untyped::derivation::{Derivation, System, verify_within};
use tabulam_untyped::{Budget, Meter, Outcome, Program, Settings, Verdict, check, check_assertion};

/// A longer claim is not read back.
const LONGEST: usize = 10_000;

#[cfg(not(test))]
libfuzzer_sys::fuzz_target!(|text: &str| try_input(text));

pub(crate) fn try_input(text: &str) {
    meaning(text);
    system_f_typing(text);
    relation(text);
}

fn meaning(text: &str) {
    let Ok(derivation) = Derivation::from_json(text, &mut meter()) else { return };
    let Ok(verified) = verify_within(&derivation, &mut meter()) else { return };
    derivation.present(&verified);
    let _ = derivation.to_coq(None);
    let again = Derivation::from_json(&derivation.to_json(), &mut meter()).unwrap();
    assert_eq!(verify_within(&again, &mut meter()).as_ref(), Ok(&verified));

    let language = match derivation.system {
        System::Dialect(DIALECT) if verified.assumed.is_empty() => Language::SystemF,
        System::Dialect(_) => return,
        _ => Language::Untyped,
    };
    not_refuted(derivation.claim(), language, |module, last| {
        let Resolved::Claim(claim) = module.items()[last].resolved() else { panic!("no claim") };
        match (&claim.statement, language) {
            (Statement::Member { value, term, env }, Language::SystemF) => {
                Program::of_claim(SEMANTICS, term, env).check_member(true, value, &mut meter())
            }
            _ => check(claim, &Settings::default(), &mut meter()),
        }
    });
}

fn system_f_typing(text: &str) {
    let Ok(derivation) = typing::Derivation::from_json(text, &mut meter()) else { return };
    let Ok(verified) = derivation.verify(&mut meter()) else { return };
    not_refuted(verified.claim(), Language::SystemF, |module, last| {
        verified.present();
        ModuleTypes::of(module).check(module, last, &mut meter())
    });
}

fn relation(text: &str) {
    let Ok(certificate) = Certificate::from_json(text, &mut meter()) else { return };
    let Ok(outline) = certificate.verify(&mut meter()) else { return };
    let again = Certificate::from_json(&certificate.to_json(), &mut meter()).unwrap();
    assert_eq!(again.verify(&mut meter()).unwrap().claim, outline.claim);

    if matches!(certificate, Certificate::Equational(_)) && outline.claim.len() <= LONGEST {
        let module = tabulam_ml::Module::read(&outline.claim);
        let task = module.items().last().and_then(|item| item.task()).expect(&outline.claim);
        let outcome = tabulam_ml::check(task, Default::default(), &mut meter());
        assert_ne!(outcome.verdict, Verdict::Fails, "{}", outline.claim);
    }
    if matches!(certificate, Certificate::Simulation(_)) && !outline.system.contains("erased") {
        not_refuted(&outline.claim, Language::Untyped, |module, last| {
            let claim = module.items()[last].resolved().assertion().expect("a claim");
            check_assertion(&claim, &Settings::default(), &mut meter())
        });
    }
}

fn not_refuted(
    claim: impl std::fmt::Display,
    language: Language,
    decide: impl FnOnce(&Module, usize) -> Outcome,
) {
    let claim = excerpt(claim, LONGEST);
    if claim.len() <= LONGEST {
        let module = Module::read(&claim, language, &[]);
        assert_eq!(module.diagnostics(), [], "{claim}");
        let outcome = decide(&module, module.items().len() - 1);
        assert!(
            matches!(outcome.verdict, Verdict::Holds | Verdict::Unknown),
            "{claim}: {outcome:?}"
        );
    }
}

fn meter() -> Meter<'static> {
    Meter::new(Budget::default().with_steps(100_000))
}
