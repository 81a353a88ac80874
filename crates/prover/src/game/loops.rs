//! What to do at a recursive call: go into it, summarize it, or pair it with one on the other side.

use indexmap::IndexMap;
use tabulam_kernel::arithmetic::{Constraint, Poly, Test};
use tabulam_kernel::game::{
    Board, Choice, Event, Measure, Path, Place, Side, Stop, Summary, Thread,
};
use tabulam_kernel::symbolic::{CodeId, Head, Value};

use super::advisor::{AGAIN, Pass, Site};
use super::calls::function_of;
use super::learn::{Precision, Role};
use super::sample::Inverse;

/// The calls went on too long, and the plan is to go into them all.
pub(super) const RUNS_AWAY: Stop = Stop::Gap("a loop goes on too long to follow");

/// A side that waits for the other goes this much deeper than its stride before it is summarized.
const SLACK: usize = 2;
const MAX_DEPTH: usize = 150;
const MAX_CALLS: usize = 300;
const MAX_MEASURES: usize = 6;

/// How loops are treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Loops {
    /// They are followed, this deep at most.
    Followed(usize),
    /// Each has a summary of its own, after so many turns.
    Apart([usize; 2]),
    /// They are paired.
    Paired {
        /// How many turns each side takes first.
        lead: [usize; 2],
        /// How many turns of each side go together.
        stride: [usize; 2],
        /// The side whose first loop has no partner.
        extra: Option<Side>,
    },
}

/// What the summary at one site claims, which is as much as has not yet failed.
pub(super) struct Promises {
    pub(super) calls_back: bool,
    pub(super) measure: Option<Measure>,
    pub(super) failed: Vec<Measure>,

    /// The precondition that the latest runs were made from.
    pub(super) run_from: Option<std::rc::Rc<tabulam_kernel::game::Predicate>>,
}

impl Default for Promises {
    /// The first measure never falls, so the first recursive call asks for another.
    fn default() -> Promises {
        let measure = Some(Measure::Number(Vec::new(), Poly::constant(0)));
        Promises { calls_back: false, measure, failed: Vec::new(), run_from: None }
    }
}

/// A side that waits at a call.
#[derive(Clone, Copy)]
struct Waiting {
    code: CodeId,
    /// How many calls of the same code are under way.
    depth: usize,
    /// The code of the call that the summary at hand is about.
    outermost: Option<CodeId>,
    caller: Option<CodeId>,
    /// How far the caller has come.
    step: usize,
}

fn code_of(board: &Board, call: Value) -> Option<CodeId> {
    if let Head::Call(code) = board.values.head(call) { Some(*code) } else { None }
}

fn waiting(board: &Board, thread: &Thread) -> Option<Waiting> {
    let Event::Call(call) = thread.event()? else { return None };
    let (code, last) = (code_of(board, *call)?, thread.frames().next_back()?);
    let depth = thread.frames().filter(|own| code_of(board, own.call) == Some(code)).count();
    let outermost = code_of(board, thread.frames().next()?.call);
    Some(Waiting {
        code,
        depth,
        outermost,
        caller: code_of(board, last.call),
        step: last.answers.len(),
    })
}

