//! The equations of System F on terms whose only λs are `let`s.
//!
//! Such a term has a finite meaning, which can be listed whole. So here, unlike over a small
//! universe, a value that is missing is known to be missing, and `abs(none)` can be tested.

use std::collections::BTreeSet;

use tabulam_syntax::{Form, Kind, Name, Op, Term};
use tabulam_systemf::SEMANTICS;
use tabulam_untyped::{Program, Value};

use super::ask::{has, show};
use super::{Law, Source, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[Law::holds("equations: System F, listed whole", 50, agrees)];

type Set = BTreeSet<Value>;

/// The variables of the environment. The first two are tables.
const NAMES: [&str; 3] = ["t", "u", "v"];

fn agrees(source: &mut Source) -> Trial {
    let env = [table(source, 2), table(source, 2), value(source, 2)];
    let (depth, scope) = (2 + source.below(4), NAMES.len());
    let term = if source.one_in(2) { seals(source, scope) } else { term(source, scope, depth) };
    let meaning = Lister { fuel: 1000 }.meaning(&term, &env)?;
    let env = NAMES.into_iter().map(Name::from).zip(env).collect();
    let program = Program { semantics: SEMANTICS, env, term };
    let mut probes = vec![Value::abs(None), value(source, 2)];
    probes.extend(meaning.iter().take(3).cloned());
    for probe in &probes {
        let inside = meaning.contains(probe);
        require!(has(&program, probe)? == inside, "{} is {inside}", show(&program, probe));
    }
    Ok(!meaning.is_empty())
}

struct Lister {
    fuel: usize,
}

impl Lister {
    /// All of `E[term]env`.
    fn meaning(&mut self, term: &Term, env: &[Value]) -> Result<Set, Stop> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::Undecided)?;
        let with = |value: Value| [env, &[value]].concat();
        match term.kind() {
            Kind::Num(number) => Ok([Value::Num(number.clone())].into()),
            _ if is_delay(term) => Ok([Value::num(0)].into()),
            Kind::Var(index) => Ok(all_below(&env[env.len() - 1 - *index as usize])),
            Kind::Extra(Form::Seal, body) => {
                let contents = self.meaning(body, env)?;
                let none = contents.is_empty().then_some(None);
                Ok(contents.into_iter().map(Some).chain(none).map(Value::abs).collect())
            }
            Kind::Extra(Form::Open, sealed) => self.then(sealed, env, |_, sealed| match sealed {
                Value::Abs(content) => Ok(content.iter().flat_map(all_below).collect()),
                _ => Ok([Value::Wrong].into()),
            }),
            Kind::Extra(Form::Fix(_), body) => {
                let (mut set, mut pending) = (Set::new(), vec![Value::table([])]);
                while let Some(iterate) = pending.pop() {
                    if set.insert(iterate.clone()) {
                        pending.extend(self.meaning(body, &with(iterate))?);
                    }
                }
                Ok(set)
            }
            Kind::If(condition, yes, no) => self.then(condition, env, |lister, test| match test {
                Value::Num(number) => lister.meaning(if number.is_zero() { no } else { yes }, env),
                _ => Ok([Value::Wrong].into()),
            }),
            Kind::App(function, bound) if let Kind::Lam(_, body) = function.kind() => {
                self.then(bound, env, |lister, value| lister.meaning(body, &with(value)))
            }
            Kind::App(left, right) | Kind::Prim(_, left, right) => {
                self.then(left, env, |lister, left| {
                    lister.then(right, env, |_, right| Ok(combine(term, &left, &right)))
                })
            }
            Kind::Lam(..) | Kind::Def(_) => unreachable!("no such term is generated"),
        }
    }

    /// Goes on with each value of an operand. One that is `wrong` is the result.
    fn then(
        &mut self,
        operand: &Term,
        env: &[Value],
        mut rest: impl FnMut(&mut Lister, Value) -> Result<Set, Stop>,
    ) -> Result<Set, Stop> {
        let mut set = Set::new();
        for value in self.meaning(operand, env)? {
            set.extend(if value == Value::Wrong { [value].into() } else { rest(self, value)? });
        }
        Ok(set)
    }
}

/// An application or an operator, on one value of each operand.
fn combine(term: &Term, left: &Value, right: &Value) -> Set {
    match (term.kind(), left, right) {
        (Kind::Prim(op, ..), Value::Num(left), Value::Num(right)) => {
            op.apply(left, right).map(Value::Num).into_iter().collect()
        }
        (Kind::App(..), Value::Table(entries), _) => {
            let applicable = entries.iter().filter(|(input, _)| input.below(right));
            applicable.flat_map(|(_, output)| all_below(output)).collect()
        }
        _ => [Value::Wrong].into(),
    }
}

