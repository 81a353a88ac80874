//! Hands constraints to z3, as SMT-LIB text.

mod process;

use std::collections::BTreeSet;
use std::io;
use std::process::Command;
use std::time::Duration;

use easy_smt::{Context, ContextBuilder, SExpr};
use rustc_hash::FxHashMap;
use tabulam_kernel::arithmetic::{Atom, Constraint, Poly, Test, Unknown};
use tabulam_syntax::Int;

use super::{Assignment, Solution};
use crate::effort::{Effort, Work};

/// Who is asked what the built-in arithmetic cannot settle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// No one.
    #[default]
    None,
    /// The program `z3` on `PATH`.
    Z3,
}

const PROGRAM: &str = "z3";

/// z3's own count of its work, which unlike a clock is the same on every run.
const RESOURCE_LIMIT: u64 = 300_000;

/// The last resort, for a solver that ignores its resource limit.
const PATIENCE: Duration = Duration::from_secs(3);

/// How many questions one claim may ask.
const MAX_QUESTIONS: usize = 24;

/// The use of z3 by one claim.
#[derive(Default)]
pub struct Z3 {
    answers: FxHashMap<Vec<Constraint>, Solution>,
    /// Whether it was missing, crashed, was interrupted or had to be stopped. It is then not asked again.
    pub failed: bool,
}

impl Z3 {
    pub(super) fn solve(&mut self, problem: &[Constraint], effort: &mut Effort) -> Work<Solution> {
        if let Some(answer) = self.answers.get(problem) {
            return Ok(answer.clone());
        }
        if self.failed || self.answers.len() == MAX_QUESTIONS {
            return Ok(Solution::Undecided);
        }
        let mut command = Command::new(PROGRAM);
        // With `-T` it ends by itself, even where nothing is left to kill it.
        command.args(["-smt2", "-in", &format!("-T:{}", PATIENCE.as_secs() + 1)]);
        let answer = ask(&mut command, problem, effort)?;
        self.failed = answer.is_none();
        let answer = answer.unwrap_or(Solution::Undecided);
        self.answers.insert(problem.to_vec(), answer.clone());
        Ok(answer)
    }
}

/// The solver's answer, or `None` if it gave no proper one.
pub(super) fn ask(
    solver: &mut Command,
    problem: &[Constraint],
    effort: &mut Effort,
) -> Work<Option<Solution>> {
    let unknowns: BTreeSet<Unknown> = problem.iter().flat_map(|own| own.poly.unknowns()).collect();
    let Ok(script) = script(problem, &unknowns) else { return Ok(None) };
    let Some(reply) = process::run(solver, &script, PATIENCE, effort)? else { return Ok(None) };
    let mut lines = reply.lines();
    Ok(match lines.next() {
        Some("unsat") => Some(Solution::Impossible),
        Some("unknown") if !was_cut_short(&reply) => Some(Solution::Undecided),
        Some("sat") => {
            let mut value = || lines.next()?.replace(['(', ')', ' '], "").parse::<Int>().ok();
            let pairs = unknowns.iter().map(|&unknown| Some((unknown, value()?)));
            pairs.collect::<Option<_>>().map(|values| Solution::Found(Assignment(values)))
        }
        _ => None,
    })
}

/// Whether an `unknown` came from a signal, a clock or a lack of memory, so that another run may
/// answer otherwise. Some versions give `canceled` at the resource limit too, so the count decides.
fn was_cut_short(reply: &str) -> bool {
    let info = |name| reply.lines().find_map(|line| line.strip_prefix(name)?.strip_suffix(')'));
    let spent = info("(:rlimit ").and_then(|count| count.trim().parse::<u64>().ok());
    let reason = info("(:reason-unknown ").unwrap_or_default();
    ["interrupt", "cancel", "timeout", "memory", "memout"].iter().any(|word| reason.contains(word))
        && spent.is_none_or(|spent| spent < RESOURCE_LIMIT)
}

/// SMT-LIB's `div` is Euclidean. It agrees with truncation when the dividend is not negative.
const TRUNCATING_DIVISION: &str =
    "(define-fun quot ((a Int) (b Int)) Int (ite (>= a 0) (div a b) (- (div (- a) b))))";

/// Unknowns go by number, so no text of the user's reaches the solver.
fn script(problem: &[Constraint], unknowns: &BTreeSet<Unknown>) -> io::Result<String> {
    let smt = ContextBuilder::new().build()?;
    let command = |word: &str, parts: &[SExpr]| {
        smt.display(smt.list([&[smt.atom(word)], parts].concat())).to_string()
    };
    let mut lines =
        vec![format!("(set-option :rlimit {RESOURCE_LIMIT})"), TRUNCATING_DIVISION.into()];
    let names = unknowns.iter().map(|&unknown| name(&smt, unknown));
    lines.extend(names.clone().map(|name| command("declare-const", &[name, smt.int_sort()])));
    for Constraint { poly, test } in problem {
        let (poly, zero) = (expression(&smt, poly), smt.numeral(0));
        let formula = match test {
            Test::Zero => smt.eq(poly, zero),
            Test::NonZero => smt.not(smt.eq(poly, zero)),
            Test::NonNegative => smt.gte(poly, zero),
        };
        lines.push(command("assert", &[formula]));
    }
    lines.push(command("check-sat", &[]));
    lines.extend(names.map(|name| command("eval", &[name, smt.atom(":completion"), smt.true_()])));
    lines.extend([":reason-unknown", ":rlimit"].map(|key| command("get-info", &[smt.atom(key)])));
    Ok(lines.join("\n"))
}

fn name(smt: &Context, unknown: Unknown) -> SExpr {
    smt.atom(format!("x{}", unknown.0))
}

fn expression(smt: &Context, poly: &Poly) -> SExpr {
    let atom = |atom: &Atom| match atom {
        Atom::Unknown(unknown) => name(smt, *unknown),
        Atom::Quotient(parts) => {
            smt.list(vec![smt.atom("quot"), expression(smt, &parts.0), expression(smt, &parts.1)])
        }
    };
    let terms = poly.terms().iter().map(|(monomial, coefficient)| {
        let coefficient = match coefficient.to_string().strip_prefix('-') {
            Some(magnitude) => smt.negate(smt.atom(magnitude)),
            None => smt.atom(coefficient.to_string()),
        };
        smt.times_many([coefficient].into_iter().chain(monomial.iter().map(atom)))
    });
    smt.plus_many([smt.numeral(0)].into_iter().chain(terms))
}
