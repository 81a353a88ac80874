//! The built-in arithmetic against brute force, and the protocol with an outside solver.

use std::process::Command;

use fastrand::Rng;
use tabulam_core::{Budget, Meter};
use tabulam_kernel::arithmetic::{Constraint, Poly, Refutation, Test, Unknown};
use tabulam_syntax::Int;

use super::search::Search;
use super::{Assignment, Solution, z3};
use crate::effort::Effort;

const UNKNOWNS: u32 = 3;
/// Brute force tries each unknown from `-REACH` to `REACH`.
const REACH: i64 = 5;

fn poly(rng: &mut Rng, depth: u32, linear: bool) -> Poly {
    let part = |rng: &mut Rng| poly(rng, depth - 1, linear);
    match rng.u32(
        ..if depth == 0 {
            2
        } else if linear {
            4
        } else {
            7
        },
    ) {
        0 => Poly::constant(rng.i64(-6..=6)),
        1 => Poly::from(Unknown(rng.u32(..UNKNOWNS))).scaled(&rng.i64(-4..=4).into()),
        2 | 3 => &part(rng) + &part(rng),
        4 => part(rng).times(&part(rng)).unwrap(),
        5 => part(rng).quotient(&Poly::constant(rng.choice([2, 3, -2]).unwrap())).unwrap(),
        _ => part(rng).quotient(&part(rng)).unwrap(),
    }
}

fn problem(rng: &mut Rng, linear: bool) -> Vec<Constraint> {
    let tests = [Test::Zero, Test::NonZero, Test::NonNegative, Test::NonNegative];
    let constraint =
        |_| Constraint { poly: poly(rng, 3, linear), test: rng.choice(tests).unwrap() };
    (0..4).map(constraint).collect()
}

fn solves(found: &Assignment, problem: &[Constraint]) -> bool {
    problem.iter().all(|constraint| found.satisfies(constraint))
}

fn has_small_solution(problem: &[Constraint]) -> bool {
    let width = 2 * REACH + 1;
    (0..width.pow(UNKNOWNS)).any(|point| {
        let value = |index| (Unknown(index), Int::from(point / width.pow(index) % width - REACH));
        solves(&Assignment((0..UNKNOWNS).map(value).collect()), problem)
    })
}

fn accepts(refutation: &Refutation, problem: &[Constraint]) -> bool {
    refutation.refutes(problem, &mut Meter::new(Budget::default())).is_ok()
}

/// The kernel accepts the refutation as it is read back, and with more constraints too.
fn assert_certified(problem: &[Constraint]) {
    let refutation = Search::recording().refute(problem).expect("it is impossible");
    let read = serde_json::from_str(&serde_json::to_string(&refutation).unwrap()).unwrap();
    assert_eq!(refutation, read);
    assert!(accepts(&refutation, problem), "{problem:?}\n{refutation:?}");
    let more = [&[Constraint::positive(&Unknown(0).into())], problem].concat();
    assert!(accepts(&refutation, &more), "{problem:?}\n{refutation:?}");
}

#[test]
fn a_refutation_is_refused_for_a_problem_that_has_a_solution() {
    let (rng, mut refused) = (&mut Rng::with_seed(3), 0);
    for _ in 0..400 {
        let linear = rng.bool();
        let mut problem = problem(rng, linear);
        let Some(refutation) = Search::recording().refute(&problem) else { continue };
        let changed = &mut problem[rng.usize(..4)];
        changed.poly = changed.poly.plus(rng.i8(-3..=3));
        if has_small_solution(&problem) {
            assert!(!accepts(&refutation, &problem), "{problem:?}\n{refutation:?}");
            refused += 1;
        }
    }
    assert!(refused > 10, "{refused}");
}

#[test]
fn gaps_between_integers_are_certified() {
    let [x, y] = [0, 1].map(|index| Poly::from(Unknown(index)));
    let form = |a: i32, b: i32| &x.scaled(&a.into()) + &y.scaled(&b.into());
    let between = |form: Poly, low: i32, high: i32| {
        [form.plus(-low), (-&form).plus(high)].map(Constraint::non_negative)
    };
    // Pugh's example, which has rational solutions and needs splinters.
    assert_certified(&[between(form(11, 13), 27, 45), between(form(7, -9), -10, 4)].concat());
    let square = x.times(&x).unwrap();
    assert_certified(&[Constraint::zero(square.times(&x).unwrap().plus(-1881365963626i64))]);
    assert_certified(&[Constraint::positive(&(&form(2000, 0) - &square).plus(-1_000_000))]);
}

