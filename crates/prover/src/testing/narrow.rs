//! Finds inputs that a narrow condition lets through, such as a valid search tree or the colouring of
//! a graph. As in Lazy SmallCheck, a part of an input is chosen when a run first looks into it, so one
//! run that goes wrong rules out all the inputs that start alike. The search then goes back to
//! the last choice that had a part in that, which is Prosser's conflict-directed backjumping.

use tabulam_core::Term;
use tabulam_syntax::deep;

use super::inputs::{Inputs, TypeIndex, Values};
use super::lazy::{Heap, Mark, Node, Pause, Reasons, Thunk, Value};
use super::probe::Probe;
use crate::effort::{Effort, STEPS_PER_TICK, Work};

/// Which inputs one search covers.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    /// How many of their parts are chosen. Each is one bit of [`Reasons`].
    pub(super) parts: usize,
    /// How many different numbers, strings and functions there are to choose from.
    pub(super) variety: usize,
}

/// A search in depth through the choices.
pub(super) struct Narrowing {
    scope: Scope,
    heap: Heap,
    inputs: Vec<Thunk>,
    condition: Option<Thunk>,
    sides: [Thunk; 2],
    /// The choices that lead to the inputs as they stand. There are none once all have been tried.
    path: Option<Vec<Choice>>,
}

struct Choice {
    input: Thunk,
    ty: TypeIndex,
    /// The index of the alternative to try next.
    next: usize,
    before: Mark,
    /// Why the alternatives so far came to nothing.
    conflicts: Reasons,
}

/// The most steps from one choice to the next.
const MAX_STEPS: u64 = 50_000;

impl Narrowing {
    /// `variables` is how many of the probe's inputs its condition takes.
    pub(super) fn new(probe: &Probe, variables: usize, scope: Scope) -> Narrowing {
        let mut heap = Heap::default();
        let inputs = Vec::from_iter(probe.types.iter().map(|ty| heap.add(Node::Input(*ty))));
        let condition = probe.condition.as_ref().map(|own| heap.call(own, &inputs[..variables]));
        let sides = probe.sides.each_ref().map(|side| heap.call(side, &inputs));
        Narrowing { scope, heap, inputs, condition, sides, path: Some(Vec::new()) }
    }

    pub(super) fn is_over(&self) -> bool {
        self.path.is_none()
    }

    /// Runs the sides once and takes the next choice. Gives the inputs if the sides seemed to differ.
    pub(super) fn advance(
        &mut self,
        all: &mut Inputs,
        effort: &mut Effort<'_>,
    ) -> Work<Option<Vec<Term>>> {
        let Some(mut path) = self.path.take() else { return Ok(None) };
        (self.heap.fuel, self.heap.reasons) = (MAX_STEPS, 0);
        let ending = self.differs();
        effort.spend(1 + (MAX_STEPS - self.heap.fuel) / STEPS_PER_TICK)?;
        let (mut suspects, mut conflicts) = (None, Reasons::MAX);
        match ending {
            Ok(true) | Err(Pause::Failed) => {
                suspects = self.inputs.iter().map(|input| self.term(*input, all)).collect();
            }
            Err(Pause::Needs(input, ty)) if path.len() < self.scope.parts => {
                path.push(Choice { input, ty, next: 0, before: self.heap.mark(), conflicts: 0 });
                conflicts = 1 << (path.len() - 1);
            }
            Ok(false) => conflicts = self.heap.reasons,
            Err(Pause::Needs(..) | Pause::Abandoned) => {}
        }
        while let Some(mut choice) = path.pop() {
            let own = 1 << path.len();
            if conflicts & own == 0 {
                continue;
            }
            choice.conflicts |= conflicts;
            self.heap.restore(choice.before);
            if let Some(node) = self.alternative(all.values(choice.ty), choice.next, own) {
                self.heap.set(choice.input, node);
                path.push(Choice { next: choice.next + 1, ..choice });
                self.path = Some(path);
                break;
            }
            conflicts = choice.conflicts;
        }
        Ok(suspects)
    }

    fn differs(&mut self) -> Result<bool, Pause> {
        match self.condition.map(|own| self.heap.force(own)) {
            Some(Ok(Value::Data(truth, _))) if truth.truth() == Some(false) => Ok(false),
            Some(Err(Pause::Failed)) => Ok(false),
            Some(Err(pause)) => Err(pause),
            Some(Ok(_)) | None => Ok(self.heap.compare(self.sides[0], self.sides[1])?.is_ne()),
        }
    }

    fn alternative(&mut self, values: &Values, index: usize, own: Reasons) -> Option<Node> {
        match values {
            Values::Atoms(atoms) => atoms
                .iter()
                .take(self.scope.variety)
                .nth(index)
                .map(|(_, atom)| Node::Atom(atom.clone(), own)),
            Values::Cases(cases) => {
                let mut cases = Vec::from_iter(cases);
                cases.sort_by_key(|(_, fields)| fields.len());
                let (constructor, fields) = cases.get(index)?;
                let fields = fields.iter().map(|ty| self.heap.add(Node::Input(*ty))).collect();
                Some(Node::Done(Value::Data(constructor.clone(), fields), own))
            }
        }
    }

    /// An input, with the smallest values for the parts that nothing looked into.
    fn term(&self, input: Thunk, all: &mut Inputs) -> Option<Term> {
        match self.heap.get(input) {
            Node::Input(ty) => all.first_few(*ty).into_iter().next().map(|(_, term)| term),
            Node::Atom(term, _) => Some(term.clone()),
            Node::Done(Value::Data(constructor, fields), _) => {
                let fields = fields.iter().map(|field| deep(|| self.term(*field, all)));
                Some(Term::construct(constructor.clone(), fields.collect::<Option<Vec<_>>>()?))
            }
            Node::Done(..) | Node::Delayed(..) => None,
        }
    }
}
