//! The kernel refuses each way to bend a rule, and whatever it accepts is true.

use tabulam_syntax::{Language, Model, Module, Resolved, Statement, Subtyping};
use tabulam_untyped::derivation::{
    Binding, Derivation, Judgement, KernelError, Rule, Rule::*, Step, System, verify,
};
use tabulam_untyped::{
    Budget, Dialect, Meter, Settings, TypingSystem, Value, Verdict, check, derive_claim,
};

const SIEK: System = System::Model(Model::Siek);
const DIALECT: System = System::Dialect(Dialect { goes_wrong: true, naturals: true });

/// A step, whose judgement is written as the statement of a claim.
type Written<'a> = (Rule, &'a str, &'a [usize]);

fn forge(system: System, written: &[Written]) -> Derivation {
    let mut derivation = Derivation { system, bindings: Vec::new(), steps: Vec::new() };
    for &(rule, statement, premises) in written {
        let modules = [Language::Untyped, Language::SystemF]
            .map(|language| Module::read(&format!("assert {statement}"), language, &[]));
        let module =
            modules.iter().find(|module| module.diagnostics().is_empty()).expect(statement);
        let Resolved::Claim(claim) = module.items()[0].resolved() else { panic!("{statement}") };
        let read = |literal| Value::of_literal(literal, claim.options.model);
        let judgement = match &claim.statement {
            Statement::Member { value, term, env }
            | Statement::HasType { term, ty: value, env } => {
                let env = env.iter().fold(None, |outer, (name, value)| {
                    let binding = Binding { outer, name: name.clone(), value: read(value) };
                    derivation.bindings.push(binding);
                    Some(derivation.bindings.len() - 1)
                });
                Judgement::Has { env, term: term.clone(), value: read(value) }
            }
            Statement::Subtype { sub, sup } => {
                Judgement::Subtype { sub: read(sub), sup: read(sup) }
            }
            _ => panic!("{statement}"),
        };
        derivation.steps.push(Step { rule, judgement, premises: premises.to_vec() });
    }
    derivation
}

#[track_caller]
fn accepts(system: System, written: &[Written]) {
    assert_eq!(verify(&forge(system, written)).map(|verified| verified.assumed), Ok(Vec::new()));
}

/// The last step, and no earlier one, is refused with a message that has `reason` in it.
#[track_caller]
fn refuses(system: System, written: &[Written], reason: &str) {
    let error = verify(&forge(system, written)).unwrap_err();
    assert!(
        matches!(error, KernelError::Step { step, .. } if step == written.len() - 1),
        "{error}"
    );
    assert!(error.to_string().contains(reason), "{error}");
}

#[test]
fn premises_come_earlier_and_are_all_used() {
    refuses(SIEK, &[(If, "1 in if 1 then 1 else 0", &[0, 0])], "does not come before");
    refuses(SIEK, &[(Lam, r"{1 -> 2} in \x. x", &[])], "missing");
    refuses(SIEK, &[(Num, "1 in 1", &[]), (Num, "2 in 2", &[0])], "no use for");
    assert_eq!(verify(&forge(SIEK, &[])), Err(KernelError::Empty));
}

#[test]
fn premises_are_about_the_right_term_and_environment() {
    let two: Written = (Var, "2 in x where x = 2", &[]);
    accepts(SIEK, &[two, (Lam, r"{2 -> 2} in \y. y", &[0])]);
    refuses(SIEK, &[two, (Lam, r"{1 -> 2} in \x. x", &[0])], "wrong environment");
    refuses(SIEK, &[two, (Lam, r"{2 -> 2} in \x. x where y = 0", &[0])], "wrong environment");
    refuses(SIEK, &[two, (Lam, r"{2 -> 2} in \x. 0", &[0])], "wrong term");
    refuses(SIEK, &[two, (Prim, "4 in x + x where x = 3", &[0, 0])], "wrong environment");
    refuses(SIEK, &[two, (If, "2 in if x then 0 else x where x = 2", &[0, 0])], "wrong term");
}

#[test]
fn the_order_does_not_look_inside_entries() {
    accepts(SIEK, &[(Var, "{} in x where x = {0 -> {1 -> 1}}", &[])]);
    refuses(SIEK, &[(Var, "{0 -> {}} in x where x = {0 -> {1 -> 1}}", &[])], "not included");
}

#[test]
fn a_call_needs_an_entry_below_its_argument_and_above_its_result() {
    let call = |argument: &str, result: &str| {
        let env = "where f = {{0 -> 0} -> {1 -> 1}}, a = {0 -> 0, 2 -> 2}";
        let function = format!("{{{{0 -> 0}} -> {{1 -> 1}}}} in f {env}");
        let (argument, result) =
            (format!("{argument} in a {env}"), format!("{result} in f a {env}"));
        verify(&forge(
            SIEK,
            &[(Var, &function, &[]), (Var, &argument, &[]), (App, &result, &[0, 1])],
        ))
    };
    assert!(call("{0 -> 0, 2 -> 2}", "{}").is_ok());
    assert!(call("{2 -> 2}", "{}").is_err());
    assert!(call("{0 -> 0}", "{1 -> 1, 2 -> 2}").is_err());
}

