//! Calls that use no cell and no function of the context's. Such a call gives the same number
//! whenever it is made, on either side, so a predicate can speak of its result.

use super::fit::differences;
use super::{Board, Engine, Event, Host, Need, Path, Side, Stop, Thread};
use crate::arithmetic::Constraint;
use crate::symbolic::{Head, Question, Value};

/// How many calls below the first one are gone into.
const MAX_UNFOLDED: usize = 1;

/// A number that a call gives, and conditions under which it surely does.
pub type Known = (Value, Vec<Constraint>);

impl Board {
    /// The results that the path has for calls that may be this one.
    pub fn recall(&self, path: &Path, call: Value) -> Vec<Known> {
        let recall = |(old, result): &(Value, Value)| {
            let mut conditions = Vec::new();
            differences(self, path, *old, call, &mut conditions)
                .is_empty()
                .then_some((*result, conditions))
        };
        path.results.iter().filter_map(recall).collect()
    }

    /// Notes that such a call has given this result.
    pub(super) fn remember(&self, path: &mut Path, call: Value, result: Value) {
        if self.is_number(result) && matches!(self.values.head(call), Head::Call(_)) {
            match path.results.iter().find(|(old, _)| *old == call) {
                Some((_, old)) if *old == result => {}
                Some((_, old)) => {
                    path.facts.push(self.values.constraint(Question::Equal, *old, result))
                }
                None => path.results.push((call, result)),
            }
        }
    }
}

impl<H: Host> Engine<H> {
    /// Rule *evaluate*: some results of a call where `facts` hold, from a short run with no cells.
    pub fn evaluate(
        &mut self,
        path: &Path,
        facts: &[Constraint],
        call: Value,
    ) -> Result<Vec<Known>, Stop> {
        let mut found = self.board.recall(path, call);
        let (known, results) = (path.known.clone(), path.results.clone());
        let start = Path { facts: facts.to_vec(), known, results, ..Path::default() };
        let mut open = vec![(start, Thread::new(call), 0)];
        while let Some((mut path, mut thread, unfolded)) = open.pop() {
            match self.run(&mut thread, Side::Left, &mut path)? {
                Event::Return(result) if self.board.is_number(result) => {
                    found.push((result, path.facts.split_off(facts.len())))
                }
                Event::Need(need @ Need::Fact(_)) => {
                    open.extend(
                        self.split(&path, &need)?
                            .into_iter()
                            .map(|path| (path, thread.clone(), unfolded)),
                    );
                }
                Event::Call(inner) => {
                    for (result, conditions) in self.board.recall(&path, inner) {
                        if !self.excludes(&path.facts, &conditions)? {
                            let (mut path, mut thread) = (path.clone(), thread.clone());
                            path.facts.extend(conditions);
                            thread.answer(result);
                            open.push((path, thread, unfolded));
                        }
                    }
                    thread.unfold();
                    open.extend((unfolded < MAX_UNFOLDED).then_some((path, thread, unfolded + 1)));
                }
                _ => {}
            }
        }
        Ok(found)
    }

    /// Whether one of the known results applies, and is this number, wherever `facts` hold.
    pub fn gives(
        &mut self,
        facts: &[Constraint],
        known: &[Known],
        result: Value,
    ) -> Result<bool, Stop> {
        let equal = |own: Value| self.board.values.constraint(Question::Equal, own, result);
        let cases = Vec::from_iter(
            known.iter().map(|(own, conditions)| [conditions, &[equal(*own)][..]].concat()),
        );
        Ok(self.board.is_number(result) && self.uncovered(facts.to_vec(), &cases)?.is_none())
    }
}
