//! Turns a goal of the search back into a program, so that the machine can run it.

use indexmap::IndexSet;
use tabulam_syntax::{Name, Term, deep};
use tabulam_tabling::Suspended;

use super::{Runtime, RuntimeId, Search};
use crate::Program;

impl Search {
    /// A goal as a program for the machine: its closures become `let`s, and its tables the environment.
    pub(super) fn program(&self, at: Suspended) -> Option<Program> {
        let mut reached = IndexSet::new();
        self.reach(at, &mut reached, &mut (1 << 16))?;
        let (given, closures): (Vec<RuntimeId>, Vec<RuntimeId>) =
            reached.into_iter().partition(|rt| self.runtimes.value(*rt).is_some());
        let levels: IndexSet<RuntimeId> = given.iter().chain(&closures).copied().collect();
        let under = |at: Suspended, depth: usize| {
            self.term(at.node).substitute(|index| {
                let bound = self.code.bindings(at).find(|(variable, _)| *variable == index);
                let level = bound
                    .and_then(|(_, rt)| levels.get_index_of(&rt))
                    .expect("every variable was reached");
                Term::var((depth - 1 - level) as u32)
            })
        };
        let mut term = under(at, levels.len());
        for (index, closure) in closures.iter().enumerate().rev() {
            let (Runtime::Closure(lambda) | Runtime::Recursive(lambda)) = self.runtimes[*closure]
            else {
                return None;
            };
            term = Term::app(Term::lam("_", term), under(lambda, given.len() + index));
        }
        let env =
            given.iter().map(|rt| (Name::default(), self.runtimes.wanted(*rt).clone())).collect();
        Some(Program { semantics: self.semantics, env, term })
    }

    /// Lists the values that `at` reaches, each after those that it reaches, unless they are too large.
    fn reach(
        &self,
        at: Suspended,
        reached: &mut IndexSet<RuntimeId>,
        room: &mut u64,
    ) -> Option<()> {
        *room = room.checked_sub(self.term(at.node).size())?;
        for (_, bound) in self.code.bindings(at) {
            match self.runtimes[bound] {
                _ if reached.contains(&bound) => continue,
                Runtime::Closure(inner) | Runtime::Recursive(inner) => {
                    deep(|| self.reach(inner, reached, room))?
                }
                Runtime::Given(_) | Runtime::Exactly(_) => {}
                _ => return None,
            }
            reached.insert(bound);
        }
        Some(())
    }
}
