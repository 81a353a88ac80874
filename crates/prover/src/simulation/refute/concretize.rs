//! Turns a symbolic gap into an environment and a value.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::Value;
use tabulam_kernel::arithmetic::Unknown;
use tabulam_kernel::simulation::{Call, Fuel, Sort, Sym};
use tabulam_syntax::{Int, deep};

use super::Witness;
use super::gap::{Gap, Holder, Probe};
use crate::arithmetic::Assignment;
use crate::effort::Work;
use crate::simulation::engine::Engine;

/// The choices that a gap leaves open.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Filling {
    Plain,
    /// Each unknown function has an entry of its own, so that none is below another.
    Marked,
    /// A function that a probe returns is the empty table, which is below an entry's output
    /// without being it.
    Lowered,
}

/// The witnesses that `gap` suggests. By name, a set is given as a table from 0 to its members.
pub(super) fn concretize(engine: &mut Engine, gap: &Gap) -> Work<Vec<Witness>> {
    let mut witnesses = Vec::new();
    let enriched = enriched(engine, gap)?;
    let styles = [Filling::Plain, Filling::Marked, Filling::Lowered].map(|style| (gap, style));
    for (gap, style) in styles.into_iter().chain(enriched.iter().map(|gap| (gap, Filling::Plain))) {
        let Some(numbers) = engine.arithmetic.model(gap.path.constraints(), &mut engine.effort)?
        else {
            break;
        };
        let parts = gap.path.facts().iter().flat_map(|fact| fact.parts());
        let parts =
            parts.chain(gap.probes.iter().flat_map(|probe| [&probe.argument, &probe.result]));
        let leaves = engine.leaves(parts)?;
        let taken =
            leaves.iter().filter_map(|leaf| numbers.value(&gap.path.number(leaf)?)).collect();
        let mut builder = Builder {
            engine,
            gap,
            style,
            numbers,
            taken,
            chosen: FxHashMap::default(),
            busy: Vec::new(),
        };
        let env = gap
            .variables
            .iter()
            .map(|variable| builder.variable(*variable))
            .collect::<Work<_>>()?;
        let witness =
            Witness { env, value: builder.value(&gap.probes[0].result, Some(Holder::Result(0)))? };
        if !witnesses.contains(&witness) {
            witnesses.push(witness);
        }
    }
    Ok(witnesses)
}

/// The gap, with an entry for each closure that was passed out and never called, where calling it
/// has no effect. That lets a program tell those calls apart.
fn enriched(engine: &mut Engine, gap: &Gap) -> Work<Option<Gap>> {
    let mut richer = gap.clone();
    for (index, fact) in gap.path.facts().iter().enumerate() {
        let (holder, function) = (Holder::Argument(index), &fact.call.argument);
        if function.is_closure() && gap.probes.iter().all(|probe| probe.holder != holder) {
            let mut path = richer.path.clone();
            let argument = engine.argument_for(&mut path, [function, function]);
            let call = Call { function: function.clone(), argument };
            let mut runs = engine.explore(&path, &call, &Fuel::UNLIMITED)?.some().into_iter();
            if let Some((path, result)) =
                runs.find(|(after, _)| after.facts().len() == path.facts().len())
            {
                richer.path = path;
                richer.probes.push(Probe { holder, argument: call.argument, result });
            }
        }
    }
    Ok((richer.probes.len() > gap.probes.len()).then_some(richer))
}

struct Builder<'b, 'm> {
    engine: &'b mut Engine<'m>,
    gap: &'b Gap,
    style: Filling,
    numbers: Assignment,
    /// The numbers in use. An unknown that may be anything gets another, to avoid coincidences.
    taken: FxHashSet<Int>,
    chosen: FxHashMap<Unknown, Int>,
    /// The facts whose entries are being built. A table cannot hold itself.
    busy: Vec<usize>,
}

impl Builder<'_, '_> {
    fn variable(&mut self, unknown: Unknown) -> Work<Value> {
        let value = self.value(&Sym::Unknown(unknown), None)?;
        let is_given =
            self.engine.domain.by_name() && self.gap.path.sort(unknown) == Some(Sort::Number);
        Ok(if is_given { Value::table([(Value::num(0), value)]) } else { value })
    }

    fn value(&mut self, value: &Sym, holder: Option<Holder>) -> Work<Value> {
        let path = &self.gap.path;
        self.engine.spend(1 + path.weight())?;
        let lowered = self.style == Filling::Lowered && matches!(holder, Some(Holder::Result(_)));
        Ok(match (value, path.sort_of(value)) {
            _ if let Some(poly) = path.number(value) => {
                Value::Num(self.numbers.value(&poly).unwrap_or_default())
            }
            (Sym::Unknown(_), _) if lowered => Value::table([]),
            (Sym::Unknown(unknown), Some(Sort::Function)) => {
                deep(|| self.table_of_unknown(*unknown))?
            }
            (Sym::Unknown(unknown), _) if self.style == Filling::Lowered => {
                Value::table([self.mark(*unknown)])
            }
            (Sym::Unknown(unknown), _) => Value::Num(self.own_number(*unknown)),
            _ => deep(|| self.table_of_closure(holder))?,
        })
    }

    fn table_of_unknown(&mut self, unknown: Unknown) -> Work<Value> {
        let mut entries =
            Vec::from_iter((self.style == Filling::Marked).then(|| self.mark(unknown)));
        for (index, fact) in self.gap.path.facts().iter().enumerate() {
            if fact.call.function == Sym::Unknown(unknown) && !self.busy.contains(&index) {
                self.busy.push(index);
                let input = self.value(&fact.call.argument, Some(Holder::Argument(index)))?;
                entries.push((input, self.value(&fact.result, None)?));
                self.busy.pop();
            }
        }
        Ok(Value::table(entries))
    }

    fn table_of_closure(&mut self, holder: Option<Holder>) -> Work<Value> {
        let mut entries = Vec::new();
        for (index, probe) in self.gap.probes.iter().enumerate() {
            if Some(probe.holder) == holder {
                let input = self.value(&probe.argument, None)?;
                entries.push((input, self.value(&probe.result, Some(Holder::Result(index)))?));
            }
        }
        Ok(Value::table(entries))
    }

    fn mark(&mut self, unknown: Unknown) -> (Value, Value) {
        let own = Value::Num(self.own_number(unknown));
        (own.clone(), own)
    }

    fn own_number(&mut self, unknown: Unknown) -> Int {
        let Builder { chosen, taken, .. } = self;
        let start = chosen.len();
        let unused = || {
            (start..).map(Int::from).find(|number| taken.insert(number.clone())).unwrap_or_default()
        };
        chosen.entry(unknown).or_insert_with(unused).clone()
    }
}
