//! The interface of the fast machine. Until it can run a program, it hands all of it to the search.

#![allow(dead_code)]

use crate::{Behaviour, Exhausted, Membership, Meter, Program, Value};

pub(crate) struct Run;

pub(crate) enum Finished {
    Behaviour(Behaviour),
    Membership(Membership),
    HandOver,
}

impl Run {
    pub(crate) fn new(_: &Program, _: Option<&Value>, _: &mut Meter<'_>) -> Result<Run, Exhausted> {
        Ok(Run)
    }

    pub(crate) fn resume(
        &mut self,
        _: u64,
        _: &mut Meter<'_>,
    ) -> Result<Option<Finished>, Exhausted> {
        Ok(Some(Finished::HandOver))
    }

    pub(crate) fn bytes(&self) -> u64 {
        0
    }
}
