//! Proves that a term has no normal form, by meeting a term again while it is being worked on.

use rustc_hash::FxHashMap;
use tabulam_syntax::{Form, Kind, Name, Open, Term, deep};

use super::root::{Evaluated, RootReducer};
use super::{Order, Stepper, Strategy};
use crate::{Dialect, Exhausted, Meter};

/// Why a term has no normal form. Each case has a term that normalizing it cannot get around.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Endless {
    /// Evaluating this term takes evaluating it again.
    Loops(Open),
    /// The normal form of this term would have itself as a proper part.
    Grows(Open),
}

/// Looks for a proof that `open` has no normal form under `strategy`. `None` means that it has one.
pub fn endless(
    open: &Open,
    strategy: Strategy,
    dialect: Dialect,
    meter: &mut Meter,
) -> Result<Option<Endless>, Exhausted> {
    let reducer =
        RootReducer::new(Stepper::new(Order::Normalizing(strategy), dialect).rules, meter);
    Normalizing { reducer, variables: open.variables.clone(), met: FxHashMap::default() }
        .normalize(&open.term)
}

struct Normalizing<'a, 'm> {
    reducer: RootReducer<'a, 'm>,
    variables: Vec<Name>,
    /// Terms that are equal by their indices differ only in the names of their free variables, so
    /// one has a normal form if the other does.
    met: FxHashMap<Term, Visit>,
}

#[derive(Clone, Copy)]
enum Visit {
    Begun,
    Finished,
}

impl Normalizing<'_, '_> {
    fn normalize(&mut self, term: &Term) -> Result<Option<Endless>, Exhausted> {
        self.reducer.visit()?;
        let evaluated = self.reducer.evaluate(term)?.expect("only a trail sets an allowance");
        let open = |term: &Term| Open { variables: self.variables.clone(), term: term.clone() };
        let stable = match evaluated {
            Evaluated::Loops(again) => return Ok(Some(Endless::Loops(open(&again)))),
            Evaluated::Stable(stable) => stable,
        };
        match self.met.get(&stable) {
            Some(Visit::Begun) => return Ok(Some(Endless::Grows(open(term)))),
            Some(Visit::Finished) => return Ok(None),
            None => self.met.insert(stable.clone(), Visit::Begun),
        };
        let outer = self.variables.len();
        if let Kind::Lam(name, _) | Kind::Extra(Form::Fix(name), _) = stable.kind() {
            self.variables.push(name.clone());
        }
        for part in stable.kind().children() {
            if let Some(endless) = deep(|| self.normalize(part))? {
                return Ok(Some(endless));
            }
        }
        self.variables.truncate(outer);
        self.met.insert(stable, Visit::Finished);
        Ok(None)
    }
}

impl std::fmt::Display for Endless {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let show = |open: &Open| tabulam_syntax::excerpt(open.term.folded(&open.variables), 200);
        match self {
            Endless::Loops(open) => write!(f, "reducing `{}` leads to it again", show(open)),
            Endless::Grows(open) => {
                write!(f, "`{}` keeps growing around a copy of itself", show(open))
            }
        }
    }
}
