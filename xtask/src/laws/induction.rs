//! Proofs about pure ML, against what both sides give on a grid of inputs.
//!
//! Some pairs are behind a guard that tests do not pass, so that a quick difference cannot hide a
//! false proof.

mod generate;
mod model;

use std::sync::Arc;

use tabulam_core::{Budget, Dialect, Family, Meter, Outcome, Ranking, Term, Verdict};
use tabulam_evidence::relation::Certificate;
use tabulam_kernel::equational::{Claim, Direction};
use tabulam_machine::Machine;
use tabulam_ml::{Goal, Module, Relation};

use self::generate::Program;
use self::model::{INPUTS, Input, Lack, Tree};
use super::source::Source;
use super::{Law, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds("induction: a verdict on a typed pair is right", 60, verdict_is_right),
    Law::holds("induction: what the kernel accepts of an altered proof is true", 10, altered_proof),
    Law::control("induction: a claim that short lists bear out is true", short_lists_suffice),
];

/// Enough for the first tests and the first rounds of induction, which decide most pairs.
const STEPS: u64 = 150_000;

/// One pair in sixteen gets this many, so that the game has its turn too.
const MORE_STEPS: u64 = 600_000;

/// The value of `key` for which a guarded pair is not trivial.
const KEY: i64 = 100_003;

/// Two programs, and a claim about them.
struct Pair {
    sides: [Program; 2],
    direction: Direction,
    definitions: String,
    claim: String,
}

impl Pair {
    fn random(source: &mut Source) -> Pair {
        let left = Program::random(source);
        let right = left.edited(source);
        let tree = "type tree = Leaf | Node of tree * int * tree\n";
        let definitions = [tree, &left.text("left"), &right.text("right")].concat();
        let (direction, sign) =
            source.pick(&[(Direction::Both, "~"), (Direction::LeftToRight, "<~")]);
        let mut claim = format!(
            "assert[pure] forall h xs ys t a (key : int). left h xs ys t a {sign} right h xs ys t a"
        );
        if source.one_in(3) {
            claim += &format!(" where 7 * key + 5 = {}", 7 * KEY + 5);
        }
        Pair { sides: [left, right], direction, definitions, claim }
    }

    fn text(&self) -> String {
        format!("{}{}\n", self.definitions, self.claim)
    }

    fn relation(&self) -> Result<Arc<Relation>, Stop> {
        let module = Module::read(&self.text());
        match module.items().last().and_then(|item| item.task()).map(|task| task.lower()) {
            Some(Goal::Relates(relation)) => Ok(relation),
            _ => Err(Stop::Broken(format!("this does not read:\n{}", self.text()))),
        }
    }

    /// The inputs on which the claim is false.
    fn counterexamples(&self) -> impl Iterator<Item = &'static Input> {
        INPUTS.iter().filter(|input| {
            differ(self.sides.each_ref().map(|side| model::result(side, input)), self.direction)
        })
    }
}

fn differ<T: PartialEq>(results: [Result<T, Lack>; 2], direction: Direction) -> bool {
    match results {
        [Err(Lack::TooLarge), _] | [_, Err(Lack::TooLarge)] => false,
        [Err(Lack::NoResult), _] if direction == Direction::LeftToRight => false,
        [left, right] => left != right,
    }
}

fn meter() -> Meter<'static> {
    Meter::new(Budget::default().with_steps(STEPS))
}

/// A proof must survive the grid. A difference must be on the grid, or else replay as claims.
fn verdict_is_right(source: &mut Source) -> Trial {
    let (pair, steps) = (Pair::random(source), if source.one_in(16) { MORE_STEPS } else { STEPS });
    let meter = &mut Meter::new(Budget::default().with_steps(steps));
    let (Outcome { verdict, reason, certified, .. }, _) = pair.relation()?.decide(true, meter);
    require!(!reason.message.contains("internal error"), "{}\n{}", reason.message, pair.text());
    match verdict {
        Verdict::Holds => {
            require!(certified == Some(true), "the proof is not certified:\n{}", pair.text());
            let input = pair.counterexamples().next();
            require!(input.is_none(), "it holds, but not on {input:?}:\n{}", pair.text());
        }
        Verdict::Fails if pair.counterexamples().next().is_none() || source.one_in(16) => {
            let runs = &reason.notes[0];
            let replay = Module::read(&format!("{}{runs}\n", pair.definitions));
            let check = |task| {
                tabulam_ml::check(task, Default::default(), &mut Meter::new(Budget::default()))
            };
            let tasks = replay.items().iter().filter_map(|item| item.task());
            let verdicts = Vec::from_iter(tasks.map(|task| check(task).verdict));
            require!(
                verdicts == [Verdict::Holds; 2],
                "this does not replay:\n{runs}\n{}",
                pair.text()
            );
        }
        Verdict::Fails => {}
        Verdict::Unknown | Verdict::Error => return Err(Stop::Undecided),
    }
    Ok(pair.sides[0] != pair.sides[1])
}

