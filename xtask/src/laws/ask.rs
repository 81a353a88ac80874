//! The questions that laws put to the engine, each under a small budget.

use tabulam_syntax::{Int, Name};
use tabulam_untyped::derivation::{Derivation, Judgement, verify};
use tabulam_untyped::{Budget, Meter, Program, Value};

use super::generate::{self, Sort};
use super::{Source, Stop, require};

pub(super) fn meter() -> Meter<'static> {
    Meter::new(Budget::default().with_steps(60_000))
}

pub(super) fn has(program: &Program, value: &Value) -> Result<bool, Stop> {
    Ok(program.has(value, &mut meter())?.is_member())
}

/// Membership by the search alone, with the derivation checked. It must agree with [`has`], which
/// asks the machine first.
pub(super) fn derives(program: &Program, value: &Value) -> Result<bool, Stop> {
    let derivation = program.derive(value, &mut meter())?;
    if let Some(derivation) = &derivation {
        let concluded = conclusion(derivation, program)?;
        require!(
            concluded == *value,
            "{}: the derivation concludes {concluded}",
            show(program, value)
        );
    }
    require!(
        has(program, value)? == derivation.is_some(),
        "{}: `has` and `derive` disagree",
        show(program, value)
    );
    Ok(derivation.is_some())
}

/// The value that `derivation` shows `program` to have, if the kernel accepts it.
pub(super) fn conclusion(derivation: &Derivation, program: &Program) -> Result<Value, Stop> {
    let Some(Judgement::Has { env, term, value }) =
        derivation.steps.last().map(|step| &step.judgement)
    else {
        return Err(Stop::Broken("the derivation is not about a term".into()));
    };
    if let Err(error) = verify(derivation) {
        return Err(Stop::Broken(format!("{}: {error}", show(program, value))));
    }
    let bindings = std::iter::successors(*env, |index| derivation.bindings[*index].outer);
    let same_env = bindings.map(|index| &derivation.bindings[index].value).eq(program
        .env
        .iter()
        .rev()
        .map(|(_, value)| value));
    require!(
        same_env && *term == program.term,
        "{}: the derivation is about something else",
        show(program, value)
    );
    Ok(value.clone())
}

/// Values to ask about: some that the program has, and some drawn at random.
pub(super) fn probes(source: &mut Source, program: &Program, sort: Sort) -> Vec<Value> {
    let sample = program.sample(&[Int::ZERO, Int::ONE], true, &mut meter());
    let mut probes = sample.map(|sample| sample.values).unwrap_or_default();
    probes.truncate(3);
    probes.extend((0..3).map(|_| {
        let value = generate::value(source, program.semantics.model(), sort);
        generate::below(source, &value)
    }));
    probes
}

/// The claim that `program` has `value`.
pub(super) fn show(program: &Program, value: &Value) -> String {
    let names: Vec<Name> = program.env.iter().map(|(name, _)| name.clone()).collect();
    let env: Vec<String> =
        program.env.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    let env = if env.is_empty() { String::new() } else { format!(" where {}", env.join(", ")) };
    format!("{value} in {}{env}", program.term.display(&names))
}
