//! ML's three ways to a result agree: the machine, small steps, and a run of the printed term.

use tabulam_core::{Budget, FaultKind, Meter, Term};
use tabulam_evidence::presentation::ml;
use tabulam_ml::{Behaviour, Goal, Module, Step, Stepper, run};

use super::programs::{Effects, Generator, Order, TYPES};
use super::source::Source;
use super::{Law, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds("ML: small steps give what the machine gives, and no misuse", 70, steps_agree),
    Law::holds("ML: a printed core term reads back and gives the same", 50, printing_agrees),
];

fn meter() -> Meter<'static> {
    Meter::new(Budget::default().with_steps(1_000_000))
}

/// A closed term that may use the generator's types.
pub(super) fn lowered(text: &str) -> Result<Term, Stop> {
    let module = Module::read(&format!("{TYPES};; {text}"));
    match module.items().last().and_then(|item| item.task()).map(|task| task.lower()) {
        Some(Goal::Term(term)) => Ok(term),
        _ => Err(Stop::Broken(format!("{text} is rejected: {:?}", module.diagnostics()))),
    }
}

fn program(source: &mut Source) -> String {
    let mut generator = Generator::new(source, Effects::Cells);
    let ty = generator.ty(1, Order::First);
    generator.term(&ty, 12)
}

/// What a closed term gives, as text.
pub(super) fn result(term: &Term) -> Result<Option<String>, Stop> {
    Ok(match run(term, &mut meter()).map_err(|_| Stop::Undecided)? {
        Behaviour::Gives(value) => Some(value.to_string()),
        Behaviour::Bad(_) => None,
    })
}

fn steps_agree(source: &mut Source) -> Trial {
    let text = program(source);
    let Some(expected) = result(&lowered(&text)?)? else {
        let end = last_step(&mut Stepper::new(lowered(&text)?))?;
        let is_allowed =
            matches!(end, Step::Stuck(_, FaultKind::MatchFailed | FaultKind::DivisionByZero));
        require!(is_allowed, "{text} has no result, and its steps end with {end:?}");
        return Ok(true);
    };
    // The comparison looks into cells, where the last term would show only their addresses.
    let mut stepper = Stepper::new(lowered(&format!("{text} = ({expected})"))?);
    last_step(&mut stepper)?;
    require!(*stepper.term() == Term::boolean(true), "{text} gives {expected}, but not by steps");
    Ok(true)
}

fn last_step(stepper: &mut Stepper) -> Result<Step, Stop> {
    let mut meter = meter();
    loop {
        match stepper.step(&mut meter)? {
            Step::Reduced(_) => {}
            end => return Ok(end),
        }
    }
}

fn printing_agrees(source: &mut Source) -> Trial {
    let text = program(source);
    let term = lowered(&text)?;
    let printed = ml::term(&term, &[]).to_string();
    let (before, after) = (result(&term)?, result(&lowered(&printed)?)?);
    require!(before == after, "{text} gives {before:?}, and {printed} gives {after:?}");
    Ok(before.is_some())
}