impl Pass<'_, '_, '_> {
    /// Whether a call that is not watched shows that some loop should be.
    pub(super) fn runs_away(&mut self, code: CodeId, depth: usize) -> bool {
        let calls = self.log.calls.entry(code).or_default();
        *calls += 1;
        match self.plan.loops {
            Loops::Followed(deepest) => {
                self.memory.deepest = self.memory.deepest.max(depth);
                depth > deepest
            }
            _ => depth > MAX_DEPTH || *calls > MAX_CALLS && self.survey.recursive.contains(&code),
        }
    }

    pub(super) fn at_calls(
        &mut self,
        board: &Board,
        path: &Path,
        threads: &[Option<Thread>; 2],
        within: Option<&Summary>,
    ) -> Result<Choice, Stop> {
        let calls = threads.each_ref().map(|thread| waiting(board, thread.as_ref()?));
        for (thread, call) in threads.iter().zip(calls) {
            if let (Some(thread), Some(call)) =
                (thread, call.filter(|own| !self.memory.watched.contains(&own.code)))
            {
                return Err(self.watch_culprit(board, thread, call.code));
            }
        }
        if self.plan.precision == Precision::Calls
            && let Some(choice) = self.recall(board, path, threads)?
        {
            return Ok(choice);
        }
        let recurs = |side: Side| {
            within.is_some() && calls[side].is_some_and(|own| own.outermost == Some(own.code))
        };
        let first = Side::BOTH.into_iter().find(|side| calls[*side].is_some()).ok_or(AGAIN)?;
        let alone = threads.iter().any(Option::is_none);
        let depth = |side: Side| calls[side].map_or(0, |own| own.depth);
        let behind =
            |turns: [usize; 2]| Side::BOTH.into_iter().find(|side| depth(*side) < turns[*side]);
        let loops = self.plan.loops;
        let side = match loops {
            _ if within.is_some_and(|own| own.side.is_some()) && recurs(first) => {
                return Ok(Choice::Recur);
            }
            _ if alone => Some(first),
            Loops::Apart(lead) if within.is_none() && depth(first) < lead[first] => {
                return Ok(Choice::Unfold(first));
            }
            Loops::Followed(_) | Loops::Apart(_) => Some(first),
            Loops::Paired { stride, .. } if calls[first.other()].is_none() => {
                let is_inner = within.is_some() && !recurs(first) && depth(first) > 0;
                if depth(first) < stride[first] + SLACK && !is_inner {
                    return Ok(Choice::Unfold(first));
                }
                Some(first)
            }
            Loops::Paired { stride, .. } if Side::BOTH.map(recurs) == [true; 2] => {
                return Ok(behind(stride).map_or(Choice::Recur, Choice::Unfold));
            }
            Loops::Paired { .. } if Side::BOTH.map(recurs) != [false; 2] => {
                Side::BOTH.into_iter().find(|side| !recurs(*side))
            }
            Loops::Paired { extra: Some(side), .. }
                if within.is_none() && self.is_first_loop(side, calls) =>
            {
                Some(side)
            }
            Loops::Paired { lead, .. } => match behind(lead).filter(|_| within.is_none()) {
                Some(side) => return Ok(Choice::Unfold(side)),
                None => None,
            },
        };
        let calls = Side::BOTH.map(|own| calls[own].filter(|_| side != Some(own.other())));
        let site = Site::Summary {
            calls: calls.map(|own| own.map(|own| [Some(own.code), own.caller])),
            step: calls.map(|own| own.map_or(0, |own| own.step)),
            alone,
            outer: within.map(|own| own.before),
        };
        let before = self.memory.predicates(site, [Role::Before, Role::After]);
        let Promises { calls_back, measure, .. } = &self.memory.sites[before / 2];
        // A side that is alone need not end, unless it is so within a summary that must.
        let must_end = match (side, within) {
            (None, _) => false,
            (_, Some(outer)) if outer.measure.is_some() => true,
            (Some(side), _) => !alone && (side == Side::Right || self.is_symmetric),
        };
        let measure = measure.clone().filter(|_| must_end);
        Ok(Choice::Summarize(Summary {
            side,
            calls_back: *calls_back,
            before,
            after: before + 1,
            measure,
        }))
    }

    /// Notes the functions that the sides wait at, and uses a result that is known.
    fn recall(
        &mut self,
        board: &Board,
        path: &Path,
        threads: &[Option<Thread>; 2],
    ) -> Result<Option<Choice>, Stop> {
        for side in Side::BOTH {
            let Some(Event::Call(call)) = threads[side].as_ref().and_then(Thread::event) else {
                continue;
            };
            self.memory.functions.extend(function_of(board, *call));
            for (index, (_, conditions)) in board.recall(path, *call).into_iter().enumerate() {
                let mut holds = true;
                for condition in conditions {
                    holds = holds
                        && self.solver.impossible(&path.facts, &[condition.negated()])?.is_some();
                }
                if holds {
                    return Ok(Some(Choice::Recall(side, index)));
                }
            }
        }
        Ok(None)
    }

    /// Whether the side waits at the first of its loops that this pass has come to.
    fn is_first_loop(&mut self, side: Side, calls: [Option<Waiting>; 2]) -> bool {
        let own = calls[side].map(|own| (own.code, own.step));
        *self.log.first_loop.get_or_insert(own) == own
    }

    /// Watches the code that has the most calls under way.
    fn watch_culprit(&mut self, board: &Board, thread: &Thread, latest: CodeId) -> Stop {
        if let Loops::Followed(_) = self.plan.loops {
            return RUNS_AWAY;
        }
        let mut counts = IndexMap::from([(latest, 1)]);
        let codes = thread.frames().filter_map(|own| code_of(board, own.call));
        codes
            .filter(|own| !self.memory.watched.contains(own))
            .for_each(|own| *counts.entry(own).or_default() += 1);
        let culprit = counts
            .into_iter()
            .rev()
            .max_by_key(|(_, count)| *count)
            .map_or(latest, |(code, _)| code);
        self.memory.watched.insert(culprit);
        AGAIN
    }

    /// A measure that falls from one state to the next, and has not failed before: a list that
    /// gets shorter, or the distance to a bound that the loop tests.
    pub(super) fn next_measure(
        &mut self,
        board: &Board,
        path: &Path,
        summary: &Summary,
        [old, new]: [&[Value]; 2],
    ) -> Option<Measure> {
        let failed = &self.memory.sites[summary.before / 2].failed;
        let is_new = |own: &Measure| {
            failed.len() < MAX_MEASURES
                && !failed.contains(own)
                && summary.measure.as_ref() != Some(own)
        };
        let (mut places, mut numbers): (Vec<Place>, Vec<[Poly; 2]>) = Default::default();
        let mut pending = Vec::from_iter((0..old.len()).rev().map(|index| vec![index]));
        while let Some(place) = pending.pop() {
            let Some((a, b)) = board.at(path, old, &place).zip(board.at(path, new, &place)) else {
                continue;
            };
            if board.is_number(a) && board.is_number(b) {
                numbers.push([a, b].map(|own| board.values.poly(own)));
                places.push(place);
            } else if board.is_proper_part(path, b, a) && is_new(&Measure::Size(place.clone())) {
                return Some(Measure::Size(place));
            } else if place.len() < 5 {
                pending.extend(
                    (0..board.values.parts(a).len())
                        .rev()
                        .map(|index| [&place[..], &[index]].concat()),
                );
            }
        }
        let inverse = Inverse::of(numbers.iter().map(|own| &own[0]).enumerate());
        for condition in self.log.tested.iter().rev().take(30) {
            let other = if condition.test == Test::NonNegative {
                condition.negated().poly
            } else {
                -&condition.poly
            };
            for poly in [&condition.poly, &other].into_iter().filter_map(|own| inverse.express(own))
            {
                let at = |state: usize| {
                    poly.substitute(&|own| Some(numbers[own.0 as usize][state].clone())).ok()
                };
                let (before, after) = at(0).zip(at(1))?;
                let measure = Measure::Number(places.clone(), poly);
                let flaws =
                    [Constraint::non_negative(&after - &before), Constraint::positive(&-&before)];
                if is_new(&measure)
                    && flaws.into_iter().all(|flaw| {
                        matches!(self.solver.impossible(&path.facts, &[flaw]), Ok(Some(_)))
                    })
                {
                    return Some(measure);
                }
            }
        }
        None
    }
}
