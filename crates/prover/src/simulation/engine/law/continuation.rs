//! A function that is only handed the result: `fact_then n k` is `k (fact_then n id)`.

use tabulam_kernel::simulation::{Call, Choice, LawForm, StepId, Sym};

use super::{CallPattern, Guess, Simpler};
use crate::effort::Work;
use crate::simulation::engine::{Engine, Path};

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
    ) -> Work<Option<(Choice, Simpler)>> {
        let (Sym::Closure(id), false) = (&call.function, self.domain.by_name()) else {
            return Ok(None);
        };
        let identity = self.store.identity();
        let captured = (0..).map(Slot::Captured).zip(self.store.closure(*id).captured.clone());
        for (slot, continuation) in
            [(Slot::Argument, call.argument.clone())].into_iter().chain(captured)
        {
            if continuation == identity || path.number(&continuation).is_some() {
                continue;
            }
            let call = self.with(call, slot, identity.clone())?;
            if let Some(shape) = self.shape(path, &call)?
                && let Some(law) = self.continuation_law(&shape, slot)?
            {
                let call = self.with_leaves(&shape, shape.leaves.clone())?;
                let values = [shape.leaves, vec![continuation.clone()]].concat();
                return Ok(Some((
                    Choice::Law(law, values, Vec::new()),
                    Simpler::Passed { call, continuation },
                )));
            }
        }
        Ok(None)
    }

    /// The law that every path ends by calling what is in `slot`, and does nothing else with it.
    fn continuation_law(&mut self, shape: &CallPattern, slot: Slot) -> Work<Option<StepId>> {
        let key = (shape.call.clone(), slot);
        if let Some(known) = self.laws.continuations.get(&key) {
            return Ok(*known);
        }
        let (mut general, continuation) = (self.general(shape)?, self.fresh(None));
        general.call = self.with(&general.call, slot, Sym::Unknown(continuation))?;
        general.unknowns.push(continuation);
        let body = self.body_assuming(shape, &general, Guess::Continuation(slot))?;
        // A loop also ends by calling what it captures, namely itself. With that gone, it is no loop.
        let mut holds =
            body.paths.iter().any(|(path, _)| path.facts().iter().any(|own| own.is_folded()));
        for (path, result) in &body.paths {
            let Some((last, earlier)) = path.facts().split_last() else {
                holds = false;
                break;
            };
            let others = earlier.iter().flat_map(|fact| fact.parts()).chain([&last.call.argument]);
            holds &= last.call.function == Sym::Unknown(continuation)
                && path.ends_in_fact
                && last.result == *result
                && path.sort_of(result).is_none()
                && !self.unknowns(others)?.contains(&continuation);
        }
        let law = holds.then(|| self.keep_law(general, LawForm::Continuation(continuation), body));
        self.laws.continuations.insert(key, law);
        Ok(law)
    }

    fn with(&mut self, call: &Call, slot: Slot, value: Sym) -> Work<Call> {
        let (Slot::Captured(position), Sym::Closure(id)) = (slot, &call.function) else {
            return Ok(Call { argument: value, ..call.clone() });
        };
        let closure = self.store.closure(*id).clone();
        let mut captured = closure.captured.clone();
        captured[position] = value;
        Ok(Call { function: self.intern(closure.code, captured)?, ..call.clone() })
    }
}
