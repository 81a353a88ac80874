//! Tells erased typed terms apart, by values that exact membership confirms.

use tabulam_prover::simulation::{Difference, Distinction, Finding, Witness};
use tabulam_syntax::Int;

use super::Question;
use super::exact::settled;
use crate::{Behaviour, Exhausted, Meter, Observed, Value};

/// One sample of a side may take this part of the budget.
const SHARES: u64 = 200;

/// The arguments of each sample. A value that has few entries is the easier to read.
const INPUTS: [&[u8]; 4] = [&[0], &[1], &[2], &[0, 1, 2, 3, 5, 10]];

/// What running the sides of a question shows, if anything. They must be guarded by its condition.
pub(super) fn by_running(
    question: &Question,
    meter: &mut Meter<'_>,
) -> Result<Option<Finding>, Exhausted> {
    let steps = meter.budget().steps / SHARES;
    for env in environments(question) {
        for (inputs, side) in
            INPUTS.iter().flat_map(|inputs| question.directions().map(move |side| (inputs, side)))
        {
            let inputs: Vec<Int> = inputs.iter().copied().map(Int::from).collect();
            let found =
                meter.share(steps, |meter| lacking(question, side, &env, &inputs, meter))?;
            if let Some(value) = found.flatten() {
                let distinction = Distinction::Witness(Witness { env, value });
                return Ok(Some(Finding::Refuted(Difference {
                    side,
                    distinction,
                    beyond_programs: false,
                })));
            }
        }
    }
    if !question.variables.is_empty() {
        return Ok(None);
    }
    let mut numbers =
        |side| Ok(settled(question.program(side, &[]).behaviour(meter))?.and_then(only_numbers));
    let [Some(left), Some(right)] = [numbers(0)?, numbers(1)?] else { return Ok(None) };
    let lacked = question.directions().find_map(|side| {
        let [own, other] = if side == 0 { [&left, &right] } else { [&right, &left] };
        own.iter()
            .find(|number| !other.contains(number))
            .map(|number| (side, Value::Num(number.clone())))
    });
    Ok(Some(lacked.map_or(Finding::Unchecked(None), |(side, value)| {
        let distinction = Distinction::Witness(Witness { env: Vec::new(), value });
        Finding::Refuted(Difference { side, distinction, beyond_programs: false })
    })))
}

/// A value that this side has on these inputs, and the other lacks.
fn lacking(
    question: &Question,
    side: usize,
    env: &[Value],
    inputs: &[Int],
    meter: &mut Meter<'_>,
) -> Result<Option<Value>, Exhausted> {
    let [own, other] = [side, 1 - side].map(|side| question.program(side, env));
    for value in settled(own.sample(inputs, true, meter))?.into_iter().flat_map(|own| own.values) {
        let mut has = |program: &crate::Program| {
            settled(program.has(&value, meter).map(|own| own.is_member()))
        };
        if has(&other)? == Some(false) && has(&own)? == Some(true) {
            return Ok(Some(value));
        }
    }
    Ok(None)
}

/// Values for the variables: numbers for all, and then a function or `wrong` for each in turn.
fn environments(question: &Question) -> Vec<Vec<Value>> {
    let count = question.variables.len();
    let numbers =
        |start: usize, step: usize| (0..count).map(|at| Value::num(start + step * at)).collect();
    let mut all: Vec<Vec<Value>> = vec![numbers(0, 0), numbers(1, 1), numbers(7, 0)];
    let successor = Value::table((0..12).map(|input| (Value::num(input), Value::num(input + 1))));
    for at in (0..count.min(8)).filter(|&at| !question.variables[at].integer) {
        for value in [successor.clone(), Value::table([]), Value::Wrong] {
            all.push(numbers(1, 1));
            all.last_mut().expect("it was just added")[at] = value;
        }
    }
    all.dedup();
    all
}

/// The whole meaning of a closed program, if it has nothing but numbers.
fn only_numbers(behaviour: Behaviour) -> Option<Vec<Int>> {
    let Behaviour::Gives(results) = behaviour else { return Some(Vec::new()) };
    results
        .into_iter()
        .map(|own| if let Observed::Num(number) = own { Some(number) } else { None })
        .collect()
}
