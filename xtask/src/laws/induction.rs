//! Proofs about pure ML, against running both sides on a grid of inputs.
//!
//! A pair is two recursive functions with a term over them, and an edit of all that. Half the pairs are
//! behind a guard that tests do not pass, so that a quick difference cannot hide a false proof.

use std::sync::Arc;

use tabulam_core::{Budget, Dialect, Meter, Outcome, Term, Verdict};
use tabulam_evidence::relation::Certificate;
use tabulam_machine::{Ending, Machine};
use tabulam_ml::{Goal, Module, Relation};

use super::source::Source;
use super::{Law, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds(
        "induction: a proof survives inputs, and a difference replays",
        60,
        verdict_is_right,
    ),
    Law::holds("induction: what the kernel accepts of an altered proof is true", 10, altered_proof),
    Law::control("induction: a claim that short lists bear out is true", short_lists_suffice),
];

const STEPS: u64 = 400_000;

/// The value of `key` for which a guarded pair is not trivial.
const KEY: i64 = 100_003;

#[derive(Clone, Copy)]
enum Sort {
    Number,
    List,
}

/// A term as a tree of templates, in which each `_` stands for the next part.
#[derive(Clone)]
struct Expression(Sort, &'static str, Vec<Expression>);

/// The forms of each sort, with the sorts of their parts. Some fail, and one calls an unknown function.
const NUMBERS: &[(&str, &[Sort])] = &[
    ("_ + _", &[Sort::Number, Sort::Number]),
    ("_ - _", &[Sort::Number, Sort::Number]),
    ("2 * _", &[Sort::Number]),
    ("_ / 2", &[Sort::Number]),
    ("6 / _", &[Sort::Number]),
    ("max _ _", &[Sort::Number, Sort::Number]),
    ("if _ < _ then _ else _", &[Sort::Number; 4]),
    ("if _ = _ then 1 else 0", &[Sort::List, Sort::List]),
    ("List.length _", &[Sort::List]),
    ("List.hd _", &[Sort::List]),
    ("h _", &[Sort::Number]),
];
const LISTS: &[(&str, &[Sort])] = &[
    ("_ :: _", &[Sort::Number, Sort::List]),
    ("_ @ _", &[Sort::List, Sort::List]),
    ("List.rev _", &[Sort::List]),
    ("List.tl _", &[Sort::List]),
    ("List.map h _", &[Sort::List]),
    ("if _ <= _ then _ else _", &[Sort::Number, Sort::Number, Sort::List, Sort::List]),
];

/// What may be used at one place: for each sort, leaves and calls.
type Scope = [&'static [(&'static str, &'static [Sort])]; 2];

const BASE: Scope = [&[("0", &[]), ("a", &[]), ("1", &[])], &[("[]", &[]), ("[a]", &[])]];
const TOTAL_STEP: Scope =
    [&[("total h rest _", &[Sort::Number]), ("x", &[]), ("a", &[]), ("1", &[])], &[("rest", &[])]];
const BUILD_STEP: Scope = [
    &[("x", &[]), ("a", &[])],
    &[("build h rest _", &[Sort::Number]), ("[x]", &[]), ("rest", &[])],
];
const TOP: Scope = [
    &[("total h _ _", &[Sort::List, Sort::Number]), ("n", &[]), ("0", &[])],
    &[("build h _ _", &[Sort::List, Sort::Number]), ("xs", &[]), ("ys", &[])],
];

/// The cases of `total` and of `build`, and the term.
const PLACES: [(Sort, Scope); 5] = [
    (Sort::Number, BASE),
    (Sort::Number, TOTAL_STEP),
    (Sort::List, BASE),
    (Sort::List, BUILD_STEP),
    (Sort::Number, TOP),
];

impl Expression {
    fn random(source: &mut Source, sort: Sort, scope: Scope, depth: usize) -> Expression {
        let mut forms = Vec::from_iter(
            scope[sort as usize].iter().filter(|(_, parts)| depth > 0 || parts.is_empty()),
        );
        if depth > 0 && source.one_in(2) {
            forms = Vec::from_iter([NUMBERS, LISTS][sort as usize]);
        } else if depth > 0 && source.one_in(2) {
            forms.truncate(1);
        }
        let (template, parts) = forms[source.below(forms.len())];
        Expression(
            sort,
            template,
            parts.iter().map(|part| Expression::random(source, *part, scope, depth - 1)).collect(),
        )
    }

    /// Swaps two parts, or replaces a term by one of its parts or by a new one.
    fn edit(&mut self, source: &mut Source, scope: Scope) {
        let Expression(sort, _, parts) = self;
        let place = source.below(parts.len().max(1));
        let is_alike = |first: Sort, second: Sort| first as usize == second as usize;
        match source.below(6) {
            0..=2 if !parts.is_empty() => parts[place].edit(source, scope),
            3 | 4 if place > 0 && is_alike(parts[place].0, parts[place - 1].0) => {
                parts.swap(place, place - 1)
            }
            3 | 4 if !parts.is_empty() && is_alike(parts[place].0, *sort) => {
                *self = parts[place].clone()
            }
            _ => *self = Expression::random(source, *sort, scope, 1),
        }
    }

    fn text(&self) -> String {
        let mut parts = self.2.iter().map(|part| format!("({})", part.text()));
        self.1
            .split('_')
            .map(|piece| format!("{piece}{}", parts.next().unwrap_or_default()))
            .collect()
    }
}

fn pair(source: &mut Source) -> String {
    let left = PLACES.map(|(sort, scope)| Expression::random(source, sort, scope, 2));
    let mut right = left.clone();
    let place = source.below(PLACES.len());
    right[place].edit(source, PLACES[place].1);
    let side = |name: &str, places: &[Expression; 5]| {
        let [zero, more, empty, longer, term] = places.each_ref().map(Expression::text);
        format!(
            "let rec total (h : int -> int) l (a : int) = match l with [] -> {zero} | (x : int) :: rest -> {more}\n\
             let rec build (h : int -> int) l (a : int) = match l with [] -> {empty} | (x : int) :: rest -> {longer}\n\
             let {name} (h : int -> int) (xs : int list) (ys : int list) (n : int) = {term}\n"
        )
    };
    let guard = if source.one_in(2) {
        format!(" where 7 * key + 5 = {}", 7 * KEY + 5)
    } else {
        String::new()
    };
    let (left, right, sign) =
        (side("left", &left), side("right", &right), source.pick(&["~", "<~"]));
    format!(
        "{left}{right}assert[pure] forall h xs ys n (key : int). left h xs ys n {sign} right h xs ys n{guard}\n"
    )
}

fn meter() -> Meter<'static> {
    Meter::new(Budget::default().with_steps(STEPS))
}

fn relation(text: &str) -> Result<Arc<Relation>, Stop> {
    match Module::read(text)
        .items()
        .iter()
        .rev()
        .find_map(|item| item.task())
        .map(|task| task.lower())
    {
        Some(Goal::Relates(relation)) => Ok(relation),
        _ => Err(Stop::Broken(format!("this does not read:\n{text}"))),
    }
}

/// Inputs on which the sides, with the variables of a pair, are seen not to be related. Lists have at
/// most `length` items.
fn counterexample(
    relation: &Relation,
    sides: [&Term; 2],
    length: usize,
) -> Result<Option<String>, Stop> {
    let lists: [&[i64]; 7] = [&[], &[0], &[2], &[1, 0], &[-3, 1, 1], &[2, 3, -1], &[1, 0, 2, 5, 4]];
    let lists = Vec::from_iter(
        lists
            .iter()
            .filter(|own| own.len() <= length)
            .map(|own| Term::list(own.iter().copied().map(Term::num))),
    );
    let functions = ["fun x -> x * x - 1", "fun x -> 6 / (x - 1)"]
        .map(|own| relation.compile(own).expect("it is well typed"));
    let sides = sides.map(|side| (0..5).fold(side.clone(), |body, _| Term::lam("x", body)));
    let (mut machine, meter) = (Machine::new(Dialect::UNTYPED), &mut Meter::new(Budget::default()));
    for (h, n) in functions.iter().flat_map(|h| [0, 1, -3].map(|n| (h, n))) {
        for (xs, ys) in lists.iter().flat_map(|xs| lists.iter().map(move |ys| (xs, ys))) {
            let inputs = [h.clone(), xs.clone(), ys.clone(), Term::num(n), Term::num(KEY)];
            let mut run = |side| machine.call(side, &inputs, STEPS, meter)?.ok_or(Stop::Undecided);
            let [left, right] = [run(&sides[0])?, run(&sides[1])?];
            let is_exempt = relation.kind == tabulam_ml::RelationKind::Approximates
                && !matches!(left, Ending::Value(_));
            if left.value() != right.value() && !is_exempt {
                return Ok(Some(format!("{inputs:?}")));
            }
        }
    }
    Ok(None)
}

fn verdict_is_right(source: &mut Source) -> Trial {
    let text = pair(source);
    let relation = relation(&text)?;
    let (Outcome { verdict, reason, certified, .. }, _) = relation.decide(true, &mut meter());
    require!(!reason.message.contains("internal error"), "{}\n{text}", reason.message);
    match verdict {
        Verdict::Holds => {
            require!(certified == Some(true), "the proof is not certified:\n{text}");
            let inputs = counterexample(&relation, [&relation.left, &relation.right], usize::MAX)?;
            require!(inputs.is_none(), "it holds, but not on {inputs:?}:\n{text}");
        }
        Verdict::Fails => {
            let definitions = &text[..text.find("assert[pure]").unwrap_or(0)];
            let replay = Module::read(&format!("{definitions}{}\n", reason.notes[0]));
            let tasks = Vec::from_iter(replay.items().iter().filter_map(|item| item.task()));
            let verdicts = Vec::from_iter(
                tasks
                    .iter()
                    .map(|task| tabulam_ml::check(task, Default::default(), &mut meter()).verdict),
            );
            require!(
                verdicts == [Verdict::Holds; 2],
                "this does not replay:\n{}\n{text}",
                reason.notes[0]
            );
        }
        Verdict::Unknown | Verdict::Error => return Err(Stop::Undecided),
    }
    Ok(true)
}

/// Changes numbers in the file of a proof: constants of the claim, and what rows refer to.
fn altered_proof(source: &mut Source) -> Trial {
    let text = pair(source);
    let relation = relation(&text)?;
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
            let inputs =
                counterexample(&relation, [&proof.claim.left, &proof.claim.right], usize::MAX)?;
            require!(
                inputs.is_none(),
                "the kernel accepts this, which is false on {inputs:?}:\n{altered}"
            );
        }
    }
    Ok(true)
}

/// The grid is fine enough to catch a prover that takes a bound for a proof.
fn short_lists_suffice(source: &mut Source) -> Trial {
    let text = pair(source);
    let relation = relation(&text)?;
    let differs = |length| {
        counterexample(&relation, [&relation.left, &relation.right], length)
            .map(|found| found.is_some())
    };
    require!(differs(1)? || !differs(usize::MAX)?, "{}", text.lines().last().unwrap_or_default());
    Ok(true)
}
