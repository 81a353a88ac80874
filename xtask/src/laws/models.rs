//! The theorems about order, reduction, adequacy and the three models.

use tabulam_syntax::{Language, Model, Module, Observation, Op, Term};
use tabulam_untyped::reduce::{Step, Strategy, evaluate, step};
use tabulam_untyped::{Dialect, Program, Semantics, Value};

use super::ask::{derives, has, meter, probes, show};
use super::generate::{self, Sort, Terms};
use super::{Law, Source, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds("syntax: a printed term reads back", 90, reads_back),
    Law::holds("order: ⊑ is a preorder", 20, preorder),
    Law::holds("order: E is closed downward", 8, closed_downward),
    Law::holds("order: E is monotone in ρ", 8, monotone),
    Law::holds("reduction: a step preserves meaning", 20, step_preserves_meaning),
    Law::holds("reduction: β preserves meaning by name", 20, beta_by_name),
    Law::control("reduction control: β does not by value", |source| {
        preserves(source, Model::Siek, Some(Strategy::Normal))
    }),
    Law::holds("reduction: small steps and big steps agree", 40, small_and_big_steps),
    Law::holds("adequacy: a program has a value just when it evaluates", 40, adequacy),
    Law::holds("congruence: equal meanings stay equal in a context", 15, congruence),
    Law::holds("no full abstraction: no context sees what a table does", 20, not_fully_abstract),
    Law::holds("three models: a number by value is that number by name", 30, three_models),
];

const SIEK: Semantics = Semantics::of(Model::Siek);

fn reads_back(source: &mut Source) -> Trial {
    let (language, sort) =
        (source.pick(&[Language::Untyped, Language::SystemF]), Sort::any(source));
    let term =
        Terms { source, scope: Vec::new(), forms: language == Language::SystemF }.term(sort, 20);
    let module = Module::read(&term.to_string(), language, &[]);
    require!(module.last_term() == Some(&term), "{term} reads back as {:?}", module.last_term());
    Ok(true)
}

fn preorder(source: &mut Source) -> Trial {
    let sort = Sort::any(source);
    let top = generate::value(source, Model::Siek, sort);
    let top = if source.one_in(4) { Value::abs(Some(top)) } else { top };
    let [a, b, c] = [(); 3].map(|()| generate::below(source, &top));
    require!(a.below(&a) && a.below(&top), "{a} is not below itself and {top}");
    require!(!(a.below(&b) && b.below(&c)) || a.below(&c), "{a} ⊑ {b} ⊑ {c} is not transitive");
    require!(!(a.below(&b) && b.below(&a)) || a == b, "{a} and {b} are each below the other");
    Ok(a != top)
}

fn closed_downward(source: &mut Source) -> Trial {
    let semantics = source.pick(&[SIEK, tabulam_systemf::SEMANTICS]);
    let (program, sort) = generate::program(source, semantics, 8);
    let mut strictly = false;
    for value in probes(source, &program, sort) {
        let smaller = generate::below(source, &value);
        if has(&program, &value)? {
            require!(has(&program, &smaller)?, "{}, but not {smaller}", show(&program, &value));
            strictly |= smaller != value;
        }
    }
    Ok(strictly)
}

fn monotone(source: &mut Source) -> Trial {
    let model = source.pick(Model::ALL);
    let (large, sort) = generate::program(source, Semantics::of(model), 8);
    let env = large
        .env
        .iter()
        .map(|(name, value)| (name.clone(), generate::below(source, value)))
        .collect();
    let small = Program { env, ..large.clone() };
    let mut found = false;
    for value in probes(source, &small, sort) {
        if has(&small, &value)? {
            require!(
                has(&large, &value)?,
                "{}, but not {}",
                show(&small, &value),
                show(&large, &value)
            );
            found = true;
        }
    }
    Ok(found && small.env != large.env && !small.term.is_closed())
}

fn step_preserves_meaning(source: &mut Source) -> Trial {
    let strategy = source.pick(&[None, Some(Strategy::Value)]);
    preserves(source, Model::Siek, strategy)
}

fn beta_by_name(source: &mut Source) -> Trial {
    let model = source.pick(&[Model::Plotkin, Model::Engeler]);
    preserves(source, model, Some(Strategy::Normal))
}

fn preserves(source: &mut Source, model: Model, strategy: Option<Strategy>) -> Trial {
    let (before, sort) = generate::program(source, Semantics::of(model), 10);
    let after =
        Program { term: reduce(&before.term, strategy, 1 + source.below(4))?, ..before.clone() };
    Ok(agree(source, &before, &after, sort)? && before.term != after.term)
}

/// The term after up to `steps` steps.
pub(super) fn reduce(term: &Term, strategy: Option<Strategy>, steps: usize) -> Result<Term, Stop> {
    let mut term = term.clone();
    for _ in 0..steps {
        let Step::Reduces(_, next) = step(&term, strategy, Dialect::UNTYPED, &mut meter())? else {
            break;
        };
        term = next;
    }
    Ok(term)
}

