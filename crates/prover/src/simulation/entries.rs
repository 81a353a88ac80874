//! The paths through a function, on the most general arguments.

use indexmap::IndexSet;
use tabulam_core::{Exhausted, Meter, Term};
use tabulam_kernel::arithmetic::Unknown;
use tabulam_kernel::simulation::{self as kernel, Call, Domain, Fuel, Store, Sym};
use tabulam_syntax::{Model, Name};

use super::engine::{Engine, Path, Recursion};
use crate::effort::{Effort, Stop, Work};

/// The paths through a closed term.
pub struct GeneralRuns {
    /// The simplest first.
    pub runs: Vec<GeneralRun>,
    /// False if recursion or size left some paths out.
    pub complete: bool,
    /// The closures of the runs.
    pub store: Store,
    /// For each unknown, the name of the variable that it was made for.
    pub hints: Vec<Option<Name>>,
}

/// One path, from the arguments to a result that is not a closure.
pub struct GeneralRun {
    /// What it assumes.
    pub path: kernel::Path,
    /// An unknown for each argument.
    pub arguments: Vec<Sym>,
    /// What it gives.
    pub result: Sym,
    /// The unknowns that are passed on or returned.
    pub passed_on: IndexSet<Unknown>,
}

const MAX_ARGUMENTS: usize = 8;
const UNROLLINGS: usize = 2;

/// The paths through a closed term in Siek's model. There are none if it is not a function.
pub fn general_runs(term: &Term, meter: &mut Meter<'_>) -> Result<GeneralRuns, Exhausted> {
    let mut engine = Engine::new(Effort::new(meter), Domain::Model(Model::Siek));
    engine.recursion = Recursion::Unroll(UNROLLINGS);
    engine.effort.allow(20);
    let run = engine.store.run_of(term, &[]);
    let mut collector = Collector { engine, runs: Vec::new(), complete: true };
    let ended = collector.follow(&Path::default(), &run, &[]);
    if let Err(Stop::Exhausted(exhausted)) = ended {
        return Err(exhausted);
    }
    let Collector { engine: Engine { store, hints, .. }, mut runs, complete } = collector;
    runs.sort_by_key(|GeneralRun { path, .. }| path.constraints.len() + path.facts.len());
    Ok(GeneralRuns { runs, complete: complete && ended.is_ok(), store, hints })
}

struct Collector<'m> {
    engine: Engine<'m>,
    runs: Vec<GeneralRun>,
    complete: bool,
}

impl Collector<'_> {
    /// Follows each path of `call`, and goes on calling for as long as the result is a closure.
    fn follow(&mut self, path: &Path, call: &Call, arguments: &[Sym]) -> Work<()> {
        let runs = self.engine.explore(path, call, &Fuel::UNLIMITED)?;
        self.complete &= !runs.cut;
        for (mut path, result) in runs.some() {
            if result.is_closure() && arguments.len() < MAX_ARGUMENTS {
                let argument = self.engine.argument_for(&mut path, [&result, &result]);
                let arguments = [arguments, std::slice::from_ref(&argument)].concat();
                self.follow(&path, &Call { function: result, argument }, &arguments)?;
            } else if !arguments.is_empty() {
                let passed = path.facts().iter().map(|fact| &fact.call.argument);
                let passed_on = self.engine.unknowns(passed.chain([&result]))?;
                let (path, arguments) = (path.stated(), arguments.to_vec());
                self.runs.push(GeneralRun { path, arguments, result, passed_on });
            }
        }
        Ok(())
    }
}
