//! The optimizer keeps meaning, and validation catches optimizers that do not.

use tabulam_optimizer::{Options, Values, optimize, validate};
use tabulam_syntax::{Kind, Model, Op, Open, Term};
use tabulam_untyped::{Budget, Meter, Program, Semantics, Solver};

use super::ask::meter;
use super::generate;
use super::models::agree;
use super::{Law, Source, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds("optimizer: O keeps the meaning", 25, keeps_meaning),
    Law::holds("optimizer: validation proves that it does", 45, |source| {
        let before = open(&program(source).0);
        let after = optimized(source, &before)?;
        validated(&before, &after)
    }),
    Law::control("optimizer control: inlining a non-value is caught", |source| {
        broken(source, |term| redex(term).map(|(body, argument)| body.instantiate(argument)))
    }),
    Law::control("optimizer control: capturing a variable is caught", |source| {
        broken(source, |term| {
            let is_value = |term: &Term| matches!(term.kind(), Kind::Var(_) | Kind::Lam(..));
            let (body, argument) = redex(term).filter(|(_, argument)| is_value(argument))?;
            Some(capturing(body, 0, argument))
        })
    }),
    Law::control("optimizer control: folding x * 0 is caught", |source| {
        broken(source, |term| match term.kind() {
            Kind::Prim(Op::Mul, left, right) => {
                [left, right].contains(&&Term::num(0)).then(|| Term::num(0))
            }
            _ => None,
        })
    }),
];

fn keeps_meaning(source: &mut Source) -> Trial {
    let (before, sort) = program(source);
    let after = Program { term: optimized(source, &open(&before))?.term, ..before.clone() };
    Ok(agree(source, &before, &after, sort)? && before.term != after.term)
}

/// Validates an optimizer that applies `rule` everywhere, from the leaves up.
fn broken(source: &mut Source, rule: fn(&Term) -> Option<Term>) -> Trial {
    fn everywhere(term: &Term, rule: fn(&Term) -> Option<Term>) -> Term {
        let term = term.map(|child| everywhere(child, rule));
        rule(&term).unwrap_or(term)
    }
    let before = open(&program(source).0);
    validated(&before, &Open { term: everywhere(&before.term, rule), ..before.clone() })
}

fn validated(before: &Open, after: &Open) -> Trial {
    let meter = &mut Meter::new(Budget::default().with_steps(2_000_000));
    let decision = validate(before, after, Solver::None, meter);
    let equal = decision.truth.ok_or(Stop::Undecided)?;
    require!(equal, "{before} became {after}: {}", decision.reason.message);
    Ok(before != after)
}

fn optimized(source: &mut Source, term: &Open) -> Result<Open, Stop> {
    let mut options = Options::default();
    (options.depth, options.values) = (source.below(4) as u32, source.pick(Values::ALL));
    Ok(optimize(term, options, &mut meter()).map_err(|_| Stop::Undecided)?.term)
}

fn program(source: &mut Source) -> (Program, generate::Sort) {
    generate::program(source, Semantics::of(Model::Siek), 14)
}

fn open(program: &Program) -> Open {
    let variables = program.env.iter().map(|(name, _)| name.clone()).collect();
    Open { variables, term: program.term.clone() }
}

/// The body and the argument of `(\x. body) argument`.
fn redex(term: &Term) -> Option<(&Term, &Term)> {
    let Kind::App(function, argument) = term.kind() else { return None };
    let Kind::Lam(_, body) = function.kind() else { return None };
    Some((body, argument))
}

/// Substitution that forgets to shift the argument under `depth` binders.
fn capturing(body: &Term, depth: u32, argument: &Term) -> Term {
    match *body.kind() {
        Kind::Var(index) if index == depth => argument.clone(),
        Kind::Var(index) if index > depth => Term::var(index - 1),
        _ => body.map(|child| capturing(child, depth + body.kind().binders(), argument)),
    }
}
