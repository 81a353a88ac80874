//! A function that is only handed the result: `fact_then n k` is `k (fact_then n id)`.

use tabulam_syntax::Term;

use super::{Guess, Shape, Simpler};
use crate::equiv::symbolic::{Call, Engine, Path, Sym};
use tabulam_prover::effort::Work;

/// Where a call keeps a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Argument,
    /// The function captures it, at this position.
    Captured(usize),
}

impl Engine<'_> {
    pub(super) fn without_continuation(
        &mut self,
        path: &Path,
        call: &Call,
    ) -> Work<Option<Simpler>> {
        let (Sym::Closure(id), false) = (&call.function, self.by_name()) else { return Ok(None) };
        let identity = self.close(&Term::lam("x", Term::var(0)), false, |_| Sym::zero())?;
        let captured = (0..).map(Slot::Captured).zip(self.closure(*id).captured.clone());
        for (slot, continuation) in
            [(Slot::Argument, call.argument.clone())].into_iter().chain(captured)
        {
            if continuation == identity || path.number(&continuation).is_some() {
                continue;
            }
            let call = self.with(call, slot, identity.clone())?;
            if let Some(shape) = self.shape(path, &call)?
                && self.is_continuation(&shape, slot)?
            {
                return Ok(Some(Simpler::Passed { call, continuation }));
            }
        }
        Ok(None)
    }

    /// Whether every path ends by calling what is in `slot`, and does nothing else with it.
    fn is_continuation(&mut self, shape: &Shape, slot: Slot) -> Work<bool> {
        let key = (shape.call.clone(), slot);
        if let Some(known) = self.laws.continuations.get(&key) {
            return Ok(*known);
        }
        let (mut general, continuation) = (self.general(shape)?, self.fresh(None));
        general.call = self.with(&general.call, slot, Sym::Unknown(continuation))?;
        let body = self.body_assuming(shape, &general, Guess::Continuation(slot))?;
        // A loop also ends by calling what it captures, namely itself. With that gone, it is no loop.
        let mut holds = body.iter().any(|(path, _)| path.facts().iter().any(|own| own.is_folded()));
        for (path, result) in &body {
            let Some((last, earlier)) = path.facts().split_last() else {
                holds = false;
                break;
            };
            let others = earlier.iter().flat_map(|fact| fact.parts()).chain([&last.call.argument]);
            holds &= last.call.function == Sym::Unknown(continuation)
                && last.result == *result
                && path.sort_of(result).is_none()
                && !self.unknowns(others)?.contains(&continuation);
        }
        self.laws.continuations.insert(key, holds);
        Ok(holds)
    }

    fn with(&mut self, call: &Call, slot: Slot, value: Sym) -> Work<Call> {
        let (Slot::Captured(position), Sym::Closure(id)) = (slot, &call.function) else {
            return Ok(Call { argument: value, ..call.clone() });
        };
        let closure = self.closure(*id);
        let mut captured = closure.captured.clone();
        captured[position] = value;
        Ok(Call { function: self.intern(closure.code, captured)?, ..call.clone() })
    }
}
