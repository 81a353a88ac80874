//! Functions that give more of their own kind without end, as a stream does.

use tabulam_core::Type;

use super::island::Island;
use super::play::{Game, Position};
use super::{Advisor, Choice, Instance, Occasion, Pairing, Shown, Side, Stop};
use crate::symbolic::Head;

/// The pairs of functions of one kind that a predicate holds of.
#[derive(Clone)]
pub(super) struct Family {
    kind: Kind,
    members: Instance,
}

#[derive(Clone, PartialEq)]
struct Kind {
    code: [Head; 2],
    ty: Type,
    alone: Option<Side>,
}

impl<A: Advisor> Game<'_, A> {
    /// Rule *generalize*: with a second pair of functions of one kind, the context may be given all
    /// that a predicate holds of, which can only help it. Tells whether it thereby has this pair.
    pub(super) fn generalize(
        &mut self,
        position: &mut Position,
        shown: &Shown,
        alone: Option<Side>,
    ) -> Result<bool, Stop> {
        let board = &self.engine.board;
        let kind_of = |Shown { values, ty }: &Shown, alone| Kind {
            code: values.map(|own| board.values.head(own).clone()),
            ty: ty.clone(),
            alone,
        };
        let kind = kind_of(shown, alone);
        let earlier = position.given.iter().filter(|(own, by)| kind_of(own, *by) == kind).count();
        if earlier == 0 || self.pairing == Pairing::LeftFirst {
            return Ok(false);
        }
        self.engine.host.applies("generalize");
        if let Some(family) = position.families.iter().find(|own| own.kind == kind) {
            return self
                .engine
                .establish(&position.path, &family.members, &shown.values)
                .map(|()| true);
        }
        let outer = position.islands.last().map(|own| own.later().predicate);
        let occasion = Occasion::Kin { functions: shown, earlier, outer };
        let predicate = match self.engine.host.choose(board, &position.path, occasion)? {
            Choice::Play => return Ok(false),
            Choice::Generalize { members } => members,
            _ => return Err(Choice::UNFIT),
        };
        let cells = position.islands.iter().flat_map(Island::cells).copied().collect();
        let members = Instance { predicate, constants: Vec::new(), cells };
        self.engine.establish(&position.path, &members, &shown.values)?;
        let pairs = self.engine.assume(&position.path, &members, [None, None])?;
        position.families.push(Family { kind, members });
        for (path, pair) in pairs {
            let member = Shown { values: [pair[0], pair[1]], ty: shown.ty.clone() };
            self.function(&position.on(path), &member, alone, false)?;
        }
        Ok(true)
    }
}
