//! Hands constraints to z3, as SMT-LIB text.

use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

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
    /// Whether it was missing, crashed or had to be stopped. It is then not asked again.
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
        // With `-T` it ends by itself, even if this process is killed while it works.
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
    let Some(reply) = run(solver, &script, effort)? else { return Ok(None) };
    let mut lines = reply.lines();
    Ok(match lines.next() {
        Some("unsat") => Some(Solution::Impossible),
        Some("unknown") => Some(Solution::Undecided),
        Some("sat") => {
            let mut value = || lines.next()?.replace(['(', ')', ' '], "").parse::<Int>().ok();
            let pairs = unknowns.iter().map(|&unknown| Some((unknown, value()?)));
            pairs.collect::<Option<_>>().map(|values| Solution::Found(Assignment(values)))
        }
        _ => None,
    })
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

/// What the program prints for `input`, unless it cannot be run or takes too long.
///
/// easy-smt can run a solver too, but cannot stop one that does not answer.
fn run(command: &mut Command, input: &str, effort: &mut Effort) -> Work<Option<String>> {
    let spawned =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
    let Ok(mut running) = spawned.map(Running) else { return Ok(None) };
    let Some((mut stdin, stdout)) = running.0.stdin.take().zip(running.0.stdout.take()) else {
        return Ok(None);
    };
    let (sender, receiver) = mpsc::channel();
    let input = input.to_owned();
    // Killing the process closes both pipes, which ends this thread.
    let talk = move || {
        let mut reply = String::new();
        let written = stdin.write_all(input.as_bytes());
        drop(stdin);
        let read = written.and_then(|()| stdout.take(1 << 20).read_to_string(&mut reply));
        sender.send(read.ok().map(|_| reply))
    };
    if std::thread::Builder::new().spawn(talk).is_err() {
        return Ok(None);
    }
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        match receiver.recv_timeout(Duration::from_millis(20)) {
            Err(mpsc::RecvTimeoutError::Timeout) => effort.look_up()?,
            reply => return Ok(reply.ok().flatten()),
        }
    }
    Ok(None)
}

/// A process that does not outlive its use, even when a cancellation unwinds past it.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Either call fails only if the process is gone already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
