//! Many steps of evaluation on a large term, without rebuilding it after each.

use tabulam_syntax::Term;

use super::rules::{Rules, with_child};
use super::{Order, Rule, Step, Stepper};
use crate::{Dialect, Exhausted, Meter};

/// Where [`leap`] ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leap {
    /// How many reductions it made.
    pub reductions: u64,
    /// The rule of the last one.
    pub rule: Option<Rule>,
    /// The term after them.
    pub term: Term,
}

/// Makes up to `most` steps of evaluation, as [`step`](super::step) does, while the term has more than `size`
/// nodes. It keeps its place in the term, so a step costs no more for lying deep.
pub fn leap(
    term: &Term,
    most: u64,
    size: u64,
    dialect: Dialect,
    meter: &mut Meter,
) -> Result<Leap, Exhausted> {
    Stepper::new(Order::CallByValue, dialect).leap(term, most, size, meter)
}

impl Stepper {
    /// As [`leap`], with the rules of this stepper. It makes no step unless its order is one of
    /// evaluation.
    pub fn leap(
        self,
        term: &Term,
        most: u64,
        size: u64,
        meter: &mut Meter,
    ) -> Result<Leap, Exhausted> {
        let evaluates = matches!(self.order, Order::CallByValue | Order::CallByName);
        let mut split =
            Split { rules: self.rules, frames: Vec::new(), around: 0, focus: term.clone() };
        let (mut reductions, mut rule) = (0, None);
        while evaluates
            && reductions < most
            && split.around.saturating_add(split.focus.size()) > size
        {
            meter.charge(split.refocus())?;
            let (Step::Reduces(used, result), _) = self.step(&split.focus, meter)? else { break };
            (reductions, rule, split.focus) = (reductions + 1, Some(used), result);
        }
        while split.rise() {}
        Ok(Leap { reductions, rule, term: split.focus })
    }
}

/// A term, split into an evaluation context and what is in its hole.
struct Split {
    rules: Rules,
    /// The enclosing terms, outermost first, each with the position of the hole and the value that
    /// `around` had outside it.
    frames: Vec<(Term, usize, u64)>,
    /// The number of nodes in the context.
    around: u64,
    focus: Term,
}

impl Split {
    /// Moves to the next part that is no value while all its operands are. Gives the distance.
    fn refocus(&mut self) -> u64 {
        let mut distance = 0;
        loop {
            let operands = self.focus.kind().children().take(self.rules.operands(&self.focus));
            let next =
                operands.cloned().enumerate().find(|(_, operand)| !self.rules.is_value(operand));
            if let Some((at, operand)) = next {
                let parent = std::mem::replace(&mut self.focus, operand);
                let around = self.around.saturating_add(parent.size() - self.focus.size());
                self.frames.push((parent, at, std::mem::replace(&mut self.around, around)));
            } else if !(self.rules.is_value(&self.focus) && self.rise()) {
                return distance;
            }
            distance += 1;
        }
    }

    /// Moves to the enclosing term, if there is one.
    fn rise(&mut self) -> bool {
        let Some((parent, at, around)) = self.frames.pop() else { return false };
        (self.focus, self.around) = (with_child(&parent, at, &self.focus), around);
        true
    }
}