#[test]
fn arithmetic_is_that_of_the_system() {
    let (zero, one): (Written, Written) = ((Num, "0 in 0", &[]), (Num, "1 in 1", &[]));
    accepts(SIEK, &[zero, one, (Prim, "-1 in 0 - 1", &[0, 1])]);
    refuses(DIALECT, &[zero, one, (Prim, "-1 in 0 - 1", &[0, 1])], "the rule gives `0`");
    refuses(SIEK, &[zero, one, (Prim, "0 in 1 / 0", &[1, 0])], "division by zero");
}

#[test]
fn nothing_crosses_from_one_system_to_another() {
    let (plotkin, engeler) = (System::Model(Model::Plotkin), System::Model(Model::Engeler));
    refuses(SIEK, &[(Lam, r"{} in \x. x []", &[])], "does not belong");
    refuses(SIEK, &[(Lam, r"{wrong -> 0} in \x. x", &[])], "does not belong");
    refuses(SIEK, &[(Top, r"{} in \x. x", &[])], "no such rule");
    refuses(SIEK, &[(SubInclude, "1 <: 1", &[])], "no such rule");
    refuses(DIALECT, &[(Num, "-1 in -1", &[])], "does not belong");
    refuses(plotkin, &[(Lam, r"{} in \x. x", &[])], "does not belong");
    accepts(plotkin, &[(Lam, r"[plotkin] ({}, {}) in \x. x", &[])]);
    refuses(engeler, &[(Lam, r"[plotkin] ({}, {}) in \x. x", &[])], "does not belong");
    let unset = verify(&forge(engeler, &[(Var, "1 in x where x = 1", &[])]));
    assert!(matches!(unset, Err(KernelError::Binding { binding: 0, .. })));
}

#[test]
fn going_wrong_takes_operands_from_left_to_right() {
    let known: [Written; 4] = [
        (Num, "1 in 1", &[]),
        (Wrong, "wrong in 1 1", &[0, 0]),
        (Lam, r"{} in \x. 1", &[]),
        (Num, "0 in 0", &[]),
    ];
    let then = |last: Written<'static>| [&known[..], &[last]].concat();
    accepts(DIALECT, &then((Wrong, "wrong in (1 1) (1 / 0)", &[1])));
    accepts(DIALECT, &then((Wrong, r"wrong in (\x. 1) (1 1)", &[2, 1])));
    accepts(DIALECT, &then((Wrong, r"wrong in (\x. 1) / 0", &[2, 3])));
    accepts(DIALECT, &then((Wrong, r"wrong in if \x. 1 then 0 else 0", &[2])));
    accepts(DIALECT, &then((Wrong, "wrong in 1 []", &[0])));
    refuses(DIALECT, &then((Wrong, "wrong in 1 (1 / 0)", &[0])), "missing");
    refuses(DIALECT, &then((Wrong, "wrong in (1 / 0) (1 1)", &[1])), "wrong term");
    refuses(DIALECT, &then((Wrong, "wrong in 1 / 0", &[0, 3])), "no operand is");
    refuses(DIALECT, &then((Wrong, r"wrong in (\x. 1) 1", &[2, 0])), "no operand is");
    refuses(DIALECT, &then((Wrong, r"wrong in \x. 1 1", &[1])), "no such rule");
    refuses(DIALECT, &then((Wrong, "1 in 1 1", &[0, 0])), "the rule gives `wrong`");
}

#[test]
fn a_wrong_argument_is_never_passed() {
    let steps: [Written; 5] = [
        (Num, "1 in 1", &[]),
        (Wrong, "wrong in 1 1", &[0, 0]),
        (Num, "0 in 0 where x = wrong", &[]),
        (Lam, r"{wrong -> 0} in \x. 0", &[2]),
        (App, r"0 in (\x. 0) (1 1)", &[3, 1]),
    ];
    refuses(DIALECT, &steps, "`wrong` argument");
}

#[test]
fn an_empty_body_is_assumed_only_where_it_is_possible() {
    let none: Written = (SealNone, r"abs(none) in /\a. 1 / 0", &[]);
    assert_eq!(verify(&forge(DIALECT, &[none])).unwrap().assumed, [0]);
    refuses(DIALECT, &[none, (Open, r"{} in (/\a. 1 / 0) []", &[0])], "holds a value");
    refuses(DIALECT, &[none, (Wrong, r"wrong in (/\a. 1 / 0) []", &[0])], "no operand is");
    for body in ["1", "y", r"\x. x", "fix f. 1 / 0", r"/\b. 1 / 0"] {
        let statement = format!(r"abs(none) in /\a. {body} where y = 0");
        refuses(DIALECT, &[(SealNone, &statement, &[])], "always has a value");
    }
}

