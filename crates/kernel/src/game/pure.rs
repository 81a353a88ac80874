//! What a context cannot do: look into a value of an abstract type, or notice calls without state.
//!
//! When the programs instantiate a polymorphic function of the context's, values of the type that
//! they chose are *tokens*. The context can only hand back tokens that it was given, so a predicate
//! that holds of all that go out holds of all that come in.

use tabulam_core::Type;

use super::play::{Game, Position};
use super::{Advisor, Choice, Instance, Occasion, Shown, Side, Stop, types};
use crate::symbolic::Value;

/// A run calls a function that is hidden.
pub const UNKNOWN_FUNCTION: Stop = Stop::Gap("a function is called of which nothing is known");

pub(super) const HANDS_OUT_CELL: Stop = Stop::Gap("a function that is handed out may keep a cell");

/// One instantiation of a function of the context's.
#[derive(Clone)]
pub(super) struct Abstraction {
    /// What holds of each pair of tokens.
    tokens: Instance,
    /// The side that made it alone, whose tokens are paired with themselves.
    alone: Option<Side>,
}

/// A call that the left side has made of a context without state, and that has returned.
#[derive(Clone)]
pub(super) struct Call {
    function: Value,
    argument: Value,
    result: Value,
    /// How many functions the context had been given by then.
    given: usize,
    /// What stood for the result on the right, each time that it repeated the call.
    repeats: Vec<Value>,
}