fn all_below(value: &Value) -> Set {
    match value {
        Value::Table(entries) => {
            let subset = |mask: usize| {
                let kept = entries.iter().enumerate().filter(|(index, _)| mask >> index & 1 == 1);
                Value::table(kept.map(|(_, entry)| entry.clone()))
            };
            (0..1 << entries.len()).map(subset).collect()
        }
        Value::Abs(content) if let Some(content) = &**content => {
            all_below(content).into_iter().map(|content| Value::abs(Some(content))).collect()
        }
        _ => [value.clone()].into(),
    }
}

fn value(source: &mut Source, depth: usize) -> Value {
    match source.below(if depth == 0 { 6 } else { 16 }) {
        0..3 => Value::num(source.below(2)),
        3..5 => Value::abs(None),
        5 => Value::table([]),
        6 => Value::Wrong,
        7..11 => Value::abs(Some(value(source, depth - 1))),
        _ => table(source, depth),
    }
}

fn table(source: &mut Source, depth: usize) -> Value {
    let length = 1 + source.below(2 * depth);
    Value::table((0..length).map(|_| (value(source, depth - 1), value(source, depth - 1))))
}

/// A term with `scope` variables. Subtraction is left out, so no number is negative.
fn term(source: &mut Source, scope: usize, depth: usize) -> Term {
    let newest = source.one_in(2);
    let variable = Term::var(if newest { 0 } else { source.below(scope) as u32 });
    if depth == 0 {
        return if source.one_in(3) { Term::num(source.below(2)) } else { variable };
    }
    let (kind, given) = (source.below(20), Term::var((scope - 1 - source.below(2)) as u32));
    let (delay, shallow) = (delay(source), source.one_in(2));
    let mut part = |binders, depth| term(source, scope + binders, depth);
    let operand = if shallow { 0 } else { depth - 1 };
    match kind {
        0..5 => Term::app(Term::lam("x", part(1, depth - 1)), part(0, depth - 1)),
        5..10 => Term::new(Kind::Extra(Form::Seal, part(0, depth - 1))),
        10..12 => Term::new(Kind::Extra(Form::Open, part(0, operand))),
        12 => Term::app(variable, part(0, operand)),
        13..16 => Term::app(given, part(0, operand)),
        16 => Term::cond(part(0, operand), part(0, depth - 1), part(0, depth - 1)),
        17 => Term::prim(Op::Div, part(0, operand), part(0, operand)),
        18 => Term::new(Kind::Extra(Form::Fix("r".into()), part(1, depth - 1))),
        _ => Term::cond(delay, Term::num(0), part(0, depth - 1)),
    }
}

/// `let x = t in let y = Λ. … x … in Λ. … y …`, where whether one body is empty turns on another.
fn seals(source: &mut Source, scope: usize) -> Term {
    let seal = |source: &mut Source, scope: usize| {
        let (newest, given) = (Term::var(0), Term::var(scope as u32 - 1));
        let body = match source.below(5) {
            0 => Term::new(Kind::Extra(Form::Open, newest)),
            1 => Term::app(newest, Term::num(source.below(2))),
            2 => Term::app(given, newest),
            _ => term(source, scope, 1),
        };
        let body =
            if source.one_in(3) { Term::cond(delay(source), Term::num(0), body) } else { body };
        Term::new(Kind::Extra(Form::Seal, body))
    };
    let inner = Term::app(Term::lam("y", seal(source, scope + 2)), seal(source, scope + 1));
    Term::app(Term::lam("x", inner), Term::var(source.below(scope) as u32))
}

/// A term that gives 0 after a while. The search acts on bodies that have no result *yet*, so what
/// it does depends on how long they take.
fn delay(source: &mut Source) -> Term {
    let again = Term::app(Term::var(1), Term::prim(Op::Sub, Term::var(0), Term::num(1)));
    let count_down = Term::lam("n", Term::cond(Term::var(0), again, Term::num(0)));
    let longest = source.pick(&[40, 800]);
    let function = Term::new(Kind::Extra(Form::Fix("f".into()), count_down));
    Term::app(function, Term::num(source.below(longest)))
}

fn is_delay(term: &Term) -> bool {
    let Kind::App(function, _) = term.kind() else { return false };
    matches!(function.kind(), Kind::Extra(Form::Fix(_), _))
}