#[test]
fn linear_problems_are_all_decided_rightly() {
    let (rng, mut impossible) = (&mut Rng::with_seed(1), 0);
    for _ in 0..600 {
        let problem = problem(rng, true);
        match Search::new().solve(&problem) {
            Solution::Found(found) => assert!(solves(&found, &problem), "{problem:?}"),
            Solution::Impossible => {
                assert!(!has_small_solution(&problem), "{problem:?}");
                assert_certified(&problem);
                impossible += 1;
            }
            Solution::Undecided => panic!("{problem:?}"),
        }
    }
    assert!((100..500).contains(&impossible), "{impossible}");
}

#[test]
fn nothing_with_a_solution_is_called_impossible() {
    let (rng, mut impossible) = (&mut Rng::with_seed(2), 0);
    for _ in 0..600 {
        let problem = problem(rng, false);
        if let Solution::Impossible = Search::new().solve(&problem) {
            assert!(!has_small_solution(&problem), "{problem:?}");
            assert_certified(&problem);
            impossible += 1;
        }
    }
    assert!(impossible > 100, "{impossible}");
}

fn ask(solver: &mut Command, problem: &[Constraint]) -> Option<Solution> {
    let meter = &mut Meter::new(Budget::default());
    z3::ask(solver, problem, &mut Effort::new(meter)).unwrap()
}

#[cfg(unix)]
#[test]
fn a_solver_that_misbehaves_gives_no_answer() {
    let problem = [Constraint::zero(Unknown(0).into())];
    let script = |text| ask(Command::new("sh").args(["-c", text]), &problem);
    assert!(matches!(script("cat >/dev/null; echo unsat"), Some(Solution::Impossible)));
    for text in [
        "kill -SEGV $$",
        "cat >/dev/null; echo '(error \"no\")'; echo unsat",
        "cat >/dev/null; echo sat",
        "cat >/dev/null; echo unknown; kill -INT $$",
        "cat >/dev/null; echo unknown; exit 130",
        "cat >/dev/null; echo unknown; echo '(:reason-unknown \"interrupted from keyboard\")'",
        "cat >/dev/null; echo unknown; echo '(:reason-unknown canceled)'; echo '(:rlimit 7)'",
    ] {
        assert!(script(text).is_none(), "{text}");
    }
    assert!(ask(&mut Command::new("no-such-solver"), &problem).is_none());
    let spent = "cat >/dev/null; printf 'unknown\\n(:reason-unknown canceled)\\n(:rlimit 9999999)'";
    assert!(matches!(script(spent), Some(Solution::Undecided)));
}

#[cfg(unix)]
#[test]
fn a_solver_that_hangs_is_killed_with_its_children() {
    let folder = std::env::temp_dir().join(format!("tabulam-solver-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    // The child would leave its mark a second after the solver is given up.
    let mut wrapper = Command::new("sh");
    wrapper.args(["-c", ": >started; (sleep 4; : >survived) & wait"]).current_dir(&folder);
    assert!(ask(&mut wrapper, &[Constraint::zero(Unknown(0).into())]).is_none());
    std::thread::sleep(std::time::Duration::from_millis(1500));
    let marks = ["started", "survived"].map(|name| folder.join(name).exists());
    std::fs::remove_dir_all(folder).unwrap();
    assert_eq!(marks, [true, false]);
}

#[test]
#[ignore = "needs z3"]
fn z3_divides_as_we_do() {
    let (x, y) = (Poly::from(Unknown(0)), Poly::from(Unknown(1)));
    for (dividend, divisor) in [(7, 2), (-7, 2), (7, -2), (-7, -2)] {
        let error = x.quotient(&y).unwrap().plus(-(dividend / divisor));
        let given = [Constraint::zero(x.plus(-dividend)), Constraint::zero(y.plus(-divisor))];
        let with = |last| ask(Command::new("z3").arg("-in"), &[&given[..], &[last]].concat());
        assert!(matches!(with(Constraint::non_zero(error.clone())), Some(Solution::Impossible)));
        let Some(Solution::Found(found)) = with(Constraint::zero(error)) else { panic!() };
        assert!(solves(&found, &given));
    }
}
