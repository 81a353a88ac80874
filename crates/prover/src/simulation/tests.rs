//! The prover with the kernel, and with no engine to confirm a difference.

use tabulam_core::{Budget, Exhausted, Meter, Shapes, Term, lower};
use tabulam_kernel::arithmetic::Poly;
use tabulam_kernel::simulation::{
    Certificate, Claim, Domain, Fuel, Induction, LawForm, Step, Sym, Variable, check,
};
use tabulam_syntax::{Comparator, Language, Model, Module, Observation, Proposition};

use super::engine::{Engine, Recursion};
use super::{Context, Exact, Finding, Problem, Witness, decide};
use crate::arithmetic::Solver;
use crate::effort::Effort;
use crate::faults::{PLANTED, PlantedFault};

const DEFINITIONS: &str = r"
def rec sum n = if n then n + sum (n - 1) else 0
def rec go n a = if n then go (n - 1) (a + n) else a
def rec up i n s = if i < n then up (i + 1) n (s + 1) else s
def rec sum_then n k = if n then sum_then (n - 1) (\r. k (n + r)) else k 0
def rec hop n = if n > 20 then n - 2 else hop (hop (n + 3))
def rec spin x = spin x
";

struct Silent([Term; 1]);

impl Exact for Silent {
    fn has(&self, _: usize, _: &Witness, _: &mut Meter<'_>) -> Result<Option<bool>, Exhausted> {
        Ok(None)
    }

    fn observe(
        &self,
        _: usize,
        _: &Context,
        _: &mut Meter<'_>,
    ) -> Result<Option<Observation>, Exhausted> {
        Ok(None)
    }

    fn operands(&self) -> &[Term] {
        &self.0
    }
}

fn meter() -> Meter<'static> {
    Meter::new(Budget::default().with_steps(2_000_000))
}

/// `text` is a claim without its `assert`.
fn claim(text: &str) -> Claim {
    let module = Module::read(
        &format!("{DEFINITIONS}assert{}{text}", if text.starts_with('[') { "" } else { " " }),
        Language::Untyped,
        &[],
    );
    let assertion = module.items().last().unwrap().resolved().assertion().expect(text);
    let Proposition::Compares(own) = &assertion.statement else { panic!("{text}") };
    let core = |term| lower(term, Shapes::Plain);
    let variable =
        |own: &tabulam_syntax::Variable| Variable { name: own.name.clone(), integer: own.integer };
    Claim {
        domain: match own.comparator {
            Comparator::Equal | Comparator::Included => Domain::Model(assertion.options.model),
            _ => Domain::Programs,
        },
        variables: own.variables.iter().map(variable).collect(),
        condition: own.condition.as_ref().map(core),
        left: core(&own.left),
        right: core(&own.right),
        both_ways: matches!(own.comparator, Comparator::Equal | Comparator::Contextual),
    }
}

fn finding(text: &str, lemmas: &[&str]) -> Finding {
    let (claim, exact) = (&claim(text), &Silent([Term::num(2)]));
    let lemmas = &Vec::from_iter(lemmas.iter().map(|lemma| self::claim(lemma)));
    decide(Problem { claim, lemmas, exact, solver: Solver::None, events: 0 }, &mut meter()).finding
}

fn proof(text: &str) -> Certificate {
    match finding(text, &[]) {
        Finding::Proved(certificate, replay) if replay.assumed == 0 => *certificate,
        Finding::Rejected(error) => panic!("{text}: {error}"),
        _ => panic!("{text} is not certified"),
    }
}

/// The kernel's complaint about the proof of `text`, once that has been changed.
#[track_caller]
fn assert_refused(text: &str, change: impl FnOnce(&mut Certificate), complaint: &str) {
    let mut certificate = proof(text);
    change(&mut certificate);
    let error = check(&certificate, 0, &mut meter()).err().expect("it is accepted").to_string();
    assert!(error.starts_with("step ") && error.contains(complaint), "{error}");
}

fn in_domain(domain: Domain) -> impl FnOnce(&mut Certificate) {
    move |certificate| certificate.claim.domain = domain
}

#[test]
fn each_rule_is_found_and_replayed() {
    for (text, rule) in [
        ("sum === sum", "same"),
        ("forall x y. x + y === y + x", "both ways"),
        ("forall (x : int). 1 <== if x > 0 then 1 else 1", "cases"),
        ("forall n. sum n + sum n <== 2 * sum n", "determinism"),
        (r"\x. x + x <== \x. 2 * x", "functions"),
        (r"[engeler] \x. spin x <== 0 / 0", "vanish"),
        (r"sum === \n. go n 0", "law"),
        ("forall n k. sum_then n k <== k (sum n)", "apply"),
        ("forall (n : int). n <== up 0 n 0 where n >= 0", "lemma"),
        ("forall (n : int). 19 <== hop n where n <= 20", "equate"),
    ] {
        let certificate = proof(text);
        assert!(certificate.steps.iter().any(|step| step.rule() == rule), "{text} has no {rule}");
        assert_eq!(check(&certificate, 0, &mut meter()).unwrap().assumed, 0);
    }
}

#[test]
fn erased_terms_are_reduced_only_where_a_variable_that_is_wrong_would_show() {
    let erased = |text| {
        let claim = &Claim { domain: Domain::Erased, ..claim(text) };
        let problem = Problem {
            claim,
            lemmas: &[],
            exact: &Silent([Term::num(2)]),
            solver: Solver::None,
            events: 0,
        };
        matches!(decide(problem, &mut meter()).finding, Finding::Proved(..))
    };
    assert!(erased(r"forall x. (\y. y + (2 - 3)) x === x + (2 - 3)"));
    assert!(erased(r"\x. 2 - 3 === \x. 0"));
    assert!(!erased(r"forall x. (\y. 1) x === 1"));
}

