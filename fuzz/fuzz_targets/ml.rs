//! Any bytes are read, typed and lowered as ML without a panic, and errors point into the text. A
//! well-typed term that steps is never stuck by a misuse.

#![cfg_attr(not(test), no_main)]

use tabulam_core::{Budget, FaultKind, Meter};
use tabulam_ml::{Goal, Module, Step, Stepper};

#[cfg(not(test))]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| try_input(bytes));

pub(crate) fn try_input(bytes: &[u8]) {
    let Ok(text) = tabulam_syntax::decode(bytes) else { return };
    let module = Module::read(&text);
    for diagnostic in module.diagnostics() {
        assert!(text.get(diagnostic.primary.span.range()).is_some(), "{diagnostic:?}");
    }
    for task in module.items().iter().filter_map(|item| item.task()) {
        let (Goal::Term(term) | Goal::Gives { term, .. }) = task.lower() else { continue };
        let (mut stepper, mut meter) =
            (Stepper::new(term), Meter::new(Budget::default().with_steps(5_000)));
        let mut steps = std::iter::from_fn(|| stepper.step(&mut meter).ok());
        if let Some(Step::Stuck(_, fault)) = steps.find(|step| !matches!(step, Step::Reduced(_))) {
            use FaultKind::*;
            assert!(matches!(
                fault,
                Raised | MatchFailed | AssertionFailed | DivisionByZero | ComparedFunctions
            ));
        }
    }
}
