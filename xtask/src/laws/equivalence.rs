//! Attacks on the equivalence checker: each proof is tested against membership and against
//! contexts, and each difference must be confirmed by the claims that it prints.

mod mutants;

use std::sync::LazyLock;

use tabulam_syntax::{Language, Model, Module, Name, Open, Relation, Resolved, Term};
use tabulam_untyped::equiv::{Decision, Question, decide};
use tabulam_untyped::{
    Behaviour, Budget, Meter, Observed, Program, Semantics, Settings, Solver, Value, Verdict, check,
};

use super::ask::{derives, has, meter, probes, show};
use super::generate::{self, Sort};
use super::pairs::{self, Pair};
use super::{Law, Source, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds("equivalence: verdicts on edited terms are right", 70, |source| {
        let pair = pairs::edited(source);
        verdict_is_right(source, &pair, Term::clone)
    }),
    Law::holds("equivalence: verdicts on recursive pairs are right", 60, |source| {
        let pair = pairs::recursive(source);
        verdict_is_right(source, &pair, Term::clone)
    }),
    Law::holds("equivalence: no false proof hides behind a difference", 15, |source| {
        let pair = pairs::recursive(source);
        verdict_is_right(source, &pair, guarded)
    }),
    Law::holds(
        "equivalence: changed certificates of edited terms prove nothing false",
        10,
        |source| {
            let pair = pairs::edited(source);
            mutants::accepted_mutants_are_true(source, &pair)
        },
    ),
    Law::holds("equivalence: changed certificates of recursion prove nothing false", 5, |source| {
        let pair = pairs::recursive(source);
        mutants::accepted_mutants_are_true(source, &pair)
    }),
    Law::control("equivalence control: a false proof of edited terms is caught", |source| {
        let pair = pairs::edited(source);
        attack(source, &pair, Relation::Equal, Model::Siek)
    }),
    Law::control("equivalence control: a false proof of recursion is caught", |source| {
        let pair = pairs::recursive(source);
        attack(source, &pair, Relation::Contextual, Model::Siek)
    }),
];

/// Enough for each method to have a turn.
const STEPS: u64 = 4_000_000;

/// How many environments and contexts each proof is tested in.
const ROUNDS: usize = 12;

/// Asks about the sides as `dress` makes them, which must be related just when the sides are.
fn question(
    source: &mut Source,
    pair: &Pair,
    dress: fn(&Term) -> Term,
) -> (Question, Relation, Model) {
    let (relation, model) = source.pick(&[
        (Relation::Equal, Model::Siek),
        (Relation::Equal, Model::Siek),
        (Relation::Included, Model::Siek),
        (Relation::Included, Model::Siek),
        (Relation::Contextual, Model::Siek),
        (Relation::Contextual, Model::Siek),
        (Relation::Equal, Model::Plotkin),
        (Relation::Included, Model::Engeler),
    ]);
    let [left, right] =
        pair.sides.each_ref().map(|side| Open { variables: names(pair), term: dress(side) });
    (Question::new(&left, relation, &right).in_model(model), relation, model)
}

fn verdict_is_right(source: &mut Source, pair: &Pair, dress: fn(&Term) -> Term) -> Trial {
    let (question, relation, model) = question(source, pair, dress);
    let [left, right] =
        pair.sides.each_ref().map(|side| Open { variables: names(pair), term: dress(side) });
    let budget = Budget::default().with_steps(STEPS);
    let decision = decide(&question, Solver::None, &mut Meter::new(budget));
    let tested = match decision.truth {
        Some(true) => attack(source, pair, relation, model),
        Some(false) => confirm(&decision),
        None if decision.reason.message.starts_with("internal error") => {
            Err(Stop::Broken(decision.reason.notes.join("; ")))
        }
        None => Err(Stop::Undecided),
    };
    match tested {
        Err(Stop::Broken(why)) => {
            let (symbol, model, truth) = (relation.symbol(), model.name(), decision.truth);
            Err(Stop::Broken(format!("[{model}] {left} {symbol} {right} is {truth:?}, but {why}")))
        }
        tested => Ok(tested? && left != right),
    }
}

/// A function that gives the term only on the factors of a large number, which no search for a
/// difference finds. Every method of proof then gets its turn on a false pair.
fn guarded(term: &Term) -> Term {
    static GUARD: LazyLock<Term> = LazyLock::new(|| {
        pairs::read(
            r"\a b. if (1000 * a + 7) * (1000 * b + 13) == 1234567007 * 7654321013 then p else 0",
        )
    });
    GUARD.instantiate(term)
}

