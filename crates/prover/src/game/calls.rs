//! Guesses that one number is what a function gives for others, as in a cache, or in a loop that
//! counts up to what a recursion counts down from.

use tabulam_kernel::arithmetic::{Constraint, Poly, Unknown};
use tabulam_kernel::game::{Board, Engine, Path, Pattern, Stop};
use tabulam_kernel::symbolic::{CodeId, Head, Value};

use super::advisor::Pass;
use super::hull::variable;
use super::sample::with_numbers;
use super::solver::Aside;

const MAX_ARGUMENTS: usize = 2;
const MAX_NUMBERS: usize = 8;

/// A call whose arguments are numbers of a sample, and the index of the number that it gives.
pub(super) type Guess = (Pattern, usize);

/// The call with a variable for each number, if all else that it has is code.
pub(super) fn function_of(board: &Board, call: Value) -> Option<(Pattern, usize)> {
    fn code(board: &Board, value: Value) -> Option<Pattern> {
        let Head::Closure(id) = board.values.head(value) else { return None };
        let parts = board.values.parts(value).iter().map(|part| code(board, *part));
        Some(Pattern::Closure(id.0, parts.collect::<Option<_>>()?))
    }
    let Head::Call(id) = board.values.head(call) else { return None };
    let mut arguments = 0;
    let part = |part: &Value| match board.is_number(*part) {
        true => Some(Pattern::Number(variable({
            arguments += 1;
            arguments - 1
        }))),
        false => code(board, *part).filter(|_| board.values.size(*part) < 50),
    };
    let parts = board.values.parts(call).iter().map(part).collect::<Option<_>>()?;
    (1..=MAX_ARGUMENTS).contains(&arguments).then_some((Pattern::Call(id.0, parts), arguments))
}

fn value_of(board: &mut Board, pattern: &Pattern) -> Value {
    let (head, parts) = match pattern {
        Pattern::Number(poly) => return board.values.number(poly.clone()),
        Pattern::Call(code, parts) => (Head::Call(CodeId(*code)), parts),
        Pattern::Closure(code, parts) => (Head::Closure(CodeId(*code)), parts),
        _ => return board.unit(),
    };
    let parts = Vec::from_iter(parts.iter().map(|part| value_of(board, part)));
    board.values.make(head, parts)
}

impl Pass<'_, '_, '_> {
    /// The guesses about these numbers that are true all over the region, of the likely ones if
    /// those are known.
    pub(super) fn true_guesses(
        &mut self,
        board: &Board,
        path: &Path,
        region: &[Constraint],
        numbers: &[Poly],
        likely: Option<Vec<Guess>>,
    ) -> Result<Vec<Guess>, Stop> {
        let watched = |code, _| self.memory.watched.contains(&code);
        let mut engine =
            Engine { board: board.clone(), host: Aside { solver: self.solver, watched } };
        let (mut found, latest) =
            (Vec::new(), numbers.len().saturating_sub(MAX_NUMBERS)..numbers.len());
        let results =
            Vec::from_iter(numbers.iter().map(|own| engine.board.values.number(own.clone())));
        for (function, arity) in &self.memory.functions {
            // The last argument may be off by one, as a loop's counter is.
            let lasts = latest
                .clone()
                .flat_map(|index| [0, -1, 1].map(|offset| variable(index).plus(offset)));
            for (last, first) in lasts.flat_map(|last| {
                latest
                    .clone()
                    .take(if *arity == 1 { 1 } else { MAX_NUMBERS })
                    .map(move |first| (last.clone(), first))
            }) {
                let argument = |own: &Poly| {
                    if *own == variable(arity - 1) { last.clone() } else { variable(first) }
                };
                let call = with_numbers(function, &argument);
                let is_likely = |index: &usize| {
                    likely
                        .as_ref()
                        .is_none_or(|all| all.iter().any(|own| own.0 == call && own.1 == *index))
                };
                let indices = Vec::from_iter(
                    latest
                        .clone()
                        .filter(|index| !last.mentions(Unknown(*index as u32)))
                        .filter(is_likely),
                );
                if indices.is_empty() {
                    continue;
                }
                let number = |own: &Poly| {
                    own.substitute(&|own| Some(numbers[own.0 as usize].clone()))
                        .unwrap_or(own.clone())
                };
                let value = value_of(&mut engine.board, &with_numbers(&call, &number));
                let known = engine.evaluate(path, region, value)?;
                for index in indices {
                    if engine.gives(region, &known, results[index])? {
                        found.push((call.clone(), index));
                    }
                }
            }
        }
        Ok(found)
    }
}
