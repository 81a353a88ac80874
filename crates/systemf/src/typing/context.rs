//! The typing context, which keeps a threshold with each type in place of shifting them all.

use tabulam_syntax::ast::Ident;
use tabulam_untyped::{Exhausted, Meter};

use crate::Type;

/// `Γ`
#[derive(Default)]
pub(crate) struct Context {
    /// Each variable's type, with the number of type variables in scope when it was bound.
    terms: Vec<(Option<Type>, u32)>,
    /// Outermost first. Their number is the current threshold.
    type_variables: Vec<Ident>,
}

impl Context {
    /// A variable's type, shifted past the type variables bound since.
    pub(crate) fn lookup(
        &self,
        index: u32,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Type>, Exhausted> {
        let (ty, threshold) = &self.terms[self.terms.len() - 1 - index as usize];
        ty.as_ref().map(|ty| ty.shift(self.threshold() - threshold, 0, meter)).transpose()
    }

    /// `τ :: Γ`
    pub(crate) fn push(&mut self, ty: Option<Type>) {
        self.terms.push((ty, self.threshold()));
    }

    pub(crate) fn pop(&mut self) {
        self.terms.pop();
    }

    /// `* :: Γ`
    pub(crate) fn push_type_variable(&mut self, ident: &Ident) {
        self.type_variables.push(ident.clone());
    }

    pub(crate) fn pop_type_variable(&mut self) {
        self.type_variables.pop();
    }

    pub(crate) fn type_variables(&self) -> &[Ident] {
        &self.type_variables
    }

    fn threshold(&self) -> u32 {
        self.type_variables.len() as u32
    }
}