/// The claims of a difference must read back and hold, and its positive half must be derivable.
fn confirm(decision: &Decision) -> Trial {
    let text = decision.claims.join("\n");
    let module = Module::read(&text, Language::Untyped, &[]);
    require!(module.diagnostics().is_empty(), "these do not read back:\n{text}");
    let mut claims = 0;
    for item in module.items() {
        let Resolved::Claim(claim) = item.resolved() else { continue };
        let settings = Settings::default();
        let verdict = check(claim, &settings, &mut Meter::new(settings.budget)).verdict;
        require!(verdict == Verdict::Holds, "one of these is {verdict:?}:\n{text}");
        claims += 1;
    }
    require!(claims == 2, "it does not print a claim for each side:\n{text}");
    let Some((program, value)) = &decision.member else {
        return Err(Stop::Broken("it has no positive half".into()));
    };
    require!(derives(program, value)?, "this is false: {}", show(program, value));
    Ok(true)
}

/// Looks for something that one side has and the other lacks, though `relation` is said to hold.
/// Tells whether any question was decided.
fn attack(source: &mut Source, pair: &Pair, relation: Relation, model: Model) -> Trial {
    let mut decided = false;
    for round in 0..ROUNDS {
        // A table may be no function, and then says nothing about contexts.
        let tables = relation != Relation::Contextual && round % 3 != 0;
        let given = source.below(4).max(1).min(pair.parameters.len()) * usize::from(round > 1);
        let [left, right] = supplied(source, pair, given, model, tables);
        let mut directions = vec![(&left, &right)];
        directions.extend((relation != Relation::Included).then_some((&right, &left)));
        for (small, large) in directions {
            let mut values = results(small, model);
            if tables {
                let sort = Sort::any(source);
                values.extend(probes(source, small, sort));
            }
            for value in values {
                let answers = has(small, &value).and_then(|there| Ok((there, has(large, &value)?)));
                let Ok((in_small, in_large)) = answers else { continue };
                require!(
                    in_large || !in_small,
                    "{} and not {}",
                    show(small, &value),
                    show(large, &value)
                );
                decided = true;
            }
            decided |=
                matches!(small.behaviour(&mut meter()), Ok(Behaviour::Stuck(_) | Behaviour::Loops));
        }
    }
    Ok(decided)
}

/// The two sides, with a value for each variable and for the first `given` parameters. Those are
/// tables in the environment, or else programs.
fn supplied(
    source: &mut Source,
    pair: &Pair,
    given: usize,
    model: Model,
    tables: bool,
) -> [Program; 2] {
    let (mut env, mut operands) = (Vec::new(), Vec::new());
    let sorts: Vec<Sort> = pair.scope.iter().chain(&pair.parameters[..given]).copied().collect();
    for (position, &sort) in sorts.iter().enumerate() {
        let sort = if source.one_in(10) { Sort::any(source) } else { sort };
        if tables {
            env.push((Name::from(format!("v{position}")), operand_value(source, model, sort)));
            operands.push(Term::var((sorts.len() - 1 - position) as u32));
        } else if sort == Sort::Number {
            operands.push(Term::num(small_number(source)));
        } else {
            operands.push(generate::closed(source, sort, 6));
        }
    }
    pair.sides.clone().map(|side| {
        let closed = names(pair).into_iter().rfold(side, |body, name| Term::lam(name, body));
        let term = operands.iter().cloned().fold(closed, Term::app);
        Program { semantics: Semantics::of(model), env: env.clone(), term }
    })
}

/// A sparse table would end most recursions at once, so a function on numbers is often dense.
fn operand_value(source: &mut Source, model: Model, sort: Sort) -> Value {
    match (model, sort) {
        (Model::Siek, Sort::Number) => Value::num(small_number(source)),
        (Model::Siek, Sort::Function) if !source.one_in(4) => {
            let inputs = (-1..8).chain(source.some(4, |source| source.below(4) as i64));
            Value::table(inputs.map(|input| (Value::num(input), Value::num(source.below(5)))))
        }
        _ => generate::bound(source, model, sort),
    }
}

fn small_number(source: &mut Source) -> i64 {
    source.pick(&[0, 1, 2, 3, 4, 5, 6, 7, -1, -2])
}

/// A value for each result of the program.
fn results(program: &Program, model: Model) -> Vec<Value> {
    let Ok(Behaviour::Gives(results)) = program.behaviour(&mut meter()) else { return Vec::new() };
    let value = |result| match result {
        Observed::Num(number) => Some(Value::Num(number)),
        Observed::Given(value) => Some(value),
        _ => (model == Model::Siek).then(|| Value::table([])),
    };
    results.into_iter().filter_map(value).take(8).collect()
}

fn names(pair: &Pair) -> Vec<Name> {
    ["p", "q"].into_iter().take(pair.scope.len()).map(Name::from).collect()
}