impl<A: Advisor> Game<'_, A> {
    /// The types of the argument and the result of a function of the context's. Rule *instantiate*:
    /// if it is polymorphic, the advisor says what holds of its tokens.
    pub(super) fn signature(
        &mut self,
        position: &mut Position,
        function: Value,
        alone: Option<Side>,
    ) -> Result<(Type, Type), Stop> {
        let board = &self.engine.board;
        match board.type_of(function) {
            Some(Type::Arrow(input, output)) => Ok(((**input).clone(), (**output).clone())),
            Some(Type::Forall(body)) => {
                let occasion =
                    Occasion::Abstraction { index: position.abstractions.len(), ty: body, alone };
                let Choice::Relate { constants, tokens } =
                    self.engine.host.choose(board, &position.path, occasion)?
                else {
                    return Err(Choice::UNFIT);
                };
                let tokens = Instance {
                    predicate: tokens,
                    constants: board.constants(&position.path, &constants)?,
                    cells: Vec::new(),
                };
                let name = types::token(position.abstractions.len());
                position.abstractions.push(Abstraction { tokens, alone });
                Ok((Type::unit(), types::opened(body, &name)))
            }
            _ => Err(UNKNOWN_FUNCTION),
        }
    }

    /// Rule *token out*. What one side does alone says nothing of the tokens of both.
    pub(super) fn give_token(
        &mut self,
        position: &Position,
        index: usize,
        tokens: [Value; 2],
        obedient: bool,
    ) -> Result<(), Stop> {
        self.engine.host.applies("token");
        let abstraction = position.abstractions.get(index).ok_or(Choice::UNFIT)?;
        match (obedient, abstraction.alone) {
            (true, None) => Ok(()),
            (false, Some(_)) => Err(Stop::Gap("a token of one side is paired with the other's")),
            _ => self.engine.establish(&position.path, &abstraction.tokens, &tokens),
        }
    }

    /// Any values that the context can give the sides at this type. Rule *token in*: tokens are
    /// such as have gone out.
    pub(super) fn supply(
        &mut self,
        mut position: Position,
        ty: &Type,
        alone: Option<Side>,
    ) -> Result<Vec<(Position, [Value; 2])>, Stop> {
        let values = match types::abstraction(ty)
            .map(|index| position.abstractions.get(index).ok_or(Choice::UNFIT))
            .transpose()?
        {
            Some(abstraction) if abstraction.alone == alone => {
                let pairs =
                    self.engine.assume(&position.path, &abstraction.tokens, [None, None])?;
                return Ok(pairs
                    .into_iter()
                    .map(|(path, pair)| (position.on(path), [pair[0], pair[1]]))
                    .collect());
            }
            Some(_) => [(); 2].map(|()| self.engine.board.values.fresh()),
            None => [self.engine.board.supply(&mut position.path, ty); 2],
        };
        Ok(vec![(position, values)])
    }

    /// Rule *call alone*: the left side calls a context without state. Only if the call returns is
    /// there anything to show, and then it gives the same result whenever it is made.
    pub(super) fn call_alone(
        &mut self,
        mut position: Position,
        function: Value,
        argument: Value,
    ) -> Result<Vec<Position>, Stop> {
        self.engine.host.applies("call alone");
        let answer = |mut position: Position, result| {
            position.threads[Side::Left].iter_mut().for_each(|thread| thread.answer(result));
            position
        };
        if let Some(old) =
            position.calls.iter().find(|own| (own.function, own.argument) == (function, argument))
        {
            let result = old.result;
            return Ok(vec![answer(position, result)]);
        }
        let alone = Some(Side::Left);
        let (input, output) = self.signature(&mut position, function, alone)?;
        let mut next = Vec::new();
        for (path, opaque) in self.engine.show(
            position.path.clone(),
            vec![Shown { values: [argument; 2], ty: input }],
            alone,
        )? {
            let (mut position, mut opaque) = (position.on(path), opaque.ok_or(Choice::UNFIT)?);
            self.keeps_no_cell(&position, &opaque)?;
            // A function is played only if it may give the context a token or a new power.
            opaque.retain(|own| {
                !position.abstractions.is_empty()
                    || self.engine.board.may_empower(&position.path, own.values[0], &own.ty)
            });
            self.give(&mut position, opaque, alone, true)?;
            let given = position.given.len();
            for (mut position, [result, _]) in self.supply(position, &output, alone)? {
                position.calls.push(Call {
                    function,
                    argument,
                    result,
                    given,
                    repeats: Vec::new(),
                });
                next.push(answer(position, result));
            }
        }
        Ok(next)
    }

    /// Rule *repeat*: a call by the right side returns if the left side has made it, with an
    /// argument that the context cannot tell from this one. If it has not, the left side is alone.
    pub(super) fn repeat_call(
        &mut self,
        mut position: Position,
        function: Value,
        argument: Value,
    ) -> Result<Vec<Position>, Stop> {
        self.engine.host.applies("repeat");
        let calls = position.calls.clone();
        let original = calls
            .iter()
            .find(|own| own.repeats.contains(&function))
            .map_or(function, |own| own.result);
        let mut candidates =
            Vec::from_iter((0..calls.len()).filter(|index| calls[*index].function == original));
        candidates.sort_by_key(|index| calls[*index].repeats.len());
        let (input, output) = self.signature(&mut position, function, None)?;
        let (mut next, mut unmatched) = (Vec::new(), vec![position.path.clone()]);
        for index in candidates {
            for path in std::mem::take(&mut unmatched) {
                let arguments =
                    Shown { values: [calls[index].argument, argument], ty: input.clone() };
                for (path, opaque) in self.engine.show(path, vec![arguments], None)? {
                    let Some(opaque) = opaque else {
                        unmatched.push(path);
                        continue;
                    };
                    let position = position.on(path);
                    self.keeps_no_cell(&position, &opaque)?;
                    // The arguments run within the call, so only what came before may justify them.
                    let mut before = position.clone();
                    before.calls.truncate(index);
                    before.given.truncate(calls[index].given);
                    self.give(&mut before, opaque, None, false)?;
                    next.extend(self.repeat_result(position, index, &output)?);
                }
            }
        }
        next.extend(unmatched.into_iter().map(|path| position.on(path).without(Side::Right)));
        Ok(next)
    }

    /// Answers the right side with a result that is related to that of the call with this index.
    fn repeat_result(
        &mut self,
        position: Position,
        index: usize,
        ty: &Type,
    ) -> Result<Vec<Position>, Stop> {
        let left = position.calls[index].result;
        let results = match types::abstraction(ty) {
            Some(token) => {
                let abstraction = position
                    .abstractions
                    .get(token)
                    .filter(|own| own.alone.is_none())
                    .ok_or(Choice::UNFIT)?;
                let pairs =
                    self.engine.assume(&position.path, &abstraction.tokens, [Some(left), None])?;
                pairs.into_iter().map(|(path, pair)| (path, pair[1])).collect()
            }
            None if types::has_token(ty) => {
                let mut path = position.path.clone();
                let right = self.engine.board.unknown(&mut path, ty.clone());
                vec![(path, right)]
            }
            None => vec![(position.path.clone(), left)],
        };
        let answered = |(path, right)| {
            let mut position = position.on(path);
            // A token may be a function of the context's, which then does not stand for `left`.
            position.calls[index].repeats.push(if types::abstraction(ty).is_some() {
                left
            } else {
                right
            });
            position.threads[Side::Right].iter_mut().for_each(|thread| thread.answer(right));
            position
        };
        Ok(results.into_iter().map(answered).collect())
    }

    /// A function with a cell would notice how the context calls it.
    fn keeps_no_cell(&self, position: &Position, opaque: &[Shown]) -> Result<(), Stop> {
        let functions = opaque.iter().flat_map(|own| own.values);
        let keeps = self.engine.board.may_keep_cell(&position.path, functions);
        if keeps { Err(HANDS_OUT_CELL) } else { Ok(()) }
    }
}
