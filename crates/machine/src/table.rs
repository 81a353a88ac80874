//! Where results meet the claim's values: "this result has that value", and applying a table.

use tabulam_core::{Descent, Entry, Exhausted, FaultKind, Meter, Shared, Value};

use crate::code::Blame;
use crate::instr::LINK;
use crate::task::{Next, Task};
use crate::word::Word;
use crate::{Ending, Finished, Machine, Mismatch, Obstacle};

/// Something that waits to hear whether a result has a value.
pub(crate) enum Check {
    /// A closure has a table if it has each entry. The one at `index` is being tried.
    Entries { closure: Word, table: Table, index: usize },
    /// A seal has `abs(v)` if its result has `v`.
    Inside,
    /// A table is applied. Whether the argument has the input at `index` is being tried.
    Lookup(Lookup),
}

pub(crate) struct Lookup {
    table: Table,
    argument: Word,
    index: usize,
    /// An earlier entry whose input the argument has.
    matched: Option<usize>,
    blame: Blame,
}

type Table = Shared<Vec<Entry>>;

impl Machine {
    /// Starts to decide whether `result` has `wanted`.
    pub(crate) fn expect(
        &mut self,
        result: Word,
        wanted: Value,
        meter: &mut Meter,
    ) -> Result<Next, Exhausted> {
        meter.charge(1)?;
        let has = match (&wanted, self.heap.unbox(result)) {
            (_, Some(given)) => self.given_has(given, &wanted, meter)?,
            (Value::Num(number), _) => {
                result.as_small().is_some_and(|small| i64::try_from(number) == Ok(small))
            }
            (Value::Table(table), _) if result.is_closure() => {
                return Ok(self.try_entry(result, table.clone(), 0));
            }
            (Value::Abs(body), _) if result.is_seal() => {
                // `abs(none)` is not monotone: smaller tables in scope may make the body empty.
                let Some(inside) = Option::clone(body) else {
                    return Ok(Next::obstacle(Obstacle::Choice, None));
                };
                self.checks.push(Check::Inside);
                self.push(Task::Expect(inside));
                return Ok(self.force(result));
            }
            _ => false,
        };
        if has {
            return Ok(Next::Answer(None));
        }
        Ok(Next::mismatch(wanted, Ending::Value(self.read_back(result, meter)?)))
    }

    pub(crate) fn answer(
        &mut self,
        mismatch: Option<Box<Mismatch>>,
        meter: &mut Meter,
    ) -> Result<Next, Exhausted> {
        let finish = |finished| Next::Finish(Box::new(finished));
        Ok(match (self.checks.pop(), mismatch) {
            (Some(Check::Entries { closure, table, index }), None) => {
                self.try_entry(closure, table, index + 1)
            }
            (Some(Check::Entries { table, index, .. }), Some(mut mismatch)) => {
                let (input, output) = table[index].clone();
                mismatch.path.push(Descent::Entry(input, output));
                Next::Answer(Some(mismatch))
            }
            (Some(Check::Inside), mut mismatch) => {
                mismatch.iter_mut().for_each(|mismatch| mismatch.path.push(Descent::Open));
                Next::Answer(mismatch)
            }
            (Some(Check::Lookup(Lookup { matched: Some(_), .. })), None) => {
                Next::obstacle(Obstacle::Choice, None)
            }
            (Some(Check::Lookup(lookup)), mismatch) => {
                let matched = if mismatch.is_none() { Some(lookup.index) } else { lookup.matched };
                self.try_input(Lookup { index: lookup.index + 1, matched, ..lookup }, meter)?
            }
            (None, None) => finish(Finished::Member),
            (None, Some(mut mismatch)) => {
                mismatch.path.reverse();
                finish(Finished::NotMember(*mismatch))
            }
        })
    }

    /// Applies what is not a closure, in the current frame.
    pub(crate) fn apply_given(
        &mut self,
        callee: Word,
        argument: Word,
        meter: &mut Meter,
    ) -> Result<Next, Exhausted> {
        let Some(Value::Table(table)) = self.heap.unbox(callee) else {
            return Ok(self.misuse(FaultKind::NotAFunction));
        };
        let link = self.register(LINK);
        let Some(number) = self.heap.as_number(argument) else {
            let index = table.partition_point(|(input, _)| matches!(input, Value::Num(_)));
            let (table, blame) = (table.clone(), self.blame);
            self.push(Task::Resume(link));
            return self.try_input(Lookup { table, argument, index, matched: None, blame }, meter);
        };
        Ok(match entries_at(table, &Value::Num(number.into_owned())) {
            [] => self.stuck(FaultKind::NoEntry),
            [(_, output)] => match self.given(&output.clone()) {
                Next::Give(result) => {
                    self.heap.note(callee, argument, result);
                    self.follow(link, result)
                }
                failure => failure,
            },
            _ => Next::obstacle(Obstacle::Choice, None),
        })
    }

    fn given_has(
        &self,
        given: &Value,
        wanted: &Value,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        match (given, wanted, &self.table_order) {
            _ if given == wanted => Ok(true),
            (Value::Table(_), Value::Table(_), Some(has)) => has(given, wanted, meter),
            _ => {
                let mut inside = wanted;
                while let Value::Abs(body) = inside
                    && let Some(body) = &**body
                {
                    meter.charge(1)?;
                    inside = body;
                }
                meter.charge(inside.entries().map_or(0, <[Entry]>::len) as u64)?;
                Ok(wanted.below(given))
            }
        }
    }

    /// Goes on with [`Check::Entries`] at `index`.
    fn try_entry(&mut self, closure: Word, table: Table, index: usize) -> Next {
        let Some((input, output)) = table.get(index) else { return Next::Answer(None) };
        // Only here can a variable be bound to `wrong`, which no word stands for.
        if matches!(input, Value::Wrong) {
            return Next::obstacle(Obstacle::Choice, None);
        }
        let argument = self.heap.import(input);
        self.push(Task::Expect(output.clone()));
        self.checks.push(Check::Entries { closure, table, index });
        self.enter(closure, &[argument])
    }

    /// Goes on with [`Check::Lookup`]. An entry with the output already found is no choice.
    fn try_input(&mut self, mut lookup: Lookup, meter: &mut Meter) -> Result<Next, Exhausted> {
        let found = lookup.matched.map(|index| &lookup.table[index].1);
        let rest = &lookup.table[lookup.index..];
        let skipped = rest.iter().take_while(|(_, output)| found == Some(output)).count();
        meter.charge(skipped as u64)?;
        // Lookups can nest without end while the frames stay where they are.
        meter.hold(self.bytes())?;
        Ok(match (rest.get(skipped), found) {
            (Some((input, _)), _) => {
                let next = Next::Expect(lookup.argument, input.clone());
                lookup.index += skipped;
                self.checks.push(Check::Lookup(lookup));
                next
            }
            (None, Some(output)) => self.given(output),
            (None, None) => {
                self.blame = lookup.blame;
                self.stuck(FaultKind::NoEntry)
            }
        })
    }
}

impl Check {
    pub(crate) fn root(&mut self) -> Option<&mut Word> {
        match self {
            Check::Entries { closure, .. } => Some(closure),
            Check::Lookup(lookup) => Some(&mut lookup.argument),
            Check::Inside => None,
        }
    }
}

/// The first two entries, at most, whose input is `number`.
fn entries_at<'a>(entries: &'a [Entry], number: &Value) -> &'a [Entry] {
    let rest = &entries[entries.partition_point(|(input, _)| input < number)..];
    &rest[..rest.iter().take(2).take_while(|(input, _)| input == number).count()]
}