#[test]
fn each_subtyping_relation_has_only_its_own_rules() {
    let [invariant, contravariant, distributive] =
        [Subtyping::Invariant, Subtyping::Contravariant, Subtyping::Distributive]
            .map(System::Subsumption);
    let arrow: [Written; 3] = [
        (SubInclude, "0 -> 0 <: top", &[]),
        (SubInclude, "1 <: 1", &[]),
        (SubArrow, "top -> 1 <: (0 -> 0) -> 1", &[0, 1]),
    ];
    accepts(contravariant, &arrow);
    refuses(invariant, &arrow, "no such rule");
    let covariant: Written = (SubArrow, "(0 -> 0) -> 1 <: top -> 1", &[0, 1]);
    refuses(contravariant, &[arrow[0], arrow[1], covariant], "wrong subtype");

    let joined: Written =
        (SubDistribute, "(0 -> 1 -> 1) & (0 -> 2 -> 2) <: 0 -> (1 -> 1) & (2 -> 2)", &[]);
    accepts(distributive, &[joined]);
    refuses(contravariant, &[joined], "no such rule");
    refuses(distributive, &[(SubDistribute, "top <: 0 -> top", &[])], "one arrow or more");
    refuses(distributive, &[(SubDistribute, "0 -> 1 <: 0 -> top", &[])], "not a function");
    refuses(distributive, &[(SubMeet, "1 <: top", &[])], "missing");
}

#[test]
fn top_and_meet_are_for_lambdas_and_subsumption_for_one_system() {
    let with = System::Subsumption(Subtyping::Contravariant);
    refuses(with, &[(Top, "1 1 : top", &[])], "no such rule");
    refuses(with, &[(Var, "f : top where f : 0 -> 0", &[])], "the rule gives");
    let steps: [Written; 3] = [
        (Var, "f : 0 -> 0 where f : 0 -> 0", &[]),
        (SubInclude, "0 -> 0 <: top", &[]),
        (Subsume, "f : top where f : 0 -> 0", &[0, 1]),
    ];
    accepts(with, &steps);
    refuses(System::SyntaxDirected(Subtyping::Contravariant), &steps, "no such rule");
}

/// Changes one part of one step at random, and asks the search about any step that still passes.
#[test]
fn no_mutation_of_a_derivation_proves_a_false_claim() {
    let meter = || Meter::new(Budget::default().with_steps(100_000));
    let mut random = fastrand::Rng::with_seed(1);
    let (mut accepted, mut refused) = (0, 0);
    for name in ["siek", "plotkin", "engeler", "intersection", "subtyping"] {
        let path = format!("{}/tests/conformance/random/{name}.lam", env!("CARGO_MANIFEST_DIR"));
        let module = Module::read(&std::fs::read_to_string(path).unwrap(), Language::Untyped, &[]);
        for item in module.items() {
            let Resolved::Claim(claim) = item.resolved() else { continue };
            let typing =
                [TypingSystem::Subsumption, TypingSystem::SyntaxDirected][random.usize(..2)];
            let Some(sound) = derive_claim(claim, typing, &mut meter()).unwrap() else { continue };
            for mutant in std::iter::repeat_with(|| mutate(&sound, &mut random)).take(20) {
                if verify(&mutant).is_err() {
                    refused += 1;
                    continue;
                }
                accepted += 1;
                let text = mutant.claim().to_string();
                let again = Module::read(&text, Language::Untyped, &[]);
                let last = again.items().last().unwrap().resolved();
                let Resolved::Claim(claim) = last else { panic!("{text}") };
                let outcome = check(claim, &Settings::default(), &mut meter());
                assert_eq!(outcome.verdict, Verdict::Holds, "{text}");
            }
        }
    }
    assert!(accepted > 1000 && refused > 1000, "{accepted} accepted, {refused} refused");
}

/// The steps up to a random one, in which one part is taken from elsewhere.
fn mutate(sound: &Derivation, random: &mut fastrand::Rng) -> Derivation {
    let mut mutant = sound.clone();
    mutant.steps.truncate(random.usize(1..=sound.steps.len()));
    let step = mutant.steps.last_mut().unwrap();
    let other = &sound.steps[random.usize(..sound.steps.len())];
    match (random.usize(..5), &mut step.judgement, other.judgement.clone()) {
        (0, Judgement::Has { env, .. }, Judgement::Has { env: new, .. }) => *env = new,
        (1, Judgement::Has { term, .. }, Judgement::Has { term: new, .. }) => *term = new,
        (2, ..) => (step.rule, step.premises) = (other.rule, other.premises.clone()),
        (3, Judgement::Subtype { sub, .. }, Judgement::Subtype { sup: new, .. }) => *sub = new,
        (
            _,
            Judgement::Has { value, .. } | Judgement::Subtype { sup: value, .. },
            Judgement::Has { value: new, .. } | Judgement::Subtype { sub: new, .. },
        ) => *value = new,
    }
    mutant
}
