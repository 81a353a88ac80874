//! Splits a path into cases, with the help of whoever knows arithmetic.

use tabulam_core::{Ranking, Type};

use super::{Board, Need, Path, Shared, Stop, types};
use crate::arithmetic::Constraint;
use crate::symbolic::{CodeId, Head, Question, Value};

/// A run needs a cell that is hidden, or that it has given up.
pub const UNKNOWN_CELL: Stop = Stop::Gap("a cell is used of which nothing is known");

/// What running the programs needs from outside.
pub trait Host {
    /// Pays for about this many steps of evaluation.
    fn spend(&mut self, ticks: u64) -> Result<(), Stop>;

    /// Whether no integers satisfy both lists. It may answer no when it cannot tell.
    fn excludes(&mut self, known: &[Constraint], added: &[Constraint]) -> Result<bool, Stop>;

    /// Whether a run should stop before a call of this code, with so many calls under way.
    fn watches(&mut self, code: CodeId, depth: usize) -> bool;

    /// Hears of a condition that a program tests, or that the context can.
    fn notice(&mut self, _condition: &Constraint) {}
}

/// Runs programs and makes moves.
pub struct Engine<H> {
    /// Its values.
    pub board: Board,
    /// Whom it asks.
    pub host: H,
}

impl<H: Host> Engine<H> {
    /// Whether `added` is shown to be impossible where `known` holds.
    pub(super) fn excludes(
        &mut self,
        known: &[Constraint],
        added: &[Constraint],
    ) -> Result<bool, Stop> {
        if added.iter().any(|own| own.truth() == Some(false) || known.contains(&own.negated())) {
            return Ok(true);
        }
        let idle = added.iter().all(|own| own.truth().is_some() || known.contains(own));
        Ok(!idle && self.host.excludes(known, added)?)
    }

    /// Paths that together cover `path`, on each of which the need is met.
    pub fn split(&mut self, path: &Path, need: &Need) -> Result<Vec<Path>, Stop> {
        self.host.spend(1 + (path.facts.len() + path.store.len() + path.known.len()) as u64 / 8)?;
        Ok(match need {
            Need::Fact(fact) => vec![path.and(fact.clone()), path.and(fact.negated())],
            Need::Form(_, family) if family.ranking() == Ranking::Extensible => {
                return Err(Stop::Gap("an unknown exception is taken apart"));
            }
            Need::Form(unknown, _) if !self.board.type_of(*unknown).is_none_or(types::is_small) => {
                return Err(types::TOO_LARGE);
            }
            Need::Form(unknown, family) => {
                let mut cases = Vec::new();
                for constructor in family.constructors() {
                    let mut case = path.clone();
                    self.board.shape(&mut case, *unknown, &constructor);
                    let lengths = &case.facts[path.facts.len()..];
                    if self.board.lengths.is_none() || !self.excludes(&path.facts, lengths)? {
                        cases.push(case);
                    }
                }
                cases
            }
            Need::Answer(question) => self.answers(path, *question),
            Need::Cell(address) => self.aliases(path, *address)?,
        })
    }

    /// A question about plain data is answered yes or no, and equal unknowns become one.
    fn answers(&mut self, path: &Path, question: Value) -> Vec<Path> {
        let [mut yes, no] = [true, false].map(|truth| {
            let mut path = path.clone();
            path.known.insert(question, self.board.values.boolean(truth));
            path
        });
        if *self.board.values.head(question) == Head::Ask(Question::Equal) {
            let operands = self.board.values.parts(question);
            yes.known.insert(operands[0], operands[1]);
        }
        vec![yes, no]
    }

    /// A shared cell is one of those in use, or else holds what the context chose.
    fn aliases(&mut self, path: &Path, address: Value) -> Result<Vec<Path>, Stop> {
        let Some(Type::Ref(content)) = self.board.type_of(address).cloned() else {
            return Err(UNKNOWN_CELL);
        };
        let (mut cases, mut apart) = (Vec::new(), path.clone());
        for (index, other) in path.shared.iter().enumerate() {
            if !types::may_agree(&content, &other.content) {
                continue;
            }
            let values = &self.board.values;
            let same = Constraint::zero(&values.poly(address) - &values.poly(other.addresses[0]));
            if !self.excludes(&apart.facts, std::slice::from_ref(&same))? {
                let mut alias = apart.and(same.clone());
                alias.shared[index].addresses.push(address);
                cases.push(alias);
                if self.excludes(&apart.facts, &[same.negated()])? {
                    return Ok(cases);
                }
                apart.facts.push(same.negated());
            }
        }
        let left_in = self.board.supply(&mut apart, &content);
        let cells = [(); 2].map(|()| self.board.allocate(&mut apart, left_in));
        let (addresses, content) = (vec![address], (*content).clone());
        apart.shared.push(Shared { addresses, content, cells, left_in: Some(left_in) });
        cases.insert(0, apart);
        Ok(cases)
    }
}
