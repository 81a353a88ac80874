//! Runs a [`Program`] on the fast machine, and says what happened in this crate's terms.

#[cfg(test)]
mod tests;

use tabulam_core::{Shapes, lower};
use tabulam_machine::{self as machine, Datum, Ending, Machine};
use tabulam_syntax::Subtyping;

use crate::{
    Behaviour, Exhausted, Membership, Meter, Mismatch, Observed, Program, Value, is_subtype,
};

/// A run of a program in Siek's model, which can be paused.
pub(crate) struct Run(Machine);

/// How a [`Run`] ends.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Finished {
    /// What the program does, if no value was wanted.
    Behaviour(Behaviour),
    /// Whether it has the value that was wanted.
    Membership(Membership),
    /// It met a choice, or something else that only the search decides.
    HandOver,
}

impl Run {
    /// Evaluates the program; with `wanted`, then decides whether the result has that value.
    pub(crate) fn new(
        program: &Program,
        wanted: Option<&Value>,
        meter: &mut Meter,
    ) -> Result<Run, Exhausted> {
        Run::on(Machine::new(program.semantics.dialect), program, wanted, meter)
    }

    /// Goes on for about `fuel` steps. `None` means that there is more to do. A run that has
    /// finished or failed must not be resumed.
    pub(crate) fn resume(
        &mut self,
        fuel: u64,
        meter: &mut Meter,
    ) -> Result<Option<Finished>, Exhausted> {
        Ok(self.0.resume(fuel, meter)?.map(|own| settled(own).unwrap_or(Finished::HandOver)))
    }

    /// The memory that the run holds.
    pub(crate) fn bytes(&self) -> u64 {
        self.0.bytes()
    }

    fn on(
        mut machine: Machine,
        program: &Program,
        wanted: Option<&Value>,
        meter: &mut Meter,
    ) -> Result<Run, Exhausted> {
        let order = program.semantics.order;
        if order != Subtyping::Invariant {
            machine =
                machine.with_table_order(move |sub, sup, meter| is_subtype(order, sub, sup, meter));
        }
        let term = lower(&program.term, Shapes::Found(program.semantics.dialect));
        let env: Vec<Value> = program.env.iter().map(|(_, value)| value.clone()).collect();
        machine.start(&term, &env, wanted, meter)?;
        Ok(Run(machine))
    }
}

fn settled(finished: machine::Finished) -> Option<Finished> {
    Some(match finished {
        machine::Finished::Ended(ending) => Finished::Behaviour(behaviour(ending)?),
        machine::Finished::Member => Finished::Membership(Membership::Member),
        machine::Finished::NotMember(machine::Mismatch { path, wanted, found }) => {
            let found = behaviour(found)?;
            Finished::Membership(Membership::NotMember(Mismatch { path, wanted, found }))
        }
    })
}

fn behaviour(ending: Ending) -> Option<Behaviour> {
    let observed = match ending {
        Ending::Stuck(fault, _) => return Some(Behaviour::Stuck(fault)),
        Ending::Undecided(..) => return None,
        Ending::Wrong(fault) => Observed::Wrong(fault),
        Ending::Value(result) => match result.root {
            Datum::Num(number) => Observed::Num(number),
            Datum::Function => Observed::Function,
            Datum::Sealed => Observed::Sealed,
            Datum::Given(value) => Observed::Given(value),
            Datum::Data(_) | Datum::Cell(_) => unreachable!("these terms make no data or cells"),
        },
    };
    Some(Behaviour::Gives(vec![observed]))
}
