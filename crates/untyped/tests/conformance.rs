//! Every conformance claim holds, fails when negated, and if true has a derivation that the kernel accepts.

use std::path::Path;
use std::sync::Arc;

use tabulam_syntax::{Language, Module, ModuleItem, Observation, Resolved, Statement};
use tabulam_untyped::derivation::verify;
use tabulam_untyped::{
    Meter, Settings, Solver, TypingSystem, Verdict, check, check_assertion, derive_claim,
};

fn read(name: &str, imports: &[Arc<Module>]) -> Module {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance").join(name);
    let text = std::fs::read_to_string(path).unwrap().replace("\nimport", "\n-- import");
    let module = Module::read(&text, Language::Untyped, imports);
    assert_eq!(module.diagnostics(), []);
    module
}

fn conforms(name: &str) {
    let module = read(name, &[Arc::new(read("prelude.lam", &[]))]);
    let settings = Settings::default();
    let meter = || Meter::new(settings.budget);
    let mut claims = 0;
    for item in module.items() {
        let Resolved::Claim(claim) = item.resolved() else { continue };
        let place = format!("{name}:{}", item.line());
        claims += 1;
        let outcome = check(claim, &settings, &mut meter());
        assert_eq!(outcome.verdict, Verdict::Holds, "{place}: {outcome:?}");
        let is_proved = claim.asserted && matches!(claim.statement, Statement::Relates { .. });
        assert_eq!(outcome.certified, is_proved.then_some(true), "{place}");

        let mut negated = (**claim).clone();
        negated.asserted = !claim.asserted;
        let outcome = check(&negated, &settings, &mut meter());
        assert_eq!(outcome.verdict, Verdict::Fails, "{place}, negated: {outcome:?}");
        assert!(!outcome.reason.message.is_empty(), "{place}");

        let derivable = claim.asserted
            && !matches!(
                claim.statement,
                Statement::Observes { observation: Observation::Bad, .. }
                    | Statement::Relates { .. }
            );
        for typing in [TypingSystem::Subsumption, TypingSystem::SyntaxDirected] {
            let derivation = derive_claim(claim, typing, &mut meter()).unwrap();
            assert_eq!(derivation.is_some(), derivable, "{place}");
            if let Some(Err(error)) = derivation.as_ref().map(verify) {
                panic!("{place}, {typing:?}: {error}");
            }
        }
    }
    assert!(claims >= 8, "{name} has only {claims} claims");
}

#[test]
fn siek() {
    conforms("tables.lam");
    conforms("random/siek.lam");
}

#[test]
fn plotkin_and_engeler() {
    conforms("graphs.lam");
    conforms("random/plotkin.lam");
    conforms("random/engeler.lam");
}

#[test]
fn intersection_types() {
    conforms("intersection.lam");
    conforms("random/intersection.lam");
    conforms("random/subtyping.lam");
}

#[test]
fn equivalence() {
    conforms("equivalence.lam");
    conforms("random/equality.lam");
}

#[test]
fn equivalence_beyond_the_published_checkers_with_no_solver() {
    conforms("stretch.lam");
}

#[test]
fn equivalence_of_higher_order_terms() {
    conforms("higher-order.lam");
}

#[test]
fn equivalence_of_recursions() {
    conforms("recursion.lam");
}

/// The verdicts on the claims of a file. Each proof must be certified, unless it needs a solver.
fn verdicts(module: &Module, solver: Solver) -> Vec<Verdict> {
    let mut settings = Settings::default();
    settings.solver = solver;
    let verdict = |item: &ModuleItem| {
        let claim = item.resolved().assertion()?;
        let outcome = check_assertion(&claim, &settings, &mut Meter::new(settings.budget));
        assert!(outcome.certified != Some(false) || solver == Solver::Z3, "line {}", item.line());
        Some(outcome.verdict)
    };
    module.items().iter().filter_map(verdict).collect()
}

#[test]
fn rewrites_with_types_conditions_and_lemmas() {
    let verdicts = verdicts(&read("rewrites.lam", &[]), Solver::None);
    assert!(
        verdicts.len() > 10 && verdicts.iter().all(|own| *own == Verdict::Holds),
        "{verdicts:?}"
    );
}

#[test]
fn what_is_too_hard_is_unknown() {
    let recursion = read("recursion.lam", &[Arc::new(read("prelude.lam", &[]))]);
    let verdicts = verdicts(&read("open.lam", &[Arc::new(recursion)]), Solver::None);
    assert_eq!(verdicts, [&[Verdict::Holds; 8][..], &[Verdict::Unknown]].concat());
}

#[test]
#[ignore = "needs z3"]
fn z3_decides_more() {
    let text = r"refute \x y. (x * y == 1009 * 1013) * (x > 1) * (y > 1) * (x < 1020) * (y < 1020) === \x y. 0 * x * y";
    let module = Module::read(text, Language::Untyped, &[]);
    assert_eq!(verdicts(&module, Solver::Z3), [Verdict::Holds]);
}