#[test]
fn the_kernel_refuses_each_planted_fault() {
    for (fault, text, complaint) in [
        (PlantedFault::NoProgress, r"\x. 1 <== \x. spin x", "without progress"),
        (
            PlantedFault::EuclideanDivision,
            "forall (x : int). x % 3 >= 0 <== 1 where x < 0 - 50",
            "arithmetic",
        ),
        (PlantedFault::DroppedCase, "forall x. (if x then 1 else 2) <== 2", "may be possible"),
    ] {
        assert!(matches!(finding(text, &[]), Finding::Open(_)), "{text}");
        PLANTED.set(Some(fault));
        let found = finding(text, &[]);
        PLANTED.set(None);
        let Finding::Rejected(error) = found else { panic!("{fault:?} is not refused") };
        assert!(error.to_string().contains(complaint), "{fault:?}: {error}");
    }
}

#[test]
fn what_holds_of_programs_is_refused_in_a_model() {
    let siek = || in_domain(Domain::Model(Model::Siek));
    assert_refused("forall f. f 0 + f 0 <~ 2 * f 0", siek(), "reuses a result");
    assert_refused(r"forall f. (let a = f 0 in \x. f x) <~ f", siek(), "");
    assert_refused(r"\f. f (\x. x + x) - f (\x. 2 * x) <~ \f. 0", siek(), "can reach a table");
}

#[test]
fn an_empty_function_means_nothing_only_in_engelers_model() {
    let plotkin = in_domain(Domain::Model(Model::Plotkin));
    assert_refused(r"[engeler] \x. 0 / 0 <== 0 / 0", plotkin, "means something");
}

#[test]
fn a_proof_serves_for_no_stronger_claim() {
    assert_refused("forall x. x + 0 <== x", |own| own.claim.both_ways = true, "only an inclusion");
    assert_refused(
        "forall (x : int). x <== x + 0",
        |own| own.claim.variables[0].integer = false,
        "stuck",
    );
    assert_refused(
        "forall (x : int). x / x <== x where x == 1",
        |own| own.claim.condition = None,
        "",
    );
    assert_refused(
        "forall x. x + x <== 2 * x",
        |own| own.claim.right = claim("forall x. 0 <== 3 * x").right,
        "different values",
    );
}

#[test]
fn a_law_is_checked_and_not_trusted() {
    let add_one = |certificate: &mut Certificate| {
        for step in &mut certificate.steps {
            if let Step::Law(law) = step
                && let LawForm::Sum(constant, _) = &mut law.form
            {
                *constant = constant.plus(1);
            }
        }
    };
    assert_refused(r"sum === \n. go n 0", add_one, "not the sum");
}

#[test]
fn a_measure_must_fall() {
    let flatten = |certificate: &mut Certificate| {
        for step in &mut certificate.steps {
            if let Step::Lemma(lemma) = step
                && let Induction::Measure(measure, _) = &mut lemma.proof
            {
                *measure = Poly::constant(7);
            }
        }
    };
    assert_refused("forall (n : int). 19 <== hop n where n <= 20", flatten, "without progress");
}

#[test]
fn an_offered_claim_is_used_only_if_it_is_proved() {
    let text = "forall (n : int). n + 1 <== up 0 n 0 where n >= 0";
    let false_lemma = "forall (i : int) (n : int). n - i + 1 <== up i n 0 where i <= n";
    assert!(matches!(finding(text, &[false_lemma]), Finding::Open(_)));
}

/// Each path of the left side: how many constraints and facts it has, and whether it gives a closure.
fn paths(text: &str, recursion: Recursion) -> (Vec<(usize, usize, bool)>, bool) {
    let (claim, meter) = (claim(text), &mut meter());
    let mut engine = Engine::new(Effort::new(meter), claim.domain);
    engine.recursion = recursion;
    let sides = engine.sides(&claim, 0);
    let runs = engine.explore(&sides.path, &sides.left, &Fuel::UNLIMITED).unwrap();
    let cut = runs.cut;
    let shape = |(path, result): (super::engine::Path, Sym)| {
        (path.constraints().len(), path.facts().len(), result.is_closure())
    };
    (runs.some().into_iter().map(shape).collect(), cut)
}

#[test]
fn exploring_records_what_it_cannot_run() {
    let folded = |text| paths(text, Recursion::Fold).0;
    assert_eq!(
        folded(r"forall f. (if f 0 then f else \x. x) <== 0"),
        [(1, 1, true), (1, 1, false)]
    );
    assert_eq!(folded("forall x. x 1 + x <== 0"), []);
    assert_eq!(folded("forall n. sum n <== 0"), [(0, 1, false)]);
    assert_eq!(folded("sum 9 <== 0"), [(0, 0, false)]);
    assert_eq!(folded("spin 0 <== 0"), []);
    assert_eq!(folded("forall f. f 0 + f 0 <== 0"), [(0, 2, false)]);
    assert_eq!(folded("forall f. f 0 + f 0 <~ 0"), [(0, 1, false)]);
}

#[test]
fn unrolling_says_when_it_has_cut_paths_off() {
    let (runs, cut) = paths("forall n. sum n <== 0", Recursion::Unroll(2));
    assert_eq!((runs, cut), (vec![(1, 0, false), (2, 0, false), (3, 0, false)], true));
}
