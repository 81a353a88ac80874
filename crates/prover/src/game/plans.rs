//! The ways to look for a proof, and the order in which they are tried.

use tabulam_core::Type;
use tabulam_kernel::game::{self, Board, Side, Stop};

use super::advisor::Gift;
use super::learn::Precision::{self, Calls, Guards, Hulls, Literals, Products, Shapes};
use super::loops::Loops;
use super::prove::Prover;
use super::solver::Solver;

/// One way to look for a proof.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) loops: Loops,
    pub(super) precision: Precision,
    pub(super) extent: Extent,
}

/// What predicates speak of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    /// The contents of the cells at hand.
    Contents,
    /// Also the cells that those lead to, and the island before.
    Cells,
    /// Also the lengths of lists.
    Lengths,
    /// Less: the context is given the cells that hold functions, so the sides' need only be alike.
    NoFunctions,
}

impl Plan {
    pub(super) fn new(loops: Loops, precision: Precision) -> Plan {
        Plan { loops, precision, extent: Extent::Contents }
    }
}

/// How hard to look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Round {
    /// At the plans that settle most claims.
    Quick,
    /// At the others.
    Thorough,
}

/// A run is short if its calls nest less deeply than this.
const SHORT_RUN: usize = 25;

pub(super) const SHALLOW: Loops = Loops::Followed(150);
const APART: Loops = Loops::Apart([0, 0]);
pub(super) const IN_STEP: Loops = paired([0, 0], [1, 1], None);

/// The plans for loops that cannot be followed, the likeliest first.
const SUMMARIES: [(Loops, Precision); 20] = [
    (IN_STEP, Shapes),
    (APART, Guards),
    (IN_STEP, Guards),
    (paired([1, 0], [1, 1], None), Shapes),
    (paired([0, 1], [1, 1], None), Shapes),
    (APART, Shapes),
    (paired([0, 0], [2, 1], None), Shapes),
    (paired([0, 0], [1, 2], None), Shapes),
    (paired([0, 0], [1, 1], Some(Side::Left)), Shapes),
    (paired([0, 0], [1, 1], Some(Side::Right)), Shapes),
    (IN_STEP, Products),
    (IN_STEP, Calls),
    (Loops::Apart([1, 0]), Calls),
    (Loops::Apart([0, 1]), Calls),
    (APART, Products),
    (APART, Calls),
    (paired([1, 0], [1, 1], None), Products),
    (paired([0, 1], [1, 1], None), Products),
    (paired([0, 0], [4, 1], None), Hulls),
    (paired([0, 0], [1, 4], None), Hulls),
];

const fn paired(lead: [usize; 2], stride: [usize; 2], extra: Option<Side>) -> Loops {
    Loops::Paired { lead, stride, extra }
}

impl Prover {
    pub(super) fn may_loop(&self) -> bool {
        !self.survey.recursive.is_empty() || self.memory.deepest >= SHORT_RUN
    }

    /// What to try when following the programs has not done, each with its share of the budget.
    pub(super) fn plans(&self, round: Round) -> Vec<(Plan, u64)> {
        let (quick, thorough) = SUMMARIES.split_at(if self.has_loops { 3 } else { 0 });
        let summary = |&(loops, precision)| {
            (Plan::new(loops, precision), if precision == Calls { 50 } else { 30 })
        };
        if round == Round::Quick {
            return quick.iter().map(summary).collect();
        }
        let mut plans = self.wider_plans();
        if self.has_loops {
            // Many short runs, as in sorting a few unknown numbers, may well come to an end.
            let followed = Plan::new(Loops::Followed(20_000), Shapes);
            plans.splice(..0, (self.memory.deepest < SHORT_RUN).then_some((followed, 70)));
            plans.extend(thorough.iter().map(summary).chain([(followed, 250)]));
        } else {
            let shallow = |precision, share| (Plan::new(SHALLOW, precision), share);
            plans.extend(self.survey.has_products.then_some(shallow(Products, 30)));
            let again = [shallow(Shapes, 250), shallow(Guards, 150)];
            plans.extend(again.into_iter().filter(|_| self.is_large));
            plans.push(shallow(Literals, 150));
        }
        plans
    }

    /// The likeliest plans again, for each other extent that might help.
    fn wider_plans(&self) -> Vec<(Plan, u64)> {
        let extents = [
            (Extent::NoFunctions, self.memory.lacks_functions),
            (Extent::Cells, self.memory.lacks_cells),
            (Extent::Lengths, self.survey.has_lists),
        ];
        let likeliest = match self.may_loop() {
            true => [(IN_STEP, Hulls), (APART, Hulls), (IN_STEP, Shapes)],
            false => [(SHALLOW, Hulls), (SHALLOW, Shapes), (SHALLOW, Guards)],
        };
        let plans = |(extent, _)| {
            likeliest.map(|(loops, precision)| (Plan { loops, precision, extent }, 25))
        };
        extents.into_iter().filter(|(_, may_help)| *may_help).flat_map(plans).collect()
    }

    /// The board that an extent needs, and the cells that it gives to the context.
    pub(super) fn setting(
        &self,
        extent: Extent,
        solver: &mut Solver,
    ) -> Result<(Board, Vec<Gift>), Stop> {
        let board = self.survey.board.clone();
        match extent {
            Extent::Contents | Extent::Cells => return Ok((board, Vec::new())),
            Extent::Lengths => return Ok((board.counting_lengths(), Vec::new())),
            Extent::NoFunctions => {}
        }
        let mut cells = solver.effort.with_meter(|meter| game::cell_types(&self.problem, meter))?;
        let (board, mut gifts) = (board.naming(cells.iter().map(|(_, ty)| ty)), Vec::new());
        cells.retain(|(_, ty)| has_function(ty));
        solver.spend((cells.len() * cells.len()) as u64)?;
        for (left, ty) in &cells {
            let sort = board.sorts().position(|own| own == ty);
            let partners = cells.iter().filter(|(_, own)| own == ty);
            let names = partners.map(|(right, _)| [Some(left.clone()), Some(right.clone())]);
            gifts.extend(names.filter_map(|names| Some((names, sort?))));
        }
        gifts.sort_by_key(|([left, right], _)| left != right);
        Ok((board, gifts))
    }
}

fn has_function(ty: &Type) -> bool {
    match ty {
        Type::Ref(content) => has_function(content),
        Type::Data(data) => data.arguments().iter().any(has_function),
        _ => matches!(ty, Type::Arrow(..)),
    }
}