/// Changes numbers in the file of a proof: constants of the claim, and what rows refer to.
fn altered_proof(source: &mut Source) -> Trial {
    let relation = Pair::random(source).relation()?;
    let (_, Some(Certificate::Equational(proof))) = relation.decide(true, &mut meter()) else {
        return Ok(false);
    };
    let (variables, original) =
        (proof.claim.variables.clone(), Certificate::Equational(proof).to_json());
    let (terms, rest) = original.split_at(original.find("\"sorts\"").unwrap_or(0));
    let digits = |part: &str, offset| {
        Vec::from_iter(
            part.match_indices(|own: char| own.is_ascii_digit()).map(|(at, _)| at + offset),
        )
    };
    let places = [digits(terms, 0), digits(rest, terms.len())];
    for _ in 0..20 {
        let mut altered = original.clone();
        for part in &places[..1 + source.below(2)] {
            let place = part[source.below(part.len())];
            altered.replace_range(place..=place, &source.below(10).to_string());
        }
        let Ok(proof) = Certificate::from_json(&altered, &mut meter()) else { continue };
        if let (Ok(_), Certificate::Equational(proof)) = (proof.verify(&mut meter()), &proof)
            && proof.claim.condition == relation.condition
            && proof.claim.variables == variables
        {
            let input = counterexample_by_runs(&relation, &proof.claim);
            require!(
                input.is_none(),
                "the kernel accepts this, which is false on {input:?}:\n{altered}"
            );
        }
    }
    Ok(true)
}

/// An input on which the machine shows a claim with the variables of a pair to be false.
fn counterexample_by_runs(relation: &Relation, claim: &Claim) -> Option<&'static Input> {
    fn tree(own: &Tree) -> Term {
        let family = Family::new([("Leaf", 0), ("Node", 3)], Ranking::Declared);
        match *own {
            Tree::Leaf => Term::construct(family.constructor(0), []),
            Tree::Node(l, x, r) => {
                Term::construct(family.constructor(1), [tree(l), Term::num(x), tree(r)])
            }
        }
    }
    let functions =
        model::FUNCTIONS.map(|(text, _)| relation.compile(text).expect("it is well typed"));
    let sides = [&claim.left, &claim.right]
        .map(|side| claim.variables.iter().fold(side.clone(), |body, _| Term::lam("x", body)));
    let mut machine = Machine::new(Dialect::UNTYPED);
    INPUTS.iter().find(|Input { h, lists, t, a }| {
        let [xs, ys] = lists.map(|list| Term::list(list.iter().copied().map(Term::num)));
        let arguments = [functions[*h].clone(), xs, ys, tree(t), Term::num(*a), Term::num(KEY)];
        let run = |side| match machine.call(side, &arguments, 2_000, &mut meter()) {
            Ok(Some(ending)) => ending.value().cloned().ok_or(Lack::NoResult),
            Ok(None) | Err(_) => Err(Lack::TooLarge),
        };
        differ(sides.each_ref().map(run), claim.direction)
    })
}

/// The grid is fine enough to catch a prover that takes a bound for a proof.
fn short_lists_suffice(source: &mut Source) -> Trial {
    let pair = Pair::random(source);
    let lengths =
        pair.counterexamples().map(|input| input.lists[0].len().max(input.lists[1].len()));
    require!(lengths.min().is_none_or(|length| length <= 1), "{}", pair.claim);
    Ok(true)
}