/// Requires two programs to agree on some probes, and tells whether they have any of them.
pub(super) fn agree(source: &mut Source, left: &Program, right: &Program, sort: Sort) -> Trial {
    let mut found = false;
    for value in [probes(source, left, sort), probes(source, right, sort)].concat() {
        let member = has(left, &value)?;
        require!(
            member == has(right, &value)?,
            "just one of {} and {}",
            show(left, &value),
            show(right, &value)
        );
        found |= member;
    }
    Ok(found)
}

fn small_and_big_steps(source: &mut Source) -> Trial {
    let sort = Sort::any(source);
    let term = generate::closed(source, sort, 14);
    let last = reduce(&term, None, 300)?;
    let small = match (step(&last, None, Dialect::UNTYPED, &mut meter())?, last.kind()) {
        (Step::Reduces(..), _) => return Err(Stop::Undecided),
        (Step::Stuck(..), _) => Observation::Bad,
        (Step::Done, tabulam_syntax::Kind::Num(number)) => Observation::Num(number.clone()),
        (Step::Done, _) => Observation::Fun,
    };
    let big = evaluate(&term, &mut meter())?;
    require!(small == big, "{term} is {small} by small steps and {big} by big steps");
    Ok(last != term)
}

fn adequacy(source: &mut Source) -> Trial {
    let sort = Sort::any(source);
    let program = Program::closed(SIEK, generate::closed(source, sort, 14));
    let observed = program.behaviour(&mut meter())?.observation();
    match evaluate(&program.term, &mut meter()) {
        Ok(evaluated) => require!(
            observed == evaluated,
            "{} means {observed} but evaluates to {evaluated}",
            program.term
        ),
        Err(_) if observed == Observation::Bad => {}
        Err(exhausted) => return Err(exhausted.into()),
    }
    let number = if let Observation::Num(number) = &observed {
        number.clone()
    } else {
        source.below(3).into()
    };
    for (value, observation) in [
        (Value::table([]), Observation::Fun),
        (Value::Num(number.clone()), Observation::Num(number)),
    ] {
        require!(
            derives(&program, &value)? == (observed == observation),
            "{} against {observed}",
            show(&program, &value)
        );
    }
    Ok(observed != Observation::Bad && program.term.size() > 3)
}

/// Fills the one free variable of a random context, which need not evaluate it just once.
fn in_context(
    source: &mut Source,
    hole: Sort,
    sort: Sort,
    terms: [&Term; 2],
) -> Option<[Program; 2]> {
    let context = Terms { source, scope: vec![hole], forms: false }.term(sort, 10);
    (!context.is_closed())
        .then(|| terms.map(|term| Program::closed(SIEK, context.instantiate(term))))
}

fn congruence(source: &mut Source) -> Trial {
    let (hole, sort) = (Sort::any(source), Sort::any(source));
    let term = generate::closed(source, hole, 10);
    let reduct = reduce(&term, Some(Strategy::Value), 3)?;
    let Some([left, right]) = in_context(source, hole, sort, [&term, &reduct]) else {
        return Ok(false);
    };
    let observed =
        [left.behaviour(&mut meter())?.observation(), right.behaviour(&mut meter())?.observation()];
    require!(observed[0] == observed[1], "{} and {} are told apart", left.term, right.term);
    Ok(agree(source, &left, &right, sort)? && term != reduct)
}

fn not_fully_abstract(source: &mut Source) -> Trial {
    let call = || Term::app(Term::var(0), Term::num(0));
    let twice = Term::lam("f", Term::prim(Op::Add, call(), call()));
    let doubled = Term::lam("f", Term::prim(Op::Mul, Term::num(2), call()));
    let not_a_function = Value::table([1, 2].map(|output| (Value::num(0), Value::num(output))));
    let witness = Value::table([(not_a_function, Value::num(3))]);
    for (term, expected) in [(&twice, true), (&doubled, false)] {
        require!(
            has(&Program::closed(SIEK, term.clone()), &witness)? == expected,
            "{witness} in {term}"
        );
    }
    let Some([left, right]) =
        in_context(source, Sort::Functional, Sort::Number, [&twice, &doubled])
    else {
        return Ok(false);
    };
    let observed = [evaluate(&left.term, &mut meter())?, evaluate(&right.term, &mut meter())?];
    require!(observed[0] == observed[1], "{} and {} are told apart", left.term, right.term);
    Ok(observed[0] != Observation::Bad)
}

fn three_models(source: &mut Source) -> Trial {
    let term = generate::closed(source, Sort::Number, 14);
    let Observation::Num(number) = evaluate(&term, &mut meter())? else { return Ok(false) };
    for model in Model::ALL {
        let program = Program::closed(Semantics::of(*model), term.clone());
        for (value, expected) in
            [(Value::Num(number.clone()), true), (Value::Num(&number + 1), false)]
        {
            require!(
                derives(&program, &value)? == expected,
                "[{}] {}",
                model.name(),
                show(&program, &value)
            );
        }
    }
    Ok(term.size() > 3)
}
